"""The standards' ranges of lot sizes, and the lots that a plan was made for. The monitor uses this without NumPy."""

import math
from bisect import bisect_left

from .plan import Plan, size_parts

# The largest lot of each range but the last, and each level's letter for each range.
_LOTS = (8, 15, 25, 50, 90, 150, 280, 500, 1200, 3200, 10_000, 35_000, 150_000, 500_000)
LEVELS = {
    "S-1": "AAAABBBBCCCCDDD",
    "S-2": "AAABBBCCCDDDEEE",
    "S-3": "AABBCCDDEEFFGGH",
    "S-4": "AABCCDEEFGGHJJK",
    "I": "AABCCDEFGHJKLMN",
    "II": "ABCDEFGHJKLMNPQ",
    "III": "BCDEFGHJKLMNPQR",
}
# The same for MIL-STD-414.
_VARIABLES_LOTS = (8, 15, 25, 40, 65, 110, 180, 300, 500, 800, 1300, 3200, 8000, 22000, 110000, 550000)
VARIABLES_LEVELS = {
    "I": "BBBBBBBBCDEFGHIII",
    "II": "BBBBBBCDEFGHIJKKK",
    "III": "BBBBCDEFGHIJLMNOP",
    "IV": "BBCDEFGHIJKLMNOPQ",
    "V": "CDEFGHIJKLLMNOPQQ",
}
_RANGES = {"mil-105e": (_LOTS, LEVELS), "mil-414": (_VARIABLES_LOTS, VARIABLES_LEVELS)}


def variables_letter(lot_size: int, level: str) -> str:
    return VARIABLES_LEVELS[level][bisect_left(_VARIABLES_LOTS, lot_size)]


def code_letter(lot_size: int, level: str) -> str:
    return LEVELS[level][bisect_left(_LOTS, lot_size)]


def lot_size_range(plan: Plan) -> tuple[float, float] | None:
    """The smallest and the largest lot. None for a plan that does not depend on the lot's size."""
    if (size := plan.model.settings.get("lot_size")) is not None:
        return size, size
    size, level = plan.origin.get("lot_size"), plan.origin.get("level")
    lots, levels = _RANGES.get(str(plan.origin.get("method")), ((), {}))
    if not isinstance(size, int) or level not in levels:
        return None
    if size_parts(plan.stages[-1].size)[0] >= size:  # It inspects that whole lot.
        return size, size
    letters, letter = levels[level], levels[level][bisect_left(lots, size)]
    ends = (0, *lots, math.inf)
    return ends[letters.index(letter)] + 1, ends[letters.rindex(letter) + 1]
