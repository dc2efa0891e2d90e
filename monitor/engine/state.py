"""All that a run must remember to take its next batch."""

from fractions import Fraction
from typing import Any, NamedTuple

from ..plans.exact import Exact, from_stored, simplest, to_stored
from ..plans.families.counts import CountFamily
from ..plans.families.measurements import Moments
from ..plans.plan import Plan
from .batch import Stored
from .units import Unit


class Look(NamedTuple):
    """`x`, `estimate` and `d` are None where the order of a crossing batch's failures leaves them open."""

    stage: int
    size: int | float | list[int]
    x: float | None
    estimate: float | None
    d: int | None
    key: str  # The batch within which the look fell.
    curtailed: bool = False


class Ending(NamedTuple):
    """Where some orders of the failures stop, with the least and most that x could be there."""

    stage: int
    d: int
    low: float
    high: float | None  # None: no bound, for a curtailed stage whose rest was never seen.
    curtailed: bool = False
    failure_time: Stored | None = None  # Where a failure at a known time curtailed a life test.


class Group(NamedTuple):
    """One group's readings: their sums, and the sums at stage sizes where another group is awaited."""

    moments: Moments = Moments()
    waiting: tuple[Moments, ...] = ()


class Decision(NamedTuple):
    verdict: str
    stage: int
    size: int | float | list[int]
    estimate: float | None
    curtailed: bool


class State(NamedTuple):
    size: Exact = 0
    failures: int = 0
    passed: int = 0  # Stages whose look has been taken.
    going: bool = True  # Whether any order of the failures is still undecided.
    looks: tuple[Look, ...] = ()
    endings: tuple[Ending, ...] = ()
    decision: Decision | None = None
    abandoned: bool = False
    groups: tuple[Group, ...] = ()
    # The size and failures that a running counter holds beyond this run's: those of its line's earlier runs.
    offset: tuple[Exact, int] = (0, 0)
    # Of a life test: its units, the date of its last round, and the number, sum and last of its known failure times.
    layout: str | None = None
    units: tuple[Unit, ...] = ()
    closed_at: str | None = None
    timed: tuple[int, Exact, Exact] = (0, 0, 0)

    def with_totals(self, size: Exact, failures: int) -> "State":
        """Several times as quick as `_replace`, on the path that most batches take."""
        return tuple.__new__(State, (size, failures, *self[2:]))

    def counter(self, plan: Plan) -> tuple[Exact, int]:
        """What a running counter should show now."""
        speed = plan.model.speed if isinstance(plan.model, CountFamily) else 1
        return self.offset[0] + simplest(Fraction(self.size) / speed), self.offset[1] + self.failures

    @property
    def name(self) -> str:
        if self.decision is not None:
            return "decided"
        if self.abandoned:
            return "abandoned"
        return "held" if self.endings or not self.going else "open"

    @property
    def is_over(self) -> bool:
        """Later data is kept, and changes nothing."""
        return self.decision is not None or self.abandoned

    def to_json(self) -> dict[str, Any]:
        groups = [
            [list(map(to_stored, moments)) for moments in (group.moments, *group.waiting)]
            for group in self.groups
        ]
        return {
            **self._asdict(),
            "size": to_stored(self.size),
            "groups": groups,
            "offset": list(map(to_stored, self.offset)),
            "units": [unit.to_json() for unit in self.units],
            "timed": list(map(to_stored, self.timed)),
        }

    @classmethod
    def from_json(cls, saved: dict[str, Any]) -> "State":
        return cls(**saved)._replace(
            size=from_stored(saved["size"]),
            offset=(from_stored(saved["offset"][0]), saved["offset"][1]),
            units=tuple(map(Unit.from_json, saved["units"])),
            timed=(saved["timed"][0], from_stored(saved["timed"][1]), from_stored(saved["timed"][2])),
            looks=tuple(Look(*look) for look in saved["looks"]),
            endings=tuple(Ending(*ending) for ending in saved["endings"]),
            decision=saved["decision"] and Decision(*saved["decision"]),
            groups=tuple(
                Group(_moments(sums), tuple(map(_moments, rest))) for sums, *rest in saved["groups"]
            ),
        )


def _moments(saved: list[Any]) -> Moments:
    return Moments(saved[0], *map(from_stored, saved[1:]))
