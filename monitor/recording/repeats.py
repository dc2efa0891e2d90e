"""Counting each unit once, where a file has a row for each retest or for each feature of a piece."""

from collections import defaultdict
from collections.abc import Callable, Sequence

from ..intake.submissions import Submission
from ..trail.snapshot import Snapshot
from .routing import Router


def once_for_each_unit(
    rows: Sequence[Submission],
    *,
    worst: bool,
    router: Router,
    snapshot: Snapshot,
    is_stored_as: Callable[[Submission, str], bool],
) -> tuple[list[Submission], list[Submission]]:
    """Each unit's first row, holding the data of its worst row if that is asked for: those to keep, and the others.

    A unit that an earlier delivery counted is left out. If it has now done worse, `worst` keeps the row, which
    then raises a doubt. `is_stored_as` says whether a row is itself the stored batch with a key.
    """
    kept: list[Submission] = []
    places: defaultdict[str, dict[str, int]] = defaultdict(dict)
    for row in map(_as_one_unit, rows):
        place = places[row.run].setdefault(row.fields.unit, len(kept)) if row.fields.unit else len(kept)
        if place == len(kept):
            kept.append(row)
        elif worst and (row.fields.failures or 0) > (kept[place].fields.failures or 0):
            kept[place] = row._replace(
                key=kept[place].key, fields=row.fields._replace(at=kept[place].fields.at)
            )
    counted_before = set()
    for name, units in places.items():
        # A line moves on to new runs, so there a retry would not leave out the same rows.
        if (run := router.current(name)) is None or (run.line and run.name != name):
            continue
        runs = [run, *router.earlier_inspections(name)]
        for each in runs:
            snapshot.load_units(each, units)
        for unit, place in units.items():
            key, failures = run.doubts.units.get(unit, (None, 0))
            is_worse = worst and (kept[place].fields.failures or 0) > failures
            keys = (each.doubts.units[unit][0] for each in runs if unit in each.doubts.units)
            if key is not None and not is_worse and not any(is_stored_as(kept[place], each) for each in keys):
                counted_before.add(place)
    left_out = [kept[place] for place in counted_before]
    return [row for place, row in enumerate(kept) if place not in counted_before], left_out


def _as_one_unit(row: Submission) -> Submission:
    """A unit with several readings against limits is judged by a defective one, if it has any."""
    data = row.fields
    if not (data.unit and data.values and data.samples and len(data.values) > 1):
        return row
    defective = data.defective_values()
    value = data.values[defective.index(True) if data.failures else 0]
    return row._replace(
        fields=data._replace(values=(value,), samples=1, failures=int(any(defective)), quantity=None)
    )
