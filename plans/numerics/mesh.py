"""Panels for the quadrature: evenly spaced where the integrand is smooth, and finer near its kinks."""

import math
from collections.abc import Sequence
from typing import NamedTuple

from ..errors import SeqmonError

# A panel's width, in standard deviations of the shorter of the steps before and after it.
WIDTH = 3.0
GROWTH = 4.0
MAX_PANELS = 20_000
# A kink of higher order than this is treated as smooth.
SMOOTH_ORDER = 8


class Kink(NamedTuple):
    """Just above `at`, a distribution function gains a term in (s - at) ** order."""

    at: float
    order: float
    scale: float
    """The distance over which that term matters."""

    @property
    def first_width(self) -> float:
        """The width of the panel next to the kink: so narrow that a poor polynomial fit there is harmless."""
        if abs(self.order - round(self.order)) < 1e-9:
            return math.inf
        # At zero the order may be below 1, but a step's density then damps the error before it meets a cut.
        share = 1e-5 ** (1 / self.order) if self.at else 1e-7 ** (1 / (1 + self.order))
        return max(self.scale * float(share), 1e-290)


def panel_edges(low: float, high: float, deviation: float, kinks: Sequence[Kink]) -> list[float]:
    widest = WIDTH * deviation
    if (count := math.ceil((high - low) / widest)) > MAX_PANELS:
        raise SeqmonError(
            "One stage adds too few readings, next to the total before it, for the probabilities to be "
            "computed. Merge it with its neighbour."
        )
    if not kinks:
        return [*(low + (high - low) * index / count for index in range(count)), high]
    graded = [(kink.at, kink.first_width) for kink in kinks]
    edges = [low]
    while (edge := edges[-1]) < high:
        limits = (at if at > edge else at + max(first, GROWTH * (edge - at)) for at, first in graded)
        edges.append(min(high, edge + widest, *limits))
    return edges
