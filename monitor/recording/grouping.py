"""Which rows of one delivery the engine must count together."""

from collections import defaultdict
from collections.abc import Iterable, Iterator, Sequence
from itertools import groupby, pairwise
from typing import cast

from ..engine.life import LifeAccumulator
from ..engine.run import Run
from ..errors import BadRow
from ..fields import FAILED, LAYOUTS_IN_ROUNDS
from ..intake.submissions import Submission
from ..plans.messages import message


class Grouping:
    """A failure that adds no time goes with the row before it, so that both count in the same stage.

    Rows that count in rounds are put aside in `unit_rows`, by run, until the whole delivery is known.
    """

    def __init__(self) -> None:
        self.unit_rows: defaultdict[str, list[Submission]] = defaultdict(list)
        self._open_groups: dict[str, list[Submission]] = {}

    def groups(self, submissions: Iterable[Submission]) -> Iterator[list[Submission]]:
        open_groups = self._open_groups
        for submission in submissions:
            run, data = submission.run, submission.fields
            if data.test_time is None or data.cumulative:
                yield [submission]
            elif data.layout in LAYOUTS_IN_ROUNDS:
                self.unit_rows[run].append(submission)
            elif data.test_time == 0 and data.failures and run in open_groups:
                open_groups[run].append(submission)
            else:
                if run in open_groups:
                    yield open_groups.pop(run)
                open_groups[run] = [submission]

    def take_open_groups(self) -> list[list[Submission]]:
        """The groups that were waiting to see whether the next row belongs to them."""
        groups, self._open_groups = list(self._open_groups.values()), {}
        return groups


def in_order_of_date(rows: list[Submission]) -> list[Submission]:
    """Where a file lists a run newest first, rows with the same date are taken from the bottom up too."""
    dates: defaultdict[tuple[int, str], list[str]] = defaultdict(list)
    for row in rows:
        dates[row.file, row.run].append(row.fields.at or "")
    newest_first = {
        name for name, each in dates.items() if each[0] > each[-1] and all(a >= b for a, b in pairwise(each))
    }
    return sorted(
        rows,
        key=lambda row: (
            row.fields.at or "",
            row.file,
            -row.number if (row.file, row.run) in newest_first else row.number,
        ),
    )


def groups_by_date(run: Run, rows: list[Submission], is_complete: bool) -> Iterator[list[Submission]]:
    """Units' rows with one `at` together, in its order, and undated rows last. Count each before asking for more."""
    test = cast(LifeAccumulator, run.accumulator)
    if not is_complete and _are_failures_of_unknown_units(test, rows):
        raise BadRow(
            f"run {run.name!r} is given only failures, of units never seen running, so the hours of the units "
            "that still run would be missing",
            message("List all units first, or say with {complete} that no others are on test."),
        )

    def date(row: Submission) -> str:
        return row.fields.at or "undated"

    waiting: list[Submission] = []
    for _, rows_of_date in groupby(sorted(rows, key=date), date):
        waiting += (same_date := list(rows_of_date))
        # Before any unit is listed, such failures would close a round by themselves.
        if is_complete or test.running or not _are_failures_of_unknown_units(test, same_date):
            yield waiting
            waiting = []
    if waiting:
        yield waiting


def _are_failures_of_unknown_units(test: LifeAccumulator, rows: Sequence[Submission]) -> bool:
    units = (test.units.get(row.fields.unit or "") for row in rows)
    return all(row.fields.result == FAILED for row in rows) and not any(
        unit and unit.seen_running for unit in units
    )
