"""Refusing data that would raise a doubt."""

from collections.abc import Iterator, Sequence

from ..engine.run import Run
from ..errors import BadRow
from ..fields import DOUBTS_ALWAYS_STORED
from ..intake.submissions import Submission
from ..plans.messages import message
from ..reports.doubt_text import CURES


class StrictCheck:
    """Some doubts show only once all rows are in, so the runs are compared before and after."""

    def __init__(self, *, is_optional: bool = True) -> None:
        self._way_out = message(" If the data is right, leave out {strict}.") if is_optional else ""
        self._kinds_before: dict[Run, set[str]] = {}
        self._rows: dict[Run, dict[str, Submission]] = {}

    def before_batches(self, run: Run, group: Sequence[Submission]) -> None:
        if run not in self._rows:
            self._kinds_before[run], self._rows[run] = set(run.doubts.standing()), {}
        self._rows[run].update((each.key, each) for each in group)

    def problems(self) -> Iterator[tuple[Submission, BadRow]]:
        for run, rows in self._rows.items():
            for kind, evidence in run.doubts.standing().items():
                new = [key for key in run.doubts.found.get(kind, ()) if key in rows]
                if kind in DOUBTS_ALWAYS_STORED or (not new and kind in self._kinds_before[run]):
                    continue
                cause = run.doubts.found_cause[kind] if kind in self._kinds_before[run] else evidence.cause
                cure = message("{}{}", CURES[kind].before, self._way_out)
                problem = BadRow(f"this would raise the doubt {kind} on run {run.name!r}: {cause}", cure)
                yield rows[new[0] if new else next(reversed(rows))], problem
