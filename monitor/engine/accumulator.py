"""What the accumulators for counts, readings and life data share.

An accumulator adds up a run's batches and takes the looks. It is the only part of a run that depends on the
kind of data, so other code calls it instead of asking for the plan's family.
"""

from abc import ABC, abstractmethod
from collections.abc import Mapping, Sequence
from typing import Any, NamedTuple, Protocol

from ..fields import BatchData
from ..plans.errors import SeqmonError
from ..plans.exact import Exact, from_stored, to_stored
from ..plans.families.base import Size
from ..plans.plan import Plan, size_parts
from ..results import LifeStatus, Measured
from .events import Counter, Look

Splits = Mapping[str, Mapping[int, int]]  # As in `Ledger.splits`.


class Batch(Protocol):
    """A new batch's event, or an entry of the ledger."""

    @property
    def key(self) -> str: ...
    @property
    def fields(self) -> BatchData: ...
    @property
    def tags(self) -> Mapping[str, str]: ...
    @property
    def ignored(self) -> Mapping[str, int | str]: ...
    @property
    def whole_day(self) -> bool: ...


class ImpossibleBatch(SeqmonError):
    """The batch cannot follow what its run or line already holds."""

    def __init__(self, key: str, cause: str) -> None:
        super().__init__(cause)
        self.key = key


class Ending(NamedTuple):
    """Where some possible orders of the failures stop, with the least and the most that x could be there."""

    stage: int
    d: int
    low: float
    high: float | None  # None: no bound, for a curtailed stage whose rest was never seen.
    curtailed: bool = False
    failure_time: int | str | None = (
        None  # As stored; set if a failure at a known time curtailed a life test.
    )


class Verdict(NamedTuple):
    verdict: str
    stage: int
    size: int | float | list[int]
    estimate: float | None
    curtailed: bool


class Progress(NamedTuple):
    """How far a run has come through its plan."""

    stages_passed: int = 0
    continues: bool = True  # Whether some possible order of the failures is still undecided.
    looks: tuple[Look, ...] = ()
    endings: tuple[Ending, ...] = ()
    decision: Verdict | None = None
    abandoned: bool = False

    @property
    def state(self) -> str:
        if self.decision is not None:
            return "decided"
        if self.abandoned:
            return "abandoned"
        return "held" if self.endings or not self.continues else "open"

    @property
    def is_over(self) -> bool:
        """If so, later data is kept and changes nothing."""
        return self.decision is not None or self.abandoned

    @property
    def needs_data(self) -> bool:
        return self.continues and not self.is_over

    @property
    def unsettled_look(self) -> Look | None:
        """The first look that a held run needs settled."""
        if self.state != "held":
            return None
        return next((look for look in self.looks if look.d is None), self.looks[-1])


class Sample(NamedTuple):
    """All the data in force, taken as one sample."""

    size: Size
    x: float | None
    estimate: float | None


class Accumulator(ABC):
    counts_failures = False  # If so, a batch can be split.
    has_one_sided_limit = False  # Whether users expect the lower confidence limit alone.
    noticed: Sequence[
        tuple[str, str, str]
    ] = ()  # The kind, key and cause of doubts that the last `add` found.

    def __init__(self, plan: Plan, start: Counter, progress: Progress) -> None:
        self.plan = plan
        self.start = start
        self.size: Exact = 0
        self.failures = 0
        self.progress = progress
        self.last_added: tuple[Exact, int] = (0, 0)  # The size and failures that `Run` last saw it gain.
        self.splits_applied: set[tuple[str, Exact]] = set()  # Each as its batch's key and its stage's size.

    @property
    def is_test(self) -> bool:
        """Whether the run can be closed on schedule, and demonstrates a reliability."""
        return self.plan.is_demonstration

    @property
    def units_used(self) -> Exact:
        """How many units its lot must have had."""
        used: Exact = max(size_parts(self.sizes()))
        return used

    @property
    def pending_failures(self) -> int:
        return 0

    @property
    def size_unit(self) -> str:
        return self.plan.model.size_unit

    def check_split(self, key: str, splits: Splits) -> None:
        """Refuse an impossible split that counting passed over, because the verdict came before its batch."""
        return

    @abstractmethod
    def add(self, batches: Sequence[Batch], splits: Splits) -> None:
        """Count batches that belong together; nearly always there is one."""

    @abstractmethod
    def is_possible(self, data: BatchData) -> bool:
        """For an audit of what is stored. New data is refused earlier, with a better message."""

    @abstractmethod
    def sample(self) -> Sample: ...

    @abstractmethod
    def totals(self) -> dict[str, Exact]:
        """What the batches add up to, in their own units."""

    @property
    def counter(self) -> Counter:
        """What the line's counter should show now."""
        return Counter(self.start.size + self.size, self.start.failures + self.failures)

    def sizes(self) -> Size:
        """The size of each group."""
        return self.size

    def add_plain(self, data: BatchData) -> bool:
        """Count a batch as `add` would, if it only moves the totals. Otherwise change nothing, and return False."""
        return False

    def summarise(self, batches: Sequence[BatchData]) -> Any:
        """The sums of many batches, for `add_summary`. None if they must be counted one by one."""
        return None

    def add_summary(self, summary: Any) -> bool:
        """Add those sums, unless a look falls among their batches."""
        return False

    def has_limits(self) -> bool:
        """Whether the sample so far is enough for confidence limits."""
        size, x, _ = self.sample()
        return x is not None and bool(size)

    def size_to_accept(self, more_failures: int = 0) -> Exact | None:
        """The further size that accepts if it has only that many failures."""
        return None

    def failures_to_reject(self) -> int | None:
        """The further failures that would end the run at once, with the plan's last verdict."""
        return None

    def locates_failures(self, size: Exact, failures: int) -> bool:
        """Whether a batch that adds this much has its failures at its very end."""
        return not failures or not size or size == failures == 1

    def life_status(self) -> LifeStatus | None:
        return None

    def measured(self) -> Measured | None:
        return None

    def has_survivors(self) -> bool:
        """Whether a life test has heard of units that did not fail."""
        return False

    def save(self) -> dict[str, Any]:
        """As JSON. Any change to what is saved needs a new `SAVED_VERSION`."""
        looks = [[getattr(look, name) for name in Look.__match_args__] for look in self.progress.looks]
        return {
            "size": to_stored(self.size),
            "failures": self.failures,
            "start": list(map(to_stored, self.start)),
            "progress": {**self.progress._asdict(), "looks": looks},
        }

    def restore(self, saved: dict[str, Any]) -> None:
        self.size, self.failures = from_stored(saved["size"]), saved["failures"]
        self.start = Counter(from_stored(saved["start"][0]), saved["start"][1])
        progress = saved["progress"]
        self.progress = Progress(**progress)._replace(
            looks=tuple(Look(*look) for look in progress["looks"]),
            endings=tuple(Ending(*ending) for ending in progress["endings"]),
            decision=progress["decision"] and Verdict(*progress["decision"]),
        )
