"""What the monitor answers. Field names are the JSON keys."""

from dataclasses import dataclass, field, is_dataclass
from typing import Any, NamedTuple

from .plans.messages import Message, Wording
from .plans.plan import Plan

_PLAIN = frozenset((str, int, float, bool, type(None)))

Number = int | float
SizeNumber = Number | list[int]


@dataclass(frozen=True, kw_only=True)
class Look:
    """One comparison of the statistic `x` with a stage's cuts. `d` numbers the verdict from 1; 0 means continue.

    `x`, `estimate` and `d` are None where a batch that crosses the stage leaves them open.
    """

    stage: int
    size: SizeNumber
    x: float | None
    estimate: float | None
    d: int | None
    key: str
    curtailed: bool


@dataclass(frozen=True, kw_only=True)
class NextStage:
    """The stage at which the run looks next: its cumulative size, and the cuts [f, g] of each zone."""

    stage: int
    size: SizeNumber
    cuts: list[list[float | None]]


@dataclass(frozen=True, kw_only=True)
class Hold:
    """The batch and stage that `split` must name."""

    stage: int
    key: str


@dataclass(frozen=True, kw_only=True)
class Disposition:
    """What a person did with the lot, and the verdict that stood at the time."""

    action: str
    reason: str
    actor: str
    at: str
    verdict: str | None


@dataclass(frozen=True, kw_only=True)
class BatchRecord:
    """A batch as it now stands: in force, corrected, void or undone. `original` is what a correction replaced.

    `after_decision` says that the run was over before this batch, by the data now in force.
    """

    seq: int
    run: str
    key: str
    standing: str
    fields: dict[str, Any]
    tags: dict[str, str]
    original: dict[str, Any] | None
    after_decision: bool
    actor: str
    at: str


@dataclass(frozen=True, kw_only=True)
class Correction:
    """The fields and tags of a batch that the correction `seq` changed, each as [before, after]. None is no value."""

    seq: int
    batch_seq: int
    fields: dict[str, list[Any]]
    tags: dict[str, list[str | None]]


@dataclass(frozen=True, kw_only=True)
class Doubt:
    """A sign that the data is not what the plan assumes. `keys` names the first few batches that show it."""

    kind: str
    text: str
    keys: list[str]


@dataclass(frozen=True, kw_only=True)
class UnitStatus:
    """One unit of a life test. `test_time` and `failures` are counted; the pending ones wait for their round.

    `use_time` is the counted time in use, and `acceleration` the latest factor. `run_to` is the reading at which,
    with no more failures, the test accepts. A group stands for `quantity` units, and its times are their sum.
    """

    unit: str
    quantity: int
    state: str
    test_time: Number
    failures: int
    reading: Number
    pending_time: Number
    pending_failures: int
    use_time: Number
    acceleration: Number
    run_to: Number | None


@dataclass(frozen=True, kw_only=True)
class Finish:
    """With no more failures, the test accepts once its running `units` have gained `each` since the last round.

    `reading` is what they then read, if they all read the same. `at` is when, if they are dated and run nonstop.
    """

    units: int
    each: Number
    reading: Number | None
    at: str | None


@dataclass(frozen=True, kw_only=True)
class ShapeCheck:
    """The likelihood-ratio test of a Weibull plan's `stated` shape, against one `fitted` to the failures."""

    failures: int
    stated: float
    fitted: float
    p_value: float


@dataclass(frozen=True, kw_only=True)
class Demonstrated:
    """What a test has shown, as MTBF or reliability, allowing for the looks taken.

    `limit` is the lower limit at the confidence that was asked for. `confidence` is that with which the plan's
    bad value, the `target`, is ruled out.
    """

    limit: float
    confidence: float | None
    target: float | None


@dataclass(frozen=True, kw_only=True)
class Trend:
    """Laplace's test. A positive statistic means a rising failure rate."""

    failures: int
    statistic: float
    p_value: float


@dataclass(frozen=True, kw_only=True)
class LifeStatus:
    """Where a life test stands. Every time but `use_time` is time on test. `acceleration` is the mean factor so far."""

    time_unit: str
    acceleration: Number
    layout: str | None
    test_time: Number
    to_accept: Number | None
    to_accept_each: Number | None
    units: list[UnitStatus]
    awaited: list[str]
    pending_time: Number
    pending_failures: int
    trend: Trend | None
    unit_count: int
    accelerated: bool
    use_time: Number
    finish: Finish | None


@dataclass(frozen=True, kw_only=True)
class Measured:
    """All the readings in force of a variables run, against its plan's limits.

    `s` divides by n - 1. `ppk` is the distance from the mean to the nearer limit, over 3 s; equal readings have none.
    """

    mean: float
    s: float | None
    ppk: float | None
    lsl: float | None
    usl: float | None


@dataclass(frozen=True, kw_only=True)
class RunStatus:
    """Where a run stands, and in `message` what to do next.

    A run `awaits_reconciling` if an earlier seqmon counted it wrongly. Its verdict must not be relied on until then.
    `lot` is set where the run is a check of a lot. A test that is `closed` on schedule has the state "abandoned".
    """

    run: str
    state: str
    verdict: str | None
    stage: int
    stages: int
    curtailed: bool
    size: SizeNumber
    failures: int | None
    estimate: float | None
    looks: list[Look]
    next: NextStage | None
    to_accept: Number | None
    to_reject: int | None
    hold: Hold | None
    life: LifeStatus | None
    measured: Measured | None
    disposition: Disposition | None
    released: Disposition | None
    family: str
    plan: str | None
    fingerprint: str
    message: str
    warnings: list[str]
    awaits_reconciling: bool
    doubts: list[Doubt]
    shippable: bool
    lot: str | None
    closed: bool


@dataclass(frozen=True, kw_only=True)
class RunDetail(RunStatus):
    """The status of one run, with what takes longer to work out.

    `interval` is [low, high] at `confidence`, with None for no limit. For a life test it is the one-sided
    lower limit of MTBF that contracts ask for, and `two_sided` has both. `batches` has the latest 1,000.
    """

    interval: list[float | None] | None
    two_sided: list[float | None] | None
    confidence: float
    interval_basis: str | None
    demonstrated: Demonstrated | None
    shape: ShapeCheck | None
    batch_count: int
    batches: list[BatchRecord]
    amendments: list["TrailEvent"]
    decisions: list["Decision"]
    dispositions: list[Disposition]
    corrections: list[Correction] = field(default_factory=list)


@dataclass(frozen=True, kw_only=True)
class Receipt(RunStatus):
    """The reply to `record`: the batch's key, what became of it, and the run's status."""

    key: str
    recorded: int
    duplicates: int
    after_decision: int
    repeats: int


@dataclass(frozen=True, kw_only=True)
class IngestSummary:
    """`decided` names the runs that this ingest decided; `runs` has the status of each that it named.

    `doubts` names those that have a doubt. `skipped` counts the rows with a skip code or a quantity of 0, and
    `repeats` those that were left out because their unit was counted already.
    """

    recorded: int
    duplicates: int
    after_decision: int
    totals: dict[str, Number]
    decided: list[str]
    held: list[str]
    runs: list[RunStatus]
    warnings: list[str]
    dry_run: bool
    doubts: list[str]
    skipped: int
    repeats: int


@dataclass(frozen=True, kw_only=True)
class UndoSummary:
    """`delivery` is the seq of the delivery's event. A `retry` found it undone already, and voids no batches."""

    source: str
    delivery: int
    retry: bool
    batches: int
    runs: list[RunStatus]
    warnings: list[str]


@dataclass(frozen=True, kw_only=True)
class GroupSummary:
    """`average_sample` and `saved` count up to each decision; `inspected` counts all the data in force."""

    group: dict[str, str | None]
    unit: str
    runs: int
    verdicts: dict[str, int]
    reject_rate: float
    average_sample: float
    inspected: float
    saved: float | None


@dataclass(frozen=True, kw_only=True)
class Decision:
    """A verdict as it was given. A withdrawn verdict is a decision whose verdict is None."""

    seq: int
    run: str
    verdict: str | None
    stage: int | None
    curtailed: bool
    at: str
    observed_at: str | None
    actor: str
    plan: str | None
    fingerprint: str
    supersedes: int | None
    superseded: bool
    awaits_reconciling: bool


@dataclass(frozen=True, kw_only=True)
class TrailEvent:
    """One event as it is stored. `at` is when it was recorded. docs/reference/formats.md lists each `payload`."""

    seq: int
    kind: str
    run: str | None
    actor: str
    at: str
    observed_at: str | None
    payload: dict[str, Any]
    hash: str


@dataclass(frozen=True, kw_only=True)
class PlanEntry:
    """A stored name and the plan that it points to. `actor` and `at` say who pointed it there, and when."""

    name: str
    fingerprint: str
    family: str
    stages: int
    actor: str
    at: str


@dataclass(frozen=True, kw_only=True)
class TokenEntry:
    """`actor` and `at` are of the creation or, for a revoked token, which has no role, of the revocation."""

    name: str
    role: str | None
    revoked: bool
    actor: str
    at: str
    expires: str | None
    expired: bool


@dataclass(frozen=True, kw_only=True)
class Verification:
    """False, like its `ok`, when any fault was found.

    `chain_ok` says that no event was altered or removed. `unreconciled` names the runs whose looks or decisions
    differ from what today's engine gives. `signature` is that of the checkpoint given: valid, invalid, missing, or
    unchecked for want of a public key; None if there was neither a signature nor a key.
    """

    ok: bool
    chain_ok: bool
    events: int
    runs: int
    checkpoint: str
    faults: list[str]
    unreconciled: list[str]
    signature: str | None = None

    def __bool__(self) -> bool:
        return self.ok


@dataclass(frozen=True, kw_only=True)
class Reconciliation(Verification):
    """The status of each run that was put right, and the verification that followed."""

    reconciled: list[RunStatus]
    warnings: list[str]


class PathPoint(NamedTuple):
    """A run's totals at some size, and whether the failures since the point before are known to lie right there."""

    size: float
    failures: int
    is_exact: bool


@dataclass(frozen=True, kw_only=True)
class RunView:
    """All that a run's page or report shows, from one snapshot, which `checkpoint` and `at` identify."""

    run: RunDetail
    plan: Plan
    readings: list[float]
    """Those in force, under a variables plan or a plan for defectives."""
    ages: list[tuple[float, float, int]]
    """Under a Weibull plan: the ages in use between which units were watched, with their number."""
    checkpoint: str
    at: str
    known_points: list[PathPoint] = field(default_factory=list)
    """For counts and life tests: the corners of the path, as far as the data fixes them, up to the decision."""
    failures_at_decision: tuple[int, int] | None = None
    """The fewest and the most with which the last look can have decided, where a total leaves its count open."""
    reading_limits: list[tuple[float | None, float | None]] = field(default_factory=list)
    """The lower and upper limit of each of `readings`."""


def to_json(result: Any) -> Any:
    """Turn a result into plain values.

    Args:
        result: Any result of seqmon, or a list or dictionary of them.

    Returns:
        The lists, dictionaries, text and numbers that the command line prints as JSON.
    """
    return worded_json(result, Wording())


def worded_json(result: Any, wording: Wording) -> Any:
    """`to_json`, with messages in one interface's terms."""
    if isinstance(result, str):
        return wording.of(result) if isinstance(result, Message) else str(result)
    if isinstance(result, list | tuple):
        return [value if type(value) in _PLAIN else worded_json(value, wording) for value in result]
    if not isinstance(result, dict):
        if not is_dataclass(result):
            return result
        result = vars(result)
    return {
        key: value if type(value) in _PLAIN else worded_json(value, wording) for key, value in result.items()
    }
