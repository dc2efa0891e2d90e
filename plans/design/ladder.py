"""Making sure that more stages never give a worse plan.

No search is exact, so one for many stages can end worse than one for fewer. A design therefore takes the best of the
searches for every number of stages on the ladder up to its own, and leaves out only those that cannot win.
"""

from collections.abc import Callable
from typing import NamedTuple

from .candidates import Candidate

# Beyond 20 stages, one more saves too little to be worth a search of its own.
RUNGS = (*range(1, 21), 22, 25, 28, 30, 35, 40, 50, 60, 80, 100, 150, 200)
# Where a search cannot say what fewer stages may reach, they are tried until they are clearly worse.
_CLEARLY_WORSE = 1.015


class Rung(NamedTuple):
    candidate: Candidate
    cost: float


def best_of_rungs(stages: int, search: Callable[[int], Rung | None]) -> Candidate | None:
    best: Rung | None = None
    last: Rung | None = None
    for rung in (each for each in reversed(RUNGS) if each <= stages):
        if best and last and _cannot_win(rung, last, best.cost):
            break
        if (last := search(rung)) and (best is None or last.cost < best.cost * (1 - 1e-12)):
            best = last
    return best.candidate if best else None


def _cannot_win(stages: int, last: Rung, cost: float) -> bool:
    floor = last.candidate.floor
    return floor(stages) >= cost if floor else last.cost > _CLEARLY_WORSE * cost
