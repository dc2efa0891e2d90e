"""Telling the rows of a resubmitted lot's new inspection from those of an earlier one."""

from collections import Counter
from collections.abc import Callable, Container, Iterator, Sequence
from typing import NamedTuple

from ..engine.lot import Lot
from ..errors import BadRow, Conflict
from ..intake.submissions import Submission
from ..plans.messages import message
from ..reports.words import moment
from ..trail.snapshot import Snapshot


class Objection(NamedTuple):
    row: Submission
    problem: BadRow
    is_refusal: bool = True


def objections(
    snapshot: Snapshot,
    lot: Lot,
    rows: Sequence[Submission],
    new: Sequence[Submission],
    stored_run: Callable[[Submission], str | None],
    merged_units: Container[tuple[str, str | None]],
    *,
    is_file: bool,
    has_repeats: bool,
) -> Iterator[Objection]:
    """`new` are those of the lot's `rows` that are no duplicates. Each bears the name of its check's first run."""
    for name in dict.fromkeys(row.run for row in rows if lot.is_replaced(row.run)):
        check = next(each.pick.check for each in lot.history if each.pick.run == name)
        earlier_runs = lot.earlier_runs(check)
        batches = [
            entry
            for run in filter(None, earlier_runs)
            for entry in snapshot.ledger(snapshot.existing(run)).in_force()
        ]
        repeated = [row for row in rows if row.run == name and stored_run(row) in earlier_runs]
        added = [row for row in new if row.run == name]
        latest = max((entry.fields.at or "" for entry in batches), default="")
        # Where the file still has the earlier row too, the one with its key is no edit of it.
        editable = {entry.key for entry in batches} - {row.key for row in repeated} if is_file else set()
        yield from _too_early(added, latest, editable)
        yield from _lost_as_repeats(repeated, merged_units, has_new=bool(added))
        if has_repeats and repeated:
            yield from _left_out_before(added, {entry.fields.unit for entry in batches})
        cause = (
            f"this row counts for submission {lot.submission} of lot {lot.name!r}, and so not for switching"
        )
        if added and not snapshot.existing(name).batches:
            cure = "If it is the first inspection, whose data was taken out, void the lot and open it again."
            yield Objection(added[0], BadRow(cause, cure), False)
        elif repeated and (
            same_day := [row for row in added if latest and str(row.fields.at)[:10] == latest[:10]]
        ):
            cure = "It has the day of the earlier inspection. If it belongs to that, void its batch."
            yield Objection(same_day[0], BadRow(cause, cure), False)


def _too_early(added: Sequence[Submission], latest: str, editable: Container[str]) -> Iterator[Objection]:
    for row in added:
        at = row.fields.at
        # A date with no time of day stands for the whole of that day.
        if at and at < (latest[:10] if row.whole_day or "T00:00:00" in at else latest):
            cause = (
                f"its lot was resubmitted, and it is dated before an earlier inspection's {moment(latest)}"
            )
            yield Objection(row, BadRow(cause, "Correct whichever date is wrong, or leave this row out."))
        elif row.key in editable and not (at and latest and at > latest):
            cause = f"an earlier inspection of {row.run!r} has the key {row.key!r}, with other content"
            cure = message(
                "Use {correct()} to change that batch. For the new inspection, give a new key or a later date."
            )
            yield Objection(row, BadRow(cause, cure, Conflict))


def _left_out_before(added: Sequence[Submission], units: Container[str | None]) -> Iterator[Objection]:
    """A retest that was left out was never stored. So in a file that still lists its inspection, it looks new."""
    if row := next((each for each in added if each.fields.unit and each.fields.unit in units), None):
        cause = (
            f"the unit {row.fields.unit!r} was counted before the lot was resubmitted, and this row may be a "
            "repeat from then"
        )
        yield Objection(row, BadRow(cause, "Give the new inspection's rows in a file of their own."))


def _lost_as_repeats(
    repeated: Sequence[Submission], merged_units: Container[tuple[str, str | None]], *, has_new: bool
) -> Iterator[Objection]:
    """A row that repeats one of an earlier submission is left out, though it may be a unit that failed again."""
    times = Counter((row.key, row.fields) for row in repeated)
    for row in repeated:
        if (is_merged := (row.run, row.fields.unit) in merged_units) or times[row.key, row.fields] > 1:
            cause = (
                f"this row of {row.run!r} is from before the lot was resubmitted, and a later row with its "
                f"{'unit' if is_merged else 'key'} is taken as a repeat of it"
            )
            cure = "If that is the new inspection, give its rows in a file of their own, with new keys."
            yield Objection(row, BadRow(cause, cure), has_new)
            return
