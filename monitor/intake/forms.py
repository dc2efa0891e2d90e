"""The forms that a row's data can take, and which of them a plan's family reads."""

from collections.abc import Callable
from typing import NamedTuple, cast

from ..engine.batch import Content
from ..plans.errors import SeqmonError
from ..plans.exact import spell, to_stored
from ..plans.families.base import Family
from ..plans.families.counts import CountFamily
from .cells import CellReader
from .options import LAYOUTS, Options
from .problems import BadRow
from .table import Cells


class Form(NamedTuple):
    fields: tuple[str, ...]  # All that `read` looks at.
    read: Callable[[Cells], Content]


def forms_for(model: Family, reader: CellReader, options: Options) -> list[Form]:
    """The forms that these columns allow. A row takes the first for which it has any data."""
    counts = cast(CountFamily, model)
    if counts.size_field == "test_time":
        return [_intervals(reader, options)]
    if options.layout is not None:
        raise SeqmonError(f"--layout is for life plans, and this plan is {model.name}. Leave it out.")
    present = reader.columns.index
    forms = [_totals(counts, reader)] if "samples" in present and "failures" in present else []
    if "result" in present and counts.one_failure_per_unit and ("failures" not in present or forms):
        forms.append(_unit_result(reader))
    if not forms:
        needs = f"a {model.name} plan needs samples and failures"
        needs += ", or a result for each unit" if counts.one_failure_per_unit else ""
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


def _intervals(reader: CellReader, options: Options) -> Form:
    columns = reader.columns
    for field in ("test_time", "failures"):
        if field not in columns.index:
            raise columns.missing(field, "a life plan needs test_time and failures")
    is_plain = columns.is_named("test_time") and columns.is_named("failures") and "unit" not in columns.index
    if options.layout is None and not is_plain:
        raise SeqmonError(
            f"{columns.table.name}: a wrong guess at what one row means could flip the verdict.\n"
            f"Nothing was recorded. Say it with --layout: {', '.join(LAYOUTS)}."
        )

    def read(cells: Cells) -> Content:
        test_time = reader.amount(cells, "test_time", whole=False)
        return {"test_time": to_stored(test_time), "failures": reader.count(cells, "failures")}

    return Form(("test_time", "failures"), read)
