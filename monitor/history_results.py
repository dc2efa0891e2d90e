"""What the monitor answers about history. Field names are the JSON keys."""

from dataclasses import dataclass

from .results import Number


@dataclass(frozen=True, kw_only=True)
class ScorecardRow:
    """One group of lots at their first submission. A plain run is a lot of one check.

    `lots` is the sum of `accepted`, `rejected`, `other_verdicts`, `undecided` and `abandoned`. `inspected`,
    `defectives` and the PPM come only from plans that count defectives; readings, defects and life tests have their
    own fields. `saved` is set against `single_sample`. `dispositions` and `severities` count lots.
    """

    group: dict[str, str | None]
    lots: int
    accepted: int
    rejected: int
    other_verdicts: int
    undecided: int
    abandoned: int
    first_pass_rate: float | None
    inspected: int
    defectives: int
    ppm: float | None
    ppm_low: float | None
    ppm_high: float | None
    confidence: float
    single_sample: int | None
    saved: int | None
    skipped: int
    resubmitted: int
    in_doubt: int
    unreconciled: int
    readings: int
    defects: int
    defect_units: Number
    test_failures: int
    test_time: dict[str, Number]
    dispositions: dict[str, int]
    severities: dict[str, int]


@dataclass(frozen=True, kw_only=True)
class ScorecardTrend:
    """One group, or with an empty `group` every lot, for each month that has a lot."""

    group: dict[str, str | None]
    months: dict[str, ScorecardRow]


@dataclass(frozen=True, kw_only=True)
class ScorecardView:
    """All that a scorecard's page or workbook shows, from one snapshot, which `checkpoint` and `at` identify.

    `filters` has those that were given, as text. The first of the `trends` is that of every lot, and the others
    follow by their number of lots.
    """

    by: list[str]
    filters: dict[str, str]
    rows: list[ScorecardRow]
    total: ScorecardRow
    trends: list[ScorecardTrend]
    checkpoint: str
    at: str
