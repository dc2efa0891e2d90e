"""Wald's test as a stage table with a last size, where a likelihood ratio above 1 gives the upper verdict."""

from collections.abc import Iterator
from itertools import islice

from ..errors import SeqmonError
from ..exact import Exact, exact
from ..messages import message
from ..plan import Cut, Stage
from .counts import Segment, count_on_or_below, segments, unit_cuts
from .lines import Lines

MAX_COUNT_STAGES = 20_000
MAX_READING_STAGES = 1000
_TIME_DIGITS = 12


def count_stages(lines: Lines, last: Exact, *, is_curtailed: bool) -> list[Stage]:
    """With curtailment, a stage is needed only at the sizes where a cut changes."""
    rows: list[Segment] = list(islice(_rows_before(lines, last, is_curtailed), MAX_COUNT_STAGES))
    _check_length(len(rows) + 1, MAX_COUNT_STAGES)
    final = count_on_or_below(lines.slope, float(last), 0)
    return [Stage(end, (Cut(None if f < 0 else f, g),)) for end, f, g in [*rows, Segment(last, final, final)]]


def _rows_before(lines: Lines, last: Exact, is_curtailed: bool) -> Iterator[Segment]:
    if lines.terms.in_continuous_time:
        yield from _rounded_times(lines, last)
        return
    most_per_unit = lines.terms.law.support[1]
    every_unit = (unit_cuts(lines, size) for size in range(1, int(last) + 1))
    f_before = -1
    for row in segments(lines) if is_curtailed else every_unit:
        if row.end >= last:
            return
        if row.f > f_before or row.g < most_per_unit * row.end:
            yield row
        f_before = row.f


def _rounded_times(lines: Lines, last: Exact) -> Iterator[Segment]:
    pending = None
    for row in segments(lines):
        end = exact(f"{float(row.end):.{_TIME_DIGITS}g}")
        if pending and pending.end == end:  # Both lines pass a count within the rounding.
            pending = pending._replace(f=row.f)
            continue
        if pending:
            yield pending
        if end >= last:
            return
        pending = row._replace(end=end)


def reading_stages(lines: Lines, last: int) -> list[Stage]:
    terms = lines.terms
    _check_length(last - terms.lost, MAX_READING_STAGES)

    def cut(size: int, offset: float) -> float | None:
        total = lines.slope * (size - terms.lost) + offset
        return terms.x_of(size, total) if total > terms.law.support[0] else None

    sizes = range(terms.lost + 1, last)
    early = [Stage(size, (Cut(cut(size, lines.lower), cut(size, lines.upper)),)) for size in sizes]
    return [*early, Stage(last, (Cut(cut(last, 0), cut(last, 0)),))]


def _check_length(stages: int, most: int) -> None:
    if stages > most:
        raise SeqmonError(
            message(
                "That would make a plan of more than {:,} stages. Lower {truncate}, or use {design()}.", most
            )
        )
