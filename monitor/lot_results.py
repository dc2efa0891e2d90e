"""What the monitor answers about parts, lots and streams. Field names are the JSON keys."""

from dataclasses import dataclass
from typing import NamedTuple

from .plans.plan import Plan
from .results import Disposition, Doubt, Number, RunDetail, RunStatus, SizeNumber, TrailEvent


@dataclass(frozen=True, kw_only=True)
class CheckEntry:
    """One row of the parts table. `aql` is in percent; `bad`, `consumer_risk` and `skip_fraction` are fractions."""

    check: str
    scheme: str
    aql: float | None
    level: str | None
    kind: str | None
    bad: float | None
    consumer_risk: float | None
    plan: str | None
    lsl: Number | None
    usl: Number | None
    uom: str | None
    sample: str | None
    switching: str
    reduced: bool
    skip_after: int | None
    skip_fraction: float | None
    attributes: dict[str, str]


@dataclass(frozen=True, kw_only=True)
class PartEntry:
    """One version of a part. `attributes` has the table's other columns."""

    part: str
    version: int
    description: str | None
    attributes: dict[str, str]
    checks: list[CheckEntry]


@dataclass(frozen=True, kw_only=True)
class PartsSummary:
    """Every part of a table as it now stands. `stored` names those that are new or have a new version."""

    parts: list[PartEntry]
    stored: list[str]
    warnings: list[str]
    dry_run: bool


@dataclass(frozen=True, kw_only=True)
class StageNumbers:
    """A stage's total size with its Ac and Re. None where it cannot give that verdict, or does not count failures."""

    size: SizeNumber
    accept: int | None
    reject: int | None


@dataclass(frozen=True, kw_only=True)
class VariablesNumbers(StageNumbers):
    """Under a variables plan, `m` is the largest estimate of the fraction outside that the stage accepts."""

    m: float


@dataclass(frozen=True, kw_only=True)
class LotPlan:
    """The plan that one check gives a lot at one severity, and its true risks for a lot of that size.

    `producer_risk` is the chance of rejecting a lot at `good`, and `consumer_risk` that of accepting one at `bad`.
    They are None where the scheme does not say what is good or bad.
    """

    check: str
    severity: str
    letter: str | None
    family: str
    fingerprint: str
    stages: list[StageNumbers | VariablesNumbers]
    good: float | None
    bad: float | None
    producer_risk: float | None
    consumer_risk: float | None


@dataclass(frozen=True, kw_only=True)
class PartDetail(PartEntry):
    """A part, and for a `lot_size` its plans.

    `producer_risk` bounds the chance that normal inspection rejects a lot that is good on every check.
    """

    lot_size: int | None
    plans: list[LotPlan]
    producer_risk: float | None
    notes: list[str]


@dataclass(frozen=True, kw_only=True)
class StreamStatus:
    """The severity of a stream's next lot. `lots` caused it, `why` says how, and `next` what would change it.

    While it is `skipping`, only a random fraction of its lots are inspected.
    """

    part: str
    supplier: str | None
    check: str
    severity: str
    skipping: bool
    cause: str
    lots: list[str]
    why: str
    next: str
    warnings: list[str]


@dataclass(frozen=True, kw_only=True)
class Switch:
    """A change in a stream's severity, with its `cause` and the `lots` that brought it about."""

    part: str
    supplier: str | None
    check: str
    severity: str
    cause: str
    lots: list[str]
    message: str


@dataclass(frozen=True, kw_only=True)
class _LotCheck:
    check: str
    severity: str
    skipped: bool
    why: str


@dataclass(frozen=True, kw_only=True)
class SkippedCheck(_LotCheck):
    """A check that skip-lot passed over. It has no run unless data is sent for it."""


@dataclass(frozen=True, kw_only=True)
class CheckStatus(RunStatus, _LotCheck):
    """The status of a check's run, with `why` it has its severity.

    `numbers` is the stage that it has reached, and `to_inspect` the units that this stage still needs.
    `submission` is the one in which it was opened.
    """

    submission: int
    sample: str | None
    letter: str | None
    numbers: StageNumbers | VariablesNumbers
    to_inspect: Number | None
    lsl: Number | None
    usl: Number | None
    uom: str | None


@dataclass(frozen=True, kw_only=True)
class LotDoubt(Doubt):
    """A doubt about a lot, with the `check` that raised it."""

    check: str


@dataclass(frozen=True, kw_only=True)
class LotDisposition(Disposition):
    """`undecided` names the checks that had no verdict then.

    `standing` is "in force", "replaced", "lapsed" (a verdict has changed since) or "earlier submission".
    """

    quantity: int
    undecided: list[str]
    submission: int
    standing: str


@dataclass(frozen=True, kw_only=True)
class LotStatus:
    """Where a lot stands, and in `message` what to do next.

    `lot_size` is that of its present submission, and `disposition` that submission's latest.
    """

    lot: str
    part: str
    supplier: str | None
    lot_size: int
    submission: int
    state: str
    verdict: str | None
    shippable: bool
    shippable_quantity: int
    doubts: list[LotDoubt]
    disposition: LotDisposition | None
    dispositions: list[LotDisposition]
    message: str
    checks: list[CheckStatus | SkippedCheck]
    part_version: int
    received_at: str
    received_size: int
    tags: dict[str, str]
    warnings: list[str]


@dataclass(frozen=True, kw_only=True)
class LotReceipt(LotStatus):
    """The reply to opening a lot or recording a batch: what became of the request, and the lot's status."""

    key: str | None
    opened: bool
    recorded: int
    duplicates: int
    after_decision: int
    repeats: int
    switches: list[Switch]


@dataclass(frozen=True, kw_only=True)
class UnitsNeeded:
    """What one check of an undecided lot needs for its next stage. `units` is None for a life test."""

    lot: str
    check: str
    units: Number | None


@dataclass(frozen=True, kw_only=True)
class LotIngestSummary:
    """`lots` has the status of each lot that the rows name. The other lists of names are as for `IngestSummary`."""

    recorded: int
    duplicates: int
    after_decision: int
    skipped: int
    repeats: int
    opened: list[str]
    decided: list[str]
    held: list[str]
    doubts: list[str]
    needs: list[UnitsNeeded]
    switches: list[Switch]
    lots: list[LotStatus]
    warnings: list[str]
    dry_run: bool


@dataclass(frozen=True, kw_only=True)
class LotDecision:
    """A lot's verdict as it was given. A withdrawn verdict is a decision whose verdict is None."""

    seq: int
    lot: str
    part: str
    supplier: str | None
    submission: int
    verdict: str | None
    at: str
    observed_at: str | None
    actor: str
    supersedes: int | None
    superseded: bool


class ReadingRange(NamedTuple):
    readings: int
    lowest: Number
    highest: Number


@dataclass(frozen=True, kw_only=True)
class CheckView:
    """One check of one submission, for a report. It has no `run` while it is skipped."""

    status: CheckStatus | SkippedCheck
    entry: CheckEntry
    submission: int
    is_current: bool
    was_discontinued: bool
    run: RunDetail | None
    plan: Plan
    lot_plan: LotPlan | None
    readings: ReadingRange | None


@dataclass(frozen=True, kw_only=True)
class LotView:
    """All that a lot's report or certificate shows, from one snapshot, which `checkpoint` and `at` identify."""

    lot: LotStatus
    part: PartEntry
    checks: list[CheckView]
    decisions: list[LotDecision]
    events: list[TrailEvent]
    checkpoint: str
    at: str
