"""A stage's cuts as consecutive pieces of the line, which is how the continuous evaluators read them."""

import math
from collections.abc import Callable, Sequence
from typing import NamedTuple

from ..plan import Stage


class Piece(NamedTuple):
    above: float
    up_to: float
    d: int


Pieces = Sequence[Piece]


def pieces(stage: Stage) -> Pieces:
    """From minus to plus infinity, none empty, and no two neighbours with one D."""
    ends = sorted({end for cut in stage.cuts for end in (cut.low, cut.high) if math.isfinite(end)})
    regions = [Piece(*region, d) for d, region in enumerate(stage.regions(), 1) if region[0] < region[1]]
    found: list[Piece] = []
    for above, up_to in zip([-math.inf, *ends], [*ends, math.inf], strict=True):
        d = next((each.d for each in regions if each.above < up_to <= each.up_to), 0)
        found.append(Piece(found.pop().above if found and found[-1].d == d else above, up_to, d))
    return found


def moved(line: Pieces, position: Callable[[float], float]) -> Pieces:
    """On another scale, which rises with this one. Pieces that vanish there are left out."""
    ends = [-math.inf]
    for piece in line[:-1]:
        ends.append(max(position(piece.up_to), ends[-1]))
    ends.append(math.inf)
    return [Piece(a, b, piece.d) for a, b, piece in zip(ends, ends[1:], line, strict=False) if a < b]
