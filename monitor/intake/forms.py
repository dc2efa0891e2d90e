"""The forms that a row's data can take, and which of them a plan's family reads."""

from collections.abc import Callable
from typing import NamedTuple, cast

from ..engine.batch import Content, out_of_limits
from ..plans.errors import SeqmonError
from ..plans.exact import exact, spell, to_stored
from ..plans.families.base import Family
from ..plans.families.counts import CountFamily
from ..plans.families.life import Life
from ..plans.families.measurements import MeasurementFamily
from ..tables.table import Cells
from .cells import CellReader, code, codes
from .life_forms import LifeRows
from .options import Options
from .problems import BadRow


class Form(NamedTuple):
    fields: tuple[str, ...]  # All that `read` looks at.
    read: Callable[[Cells], Content]


def forms_for(model: Family, reader: CellReader, options: Options) -> list[Form]:
    """The forms that these columns allow. A row takes the first for which it has any data."""
    forms = _forms(model, reader, options)
    if not options.cumulative:
        return forms
    if "failures" not in forms[0].fields:
        raise SeqmonError(
            "--cumulative is for running totals of failures, not for single units. Leave it out."
        )
    return [Form(forms[0].fields, lambda cells: {**forms[0].read(cells), "cumulative": True})]


def _forms(model: Family, reader: CellReader, options: Options) -> list[Form]:
    life_flags = {
        "--layout": options.layout,
        "--meter-start": options.meter_start,
        "--time-unit": options.time_unit,
    }
    if not isinstance(model, Life) and (given := [flag for flag, value in life_flags.items() if value]):
        raise SeqmonError(f"{given[0]} is for life plans, and this plan is {model.name}. Leave it out.")
    if options.lsl is not None or options.usl is not None:
        return [_within_limits(model, reader, options)]
    if isinstance(model, MeasurementFamily):
        return [_readings(model, reader, options)]
    if isinstance(model, Life):
        return [Form(*LifeRows(model.time_unit, reader, options).form())]
    counts, present = cast(CountFamily, model), reader.columns.index
    forms = [_totals(counts, reader)] if "samples" in present and "failures" in present else []
    if "result" in present and counts.one_failure_per_unit and ("failures" not in present or forms):
        forms.append(_unit_result(reader))
    if not forms:
        needs = f"a {model.name} plan needs samples and failures"
        needs += (
            ", a result for each unit, or a value with --lsl or --usl" if counts.one_failure_per_unit else ""
        )
        raise reader.columns.missing("failures" if "samples" in present else "samples", needs)
    return forms


def _totals(model: CountFamily, reader: CellReader) -> Form:
    def read(cells: Cells) -> Content:
        samples = reader.amount(cells, "samples", whole=model.whole_sizes)
        failures = reader.count(cells, "failures")
        if failures > samples and (model.one_failure_per_unit or not samples):
            label = reader.columns.label
            raise BadRow(
                f"{failures} failures ({label('failures')}) in only {spell(samples)} samples ({label('samples')})",
                "Correct the row, or check --map if the columns are swapped.",
            )
        return {"samples": to_stored(samples), "failures": failures}

    return Form(("samples", "failures"), read)


def _unit_result(reader: CellReader) -> Form:
    def read(cells: Cells) -> Content:
        if reader.has(cells, "samples") and reader.number(cells, "samples") != 1:
            raise BadRow(
                f"a result is for one unit, but samples is {reader.text(cells, 'samples')}",
                "Give the number of failures instead.",
            )
        return {"samples": 1, "failures": int(reader.failed(cells))}

    return Form(("result", "samples"), read)


def _readings(model: MeasurementFamily, reader: CellReader, options: Options) -> Form:
    fields = ("value", "group") if len(model.groups) > 1 else ("value",)
    for field in fields:
        if field not in reader.columns.index:
            raise reader.columns.missing(field, f"a {model.name} plan needs {' and '.join(fields)}")
    names = codes({"x": options.x_value, "y": options.y_value})

    def read(cells: Cells) -> Content:
        values = reader.readings(cells)
        try:
            for value in values:
                model.check_reading(value)
        except SeqmonError as error:
            raise BadRow(f"value ({reader.columns.label('value')}): {error}") from None
        content: Content = {"values": list(map(to_stored, values))}
        if "group" in fields:
            text = reader.text(cells, "group")
            if (group := names.get(code(text))) is None:
                raise BadRow(
                    f"the group {text[:40]!r} ({reader.columns.label('group')}) is neither x nor y",
                    "Declare your codes with --x-value and --y-value, or correct the row.",
                )
            content["group"] = group
        return content

    return Form(fields, read)


def _within_limits(model: Family, reader: CellReader, options: Options) -> Form:
    if not (isinstance(model, CountFamily) and model.one_failure_per_unit):
        raise SeqmonError(
            f"--lsl and --usl sort units into good and defective, which a {model.name} plan does not count. "
            "Leave them out."
        )
    if "value" not in reader.columns.index:
        raise reader.columns.missing("value", "--lsl and --usl need a value for each unit")
    limits: Content = {}
    try:
        if options.lsl is not None:
            limits["lsl"] = to_stored(exact(options.lsl))
        if options.usl is not None:
            limits["usl"] = to_stored(exact(options.usl))
    except SeqmonError as error:
        raise SeqmonError(f"--lsl or --usl: {error}.") from None
    if len(limits) == 2 and exact(options.lsl) > exact(options.usl):
        raise SeqmonError("--lsl is above --usl, so every unit would fail. Swap them.")

    def read(cells: Cells) -> Content:
        content: Content = {**limits, "values": list(map(to_stored, reader.readings(cells)))}
        failed = out_of_limits(content)
        return {**content, "samples": len(failed), "failures": sum(failed)}

    return Form(("value",), read)
