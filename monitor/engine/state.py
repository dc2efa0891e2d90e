"""All that a run must remember to take its next batch."""

from typing import Any, NamedTuple

from ..plans.exact import Exact, from_stored, to_stored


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
        return {**self._asdict(), "size": to_stored(self.size)}

    @classmethod
    def from_json(cls, saved: dict[str, Any]) -> "State":
        return cls(**saved)._replace(
            size=from_stored(saved["size"]),
            looks=tuple(Look(*look) for look in saved["looks"]),
            endings=tuple(Ending(*ending) for ending in saved["endings"]),
            decision=saved["decision"] and Decision(*saved["decision"]),
        )
