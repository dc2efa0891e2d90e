"""From a row's fields to a batch's data, in the shapes that each kind of data can take."""

from collections.abc import Callable
from typing import Any, NamedTuple

from ..errors import BadRow
from ..fields import LIFE_OPTIONS, BatchData
from ..plans.errors import SeqmonError
from ..plans.exact import Exact, exact, spell
from ..plans.families.base import Family
from ..plans.families.counts import CountFamily
from ..plans.families.life import Life
from ..plans.families.measurements import MeasurementFamily
from ..plans.families.variables import Variables
from ..plans.messages import Option, message
from ..text import required, storable
from .cells import FieldReader, Row, code, codes
from .factors import FactorReader
from .life_rows import LifeRows

MAX_LIKE_READINGS = 10_000  # Each is stored, so a row may not stand for more.
DETAILS = ("at", "note", "unit")  # Any batch may have these.


class Shape(NamedTuple):
    """One way in which a row can hold data."""

    fields: tuple[str, ...]  # All that `read` looks at.
    read: Callable[[Row], BatchData]
    could_use: tuple[str, ...] = ()  # Fields that would change the count if a column were mapped to them.


class RowReader:
    """Reads rows under one family."""

    def __init__(self, family: Family, reader: FieldReader) -> None:
        self._reader = reader
        self.shapes = _SHAPES[family.data_kind](family, reader)
        self.has_details = any(field in reader.index for field in DETAILS)
        if reader.options.get("repeats"):
            _check_repeats(family, self.shapes, reader)
        if reader.options.get("cumulative"):
            fields, read, could_use = self.shapes[0]
            if "failures" not in fields:
                raise SeqmonError(
                    message(
                        "{cumulative} is for running totals of failures, not for single units. Leave it out."
                    )
                )
            self.shapes = [Shape(fields, lambda row: read(row)._replace(cumulative=True), could_use)]

    def shape_of(self, row: Row) -> Shape:
        """The first shape for which the row has data of its own."""
        for shape, following in zip(self.shapes, self.shapes[1:], strict=False):
            if any(self._reader.has(row, name) for name in shape.fields if name not in following.fields):
                return shape
        last = self.shapes[-1]
        return last if self._reader.has(row, last.fields[0]) else self.shapes[0]

    def with_details(self, data: BatchData, row: Row) -> BatchData:
        reader, unit = self._reader, None
        at = reader.time(row) if reader.has(row, "at") else None
        note = storable(reader.text(row, "note"), "note") if reader.has(row, "note") else None
        if reader.has(row, "unit") or data.layout == "meters":
            unit = required(reader.text(row, "unit"), "unit")
            # Beside a total, `unit` is no serial number, and leaving the row out would lose other units' results.
            if reader.options.get("repeats") and not data.values and data.size != 1:
                raise BadRow(
                    message("{repeats} is for single units, but this row is for {}", spell(data.size)),
                    message("Leave out {repeats}, or leave the unit of such a row blank."),
                )
        return data._replace(at=at, note=note, unit=unit)


def _check_repeats(family: Family, shapes: list[Shape], reader: FieldReader) -> None:
    if "unit" not in reader.index:
        raise reader.missing("unit", message("{repeats} needs each row's serial number"))
    if "test_time" in shapes[0].fields or reader.options.get("cumulative"):
        raise SeqmonError(
            message("{repeats} is for single units, not for life data or a counter. Leave it out.")
        )
    if reader.options.get("repeats") == "worst" and family.data_kind != "counts":
        raise SeqmonError(message("Under this plan no reading is worse than another. Give {repeats=first}."))


def _like_readings(reader: FieldReader, row: Row) -> BatchData:
    values = reader.readings(row)
    if len(values) > 1 and reader.quantity_field() == "samples":  # It may well be their number.
        return BatchData(values=values)
    quantity = reader.quantity(row, max(1, MAX_LIKE_READINGS // len(values)))
    return BatchData(values=values * quantity, quantity=quantity if quantity > 1 else None)


def _count_shapes(family: CountFamily, reader: FieldReader) -> list[Shape]:
    _refuse_life_options(family, reader)
    if not family.one_failure_per_unit:
        _refuse_limits(family, reader)
    elif _has_limits(reader):
        return [_values_within_limits(reader)]
    present = reader.index
    shapes = [_totals(family, reader)] if "samples" in present and "failures" in present else []
    if "result" in present and family.one_failure_per_unit and ("failures" not in present or shapes):
        shapes.append(_unit_result(reader))
    if not shapes:
        others = (
            message(", a result for each unit, or a value with {lsl} or {usl}")
            if family.one_failure_per_unit
            else ""
        )
        needs = message("a {} plan needs samples and failures{}", family.name, others)
        raise reader.missing("failures" if "samples" in present else "samples", needs)
    return shapes


def _totals(family: CountFamily, reader: FieldReader) -> Shape:
    def read(row: Row) -> BatchData:
        samples, failures = (
            reader.amount(row, "samples", whole=family.whole_sizes),
            reader.count(row, "failures"),
        )
        if failures > samples and (family.one_failure_per_unit or not samples):
            raise reader.too_many_failures(failures, spell(samples))
        return BatchData(samples=samples, failures=failures)

    return Shape(("samples", "failures"), read)


def _unit_result(reader: FieldReader) -> Shape:
    def read(row: Row) -> BatchData:
        quantity = reader.quantity(row) if "quantity" in reader.index else 1
        if reader.has(row, "samples") and reader.number(row, "samples") not in (1, quantity):
            raise BadRow(
                f"a result is for one unit, but samples is {reader.text(row, 'samples')}",
                "Give the number of failures instead.",
            )
        failures = quantity * reader.failed(row)
        return BatchData(samples=quantity, failures=failures, quantity=quantity if quantity > 1 else None)

    return Shape(("result", "samples", "quantity"), read, ("quantity",))


def _values_within_limits(reader: FieldReader) -> Shape:
    if "value" not in reader.index:
        raise reader.missing("value", message("{lsl} and {usl} need a value for each unit"))
    lsl, usl = _limit("lsl", reader), _limit("usl", reader)
    if lsl is not None and usl is not None and lsl > usl:
        raise SeqmonError(message("{lsl} is above {usl}, so every unit would fail. Swap them."))

    from_columns = ",".join(name for name in ("lsl", "usl") if name in reader.index) or None

    def read(row: Row) -> BatchData:
        low, high = (
            reader.number(row, name) if reader.has(row, name) else given
            for name, given in (("lsl", lsl), ("usl", usl))
        )
        if low is None and high is None:
            raise BadRow("the row has no limit to judge its value by", "Fill in its limits.")
        if low is not None and high is not None and low > high:
            raise BadRow(f"the lower limit {spell(low)} is above the upper limit {spell(high)}")
        data = _like_readings(reader, row)._replace(lsl=low, usl=high, limit_columns=from_columns)
        defective = data.defective_values()
        return data._replace(samples=len(defective), failures=sum(defective))

    return Shape(("value", "quantity", "lsl", "usl"), read, ("quantity", "samples", "lsl", "usl"))


def _limit(name: str, reader: FieldReader) -> Exact | None:
    try:
        return None if (given := reader.options.get(name)) is None else exact(given)
    except SeqmonError as error:
        raise SeqmonError(message("{}: {}.", Option(name), error)) from None


def _values_for_own_limits(family: Variables, reader: FieldReader) -> Shape:
    """The plan has the limits. Any that come with the data must be the same."""
    if "value" not in reader.index:
        raise reader.missing("value", f"a {family.name} plan needs value")
    given = [(name, limit) for name in ("lsl", "usl") if (limit := _limit(name, reader)) is not None]

    def read(row: Row) -> BatchData:
        in_row = [(name, reader.number(row, name)) for name in ("lsl", "usl") if reader.has(row, name)]
        for name, limit in (*given, *in_row):
            if limit != (own := family.limits.get(name)):
                raise BadRow(
                    f"its {name.upper()} is {spell(limit)}, but the plan's is {'none' if own is None else spell(own)}",
                    "A variables plan judges by its own limits. Use a plan for these limits, or leave them out.",
                )
        return _like_readings(reader, row)

    return Shape(("value", "quantity", "lsl", "usl"), read, ("quantity", "samples", "lsl", "usl"))


def _reading_shapes(family: MeasurementFamily, reader: FieldReader) -> list[Shape]:
    _refuse_life_options(family, reader)
    if isinstance(family, Variables):
        return [_values_for_own_limits(family, reader)]
    _refuse_limits(family, reader)
    fields = ("value", "group") if len(family.groups) > 1 else ("value",)
    for field in fields:
        if field not in reader.index:
            raise reader.missing(field, f"a {family.name} plan needs {' and '.join(fields)}")
    groups = codes({"x": reader.options.get("x_value"), "y": reader.options.get("y_value")})

    def read(row: Row) -> BatchData:
        data, group = _like_readings(reader, row), None
        try:
            for value in data.values or ():
                family.check_reading(value)
        except SeqmonError as error:
            raise reader.bad("value", error) from None
        if "group" in fields and (group := groups.get(code(text := reader.text(row, "group")))) is None:
            cure = message("Declare your codes with {x_value} and {y_value}, or correct the row.")
            raise reader.bad("group", f"{text[:40]!r} is neither x nor y", cure)
        return data._replace(group=group) if group else data

    return [Shape((*fields, "quantity"), read, ("quantity", "samples"))]


def _life_shapes(family: Life, reader: FieldReader) -> list[Shape]:
    _refuse_limits(family, reader)
    fields, read = LifeRows(family, reader).shape()
    factors, could_use = FactorReader(family, reader), ("quantity", "samples") if "quantity" in fields else ()
    if factors.fields:
        return [Shape((*fields, *factors.fields), lambda row: factors.with_factor(read(row), row), could_use)]
    return [Shape(fields, read, ("acceleration", *could_use))]


def _has_limits(reader: FieldReader) -> bool:
    return any(name in reader.options or name in reader.index for name in ("lsl", "usl"))


def _refuse_limits(family: Family, reader: FieldReader) -> None:
    if _has_limits(reader):
        raise SeqmonError(
            message(
                "{lsl} and {usl} sort units into good and defective, which a {} plan does not count. Leave them out.",
                family.name,
            )
        )


def _refuse_life_options(family: Family, reader: FieldReader) -> None:
    for name in LIFE_OPTIONS:
        if reader.options.get(name):
            raise SeqmonError(
                message("{} is for life plans, and this plan is {}. Leave it out.", Option(name), family.name)
            )


_SHAPES: dict[str, Callable[[Any, FieldReader], list[Shape]]] = {
    "counts": _count_shapes,
    "readings": _reading_shapes,
    "life": _life_shapes,
}
