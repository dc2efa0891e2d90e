"""A plan's stage table, as an inspector works from it."""

import math
from itertools import chain, pairwise, zip_longest

from ..plans.families.base import Family
from ..plans.families.counts import CountFamily
from ..plans.families.measurements import MeasurementFamily
from ..plans.plan import ACCEPT, REJECT, Plan, Stage, size_parts
from .variables_text import cut_in_percent
from .words import Section, all_digits, amount

NOT_ALLOWED = "#"
MOST_STAGES_IN_FULL = 30
_MOST_ROWS, _BLOCKS = 40, 3


def stage_section(plan: Plan) -> Section:
    model = plan.model
    totals = [size_parts(stage.size) for stage in plan.stages]
    added = [totals[0], *(tuple(b - a for a, b in zip(*pair, strict=True)) for pair in pairwise(totals))]
    counted_so_far = f"all {model.failure_word}s so far" if isinstance(model, CountFamily) else "x"
    if isinstance(model, CountFamily) and plan.verdicts == (ACCEPT, REJECT):
        names, cells = ["Ac", "Re"], [_accept_and_reject(stage) for stage in plan.stages]
        rule = (
            f"At each total, count {counted_so_far}: accept at Ac or fewer, reject at Re or more, else go on."
        )
        if len(plan.stages) > MOST_STAGES_IN_FULL and _never_falls(plan):
            return _by_count(plan, model)
    else:
        names = list(plan.verdicts)
        cells = [[_region(model, stage, *region) for region in stage.regions()] for stage in plan.stages]
        rule = f"At each total, take the verdict whose range holds {counted_so_far}, else go on."
    lines, unit = [rule], model.size_unit
    if isinstance(model, MeasurementFamily):
        lines.append(f"x is {model.statistic_name}, from all readings so far.")
        if len(model.groups) > 1:
            unit = " + ".join(model.groups).upper()
    if any(NOT_ALLOWED in row for row in cells):
        lines.append(f"{NOT_ALLOWED} means that this stage cannot give that verdict.")
    headers = ["Stage", f"Add {unit}", f"Total {unit}", *names]
    rows = [
        [str(number), amount(more), amount(total), *row]
        for number, (more, total, row) in enumerate(zip(added, totals, cells, strict=True), 1)
    ]
    return Section(headers, rows, headers, lines)


def _never_falls(plan: Plan) -> bool:
    limits = [stage.cuts[0].g for stage in plan.stages if stage.cuts[0].g is not None]
    return limits == sorted(limits)


def _by_count(plan: Plan, model: CountFamily) -> Section:
    """A long table, turned round: for each count, the totals at which it decides."""
    accepts: dict[int, str] = {}
    rejects: dict[int, str] = {}
    for stage in plan.stages:
        f, g = stage.cuts[0]
        if f is not None and f > next(reversed(accepts), -1):
            accepts[int(f)] = amount(stage.size)
        if g is not None:
            rejects[int(g) + 1] = amount(stage.size)
    rows = [
        [amount(count), accepts.get(count, ""), rejects.get(count, "")]
        for count in sorted({*accepts, *rejects})
    ]
    word, shown = (
        model.failure_word,
        rows
        if len(rows) <= _MOST_ROWS * _BLOCKS
        else [*rows[: _MOST_ROWS * _BLOCKS - 3], ["...", "", ""], *rows[-2:]],
    )
    height = math.ceil(len(shown) / min(math.ceil(len(shown) / 20), _BLOCKS))
    blocks = [shown[first : first + height] for first in range(0, len(shown), height)]
    headers = [f"{word.capitalize()}s", "Accept at", "Reject by"] * len(blocks)
    lines = [
        f'Accept when the total of {model.size_unit} reaches "Accept at" with no more {word}s than that. '
        f'Reject when that many come at or before "Reject by".'
    ]
    if len(shown) < len(rows):
        lines.append(
            f"Of {len(rows):,} rows, only the first and the last are shown. The plan's file has every stage."
        )
    return Section(
        headers, [list(chain(*row)) for row in zip_longest(*blocks, fillvalue=["", "", ""])], headers, lines
    )


def _accept_and_reject(stage: Stage) -> list[str]:
    f, g = stage.cuts[0]
    return [NOT_ALLOWED if f is None else amount(f), NOT_ALLOWED if g is None else amount(g + 1)]


def _region(model: Family, stage: Stage, above: float, up_to: float) -> str:
    is_capped = isinstance(model, CountFamily) and model.one_failure_per_unit
    if above >= up_to or (is_capped and above >= size_parts(stage.size)[0]):
        return NOT_ALLOWED
    if not model.x_step:
        words = (("over", above), ("up to", up_to))
        shown = cut_in_percent if model.is_fraction else all_digits
        return " ".join(f"{word} {shown(end)}" for word, end in words if math.isfinite(end))
    if above == -math.inf:
        return f"up to {amount(up_to)}"
    first = amount(above + model.x_step)
    if up_to == math.inf:
        return f"{first} or more"
    return first if first == amount(up_to) else f"{first} to {amount(up_to)}"
