"""A scorecard in words and tables: for people, and as plain cells for CSV and workbooks."""

import math
from collections.abc import Callable, Iterator, Mapping, Sequence
from dataclasses import fields

from ..history_results import ScorecardRow, ScorecardView
from ..plans.messages import message
from .flat_rows import Cell, group_column
from .tables import TextTable
from .words import amount, counted, percent

NO_VALUE = "(none)"
_Column = Callable[[ScorecardRow], str]


def rate_text(rate: float | None) -> str:
    """One rejection in 5,000 lots must not show as 100%."""
    if rate is None:
        return "-"
    return f"{100 * (min(max(rate, 0.001), 0.999) if 0 < rate < 1 else rate):.1f}%"


def ppm_text(row: ScorecardRow) -> str:
    return "-" if row.ppm is None else f"{row.ppm:.2g}" if 0 < row.ppm < 10 else f"{row.ppm:,.0f}"


def limits_text(row: ScorecardRow) -> str:
    if row.ppm_low is None or row.ppm_high is None:
        return "-"
    return f"{math.floor(row.ppm_low):,} to {math.ceil(row.ppm_high):,}"


def saved_text(row: ScorecardRow) -> str:
    if row.saved is None or not row.single_sample:
        return "-"
    return f"{row.saved:,} ({row.saved / row.single_sample:z.0%})"


def _counts(counts: Mapping[str, int]) -> str:
    return ", ".join(f"{count:,} {name}" for name, count in counts.items() if count)


def _other_lots(row: ScorecardRow) -> str:
    return _counts(
        {"undecided": row.undecided, "abandoned or closed": row.abandoned, "other": row.other_verdicts}
    )


def _remarks(row: ScorecardRow) -> str:
    same = {"skipped": row.skipped, "resubmitted": row.resubmitted}
    return _counts({**same, "in doubt": row.in_doubt, "unreconciled": row.unreconciled})


def _other_data(row: ScorecardRow) -> str:
    times = " and ".join(f"{amount(time)} {unit}" for unit, time in row.test_time.items())
    found = [
        row.readings and counted(row.readings, "reading"),
        row.defect_units and f"{counted(row.defects, 'defect')} in {counted(row.defect_units, 'unit')}",
        times and f"{counted(row.test_failures, 'failure')} in {times}",
    ]
    return "; ".join(str(each) for each in found if each)


_ACCEPTANCE: dict[str, _Column] = {
    "Lots": lambda row: amount(row.lots),
    "Accepted": lambda row: amount(row.accepted),
    "Rejected": lambda row: amount(row.rejected),
    "First pass": lambda row: rate_text(row.first_pass_rate),
    "Other lots": _other_lots,
    "Remarks": _remarks,
}
_PPM: dict[str, _Column] = {
    "Inspected": lambda row: amount(row.inspected),
    "Defectives": lambda row: amount(row.defectives),
    "PPM": ppm_text,
    "PPM limits": limits_text,
    "Not in PPM": _other_data,
}
_DETAILS: dict[str, _Column] = {
    "Units saved": saved_text,
    "Dispositions": lambda row: _counts(row.dispositions),
    "Severities": lambda row: _counts(row.severities),
}
_NUMBERS = (
    "Lots",
    "Accepted",
    "Rejected",
    "First pass",
    "Inspected",
    "Defectives",
    "PPM",
    "PPM limits",
    "Units saved",
)


def _table(by: Sequence[str], rows: Sequence[ScorecardRow], columns: Mapping[str, _Column]) -> TextTable:
    """A row with no group is the total. A column that is empty is left out."""
    shown = {name: text for name, text in columns.items() if any(map(text, rows))}
    total = ["All", *[""] * (len(by) - 1)]
    return TextTable(
        [*("month (UTC)" if name == "month" else name for name in by), *shown],
        [
            [
                *([value or NO_VALUE for value in row.group.values()] or total),
                *(text(row) for text in shown.values()),
            ]
            for row in rows
        ],
        _NUMBERS,
    )


def scorecard_tables(view: ScorecardView) -> dict[str, TextTable]:
    """By title. One table would be too wide for a terminal or a sheet of paper."""
    rows = [*view.rows, view.total] if len(view.rows) > 1 else view.rows
    return {
        "Acceptance": _table(view.by, rows, _ACCEPTANCE),
        "Defectives": _table(view.by, rows, _PPM),
        "Inspection and dispositions": _table(view.by, rows, _DETAILS),
    }


def months_table(view: ScorecardView) -> TextTable:
    """The figures behind the trend of every lot."""
    columns = {name: (_ACCEPTANCE | _PPM)[name] for name in ("Lots", "First pass", "PPM", "PPM limits")}
    return _table(["month"], [row for trend in view.trends[:1] for row in trend.months.values()], columns)


def scope(view: ScorecardView) -> str:
    filters = dict(view.filters)
    ends = [
        f" {word} {filters.pop(name)}"
        for name, word in (("since", "from"), ("until", "through"))
        if name in filters
    ]
    only = ", ".join(f"{name} {value}" for name, value in filters.items())
    period = "".join(ends) + " (UTC)" if ends else " at any time"
    return f"Lots inspected{period}{f', with {only}' if only else ''}, at their first submission."


def notes(view: ScorecardView) -> list[str]:
    return [
        "First pass is the share of decided lots that were accepted. PPM is defectives per million units inspected.",
        "A unit counts once for all the checks that share it, and as two defectives if it failed two of them.",
        "Checks with separate samples add their units, so PPM is then their average, not their sum.",
        "Units saved are against single plans, for the samples that are decided.",
        f"The {percent(view.total.confidence)} limits are for these lots, not the next ones, and take their samples "
        "as one of fixed size. After early stopping they are approximate.",
    ]


def warnings(rows: Sequence[ScorecardRow]) -> list[str]:
    found: list[str] = []
    if doubted := sum(row.in_doubt for row in rows):
        found.append(f"These figures include {counted(doubted, 'lot')} whose data is in doubt.")
    if wrong := sum(row.unreconciled for row in rows):
        text = "These figures include {} that an earlier seqmon counted wrongly, counted afresh. See {reconcile()}."
        found.append(message(text, counted(wrong, "run")))
    return found


def flat_scorecard(view: ScorecardView) -> Iterator[list[Cell]]:
    """The header, and a row for each group. Each member of an object has a column."""
    names = [each.name for each in fields(ScorecardRow) if each.name != "group"]
    objects = {name: value for name in names if isinstance(value := getattr(view.total, name), dict)}
    single = [name for name in names if name not in objects]
    # Those of `test_time` depend on the data, so they come last.
    members = [(name, key) for name in sorted(objects) for key in objects[name]]
    header = [*single, *(f"{name}.{key}" for name, key in members)]
    yield [*(group_column(name, header) for name in view.by), *header]
    for row in view.rows:
        values = vars(row)
        yield [
            *row.group.values(),
            *(values[name] for name in single),
            *(values[name].get(key, 0) for name, key in members),
        ]
