"""Life data: what one row means under each layout, with its time in the plan's unit."""

import re
from collections.abc import Callable
from fractions import Fraction

from ..errors import BadRow
from ..fields import FAILED, LAYOUTS_IN_ROUNDS, REMOVED, RUNNING, SECONDS_IN, BatchData
from ..plans.errors import SeqmonError
from ..plans.exact import Exact, simplest
from ..plans.families.life import Life
from ..plans.messages import Option, message
from ..text import plain_name
from .cells import FieldReader, Row

_DURATION = re.compile(r"(\d{1,12}):([0-5]\d)(?::([0-5]\d(?:\.\d{1,9})?))?", re.ASCII)
_UNIT_LAYOUTS = message(
    "  {layout=lives}: one unit's age, and whether it failed or still ran\n"
    "  {layout=meters}: one unit's running total of time; it is repaired after a failure, and goes on"
)
_LAYOUT_MEANINGS = message(
    "  {layout=intervals}: test time that was added, over all units, with the failures within it, even if 0\n"
    "  {layout=gaps}: the time from one failure to the next\n{}",
    _UNIT_LAYOUTS,
)
_STATUS_NAMES = ("status", "state", "event", "result")
_RESULTS = {"failed": FAILED, "running": RUNNING, "removed": REMOVED}


class LifeRows:
    def __init__(self, family: Life, reader: FieldReader) -> None:
        plan_unit, self._needs_ages = family.time_unit, family.needs_ages
        self._reader, self._options, self._plan_unit = reader, reader.options, plan_unit
        self._layout = self._options.get("layout")
        self._given_unit = (self._options.get("time_unit") or plan_unit).strip().lower()
        if self._given_unit == plan_unit:
            self._scale = Fraction(1)
        elif {self._given_unit, plan_unit} <= set(SECONDS_IN):
            self._scale = Fraction(SECONDS_IN[self._given_unit], SECONDS_IN[plan_unit])
        else:
            cure = message("Only seconds, minutes, hours and days convert. Check {time_unit}.")
            raise SeqmonError(
                message(
                    "The plan counts {}, and {} cannot be converted to them. {}",
                    plan_unit,
                    self._given_unit[:40],
                    cure,
                )
            )

    def shape(self) -> tuple[tuple[str, ...], Callable[[Row], BatchData]]:
        """The fields that the layout reads, and how."""
        reader, layout, present = self._reader, self._layout, self._reader.index
        if "test_time" not in present:
            raise reader.missing("test_time", "a life plan needs it")
        stated = reader.stated_unit("test_time")
        if stated in SECONDS_IN and SECONDS_IN[stated] != SECONDS_IN.get(self._given_unit):
            cause = (
                f"{reader.name}: its test_time is in {stated}, but it would be read as {self._given_unit}."
            )
            raise SeqmonError(
                message("{}\nNothing was recorded. Give {}.", cause, Option("time_unit", stated))
            )
        if self._needs_ages and layout not in LAYOUTS_IN_ROUNDS:
            cause = "{}: a Weibull plan credits each unit for its own age, so it needs each unit's age."
            raise SeqmonError(
                message(
                    cause + "\nNothing was recorded. Say what one row is:\n{}", reader.name, _UNIT_LAYOUTS
                )
            )
        if layout is None and not (
            reader.is_named("test_time") and reader.is_named("failures") and "unit" not in present
        ):
            raise SeqmonError(
                message(
                    "{}: a wrong guess at what one row means could flip the verdict.\nNothing was recorded. "
                    "Say what one row is:\n{}",
                    reader.name,
                    _LAYOUT_MEANINGS,
                )
            )
        if (layout == "meters") != ("meter_start" in self._options):
            raise SeqmonError(
                message(
                    "{layout=meters} and {meter_start} go together, because hours already on a meter are not test "
                    "time. Give {meter_start=zero}, or first if each unit's first reading is where its test began."
                )
            )
        if self._options.get("failure_ends") and layout not in ("meters", "lives"):
            raise SeqmonError(message("{failure_ends} is for {layout=meters}. Leave it out."))
        if layout in (None, "intervals"):
            if "failures" not in present:
                raise reader.missing("failures", "an interval needs test_time and failures")
            return ("test_time", "failures"), self._interval
        for name in ("cumulative", "restart"):
            if self._options.get(name):
                raise SeqmonError(
                    message("{} does not fit {}. Leave it out.", Option(name), Option("layout", layout))
                )
        if layout == "meters" and "unit" not in present:
            raise reader.missing("unit", "each meter belongs to a unit")
        if layout != "gaps" and not {"result", "failures"} & set(present):
            raise reader.missing("result", "each row must say whether its unit failed or still ran")
        fields = ("test_time", "result", "failures")
        return (fields, self._gap) if layout == "gaps" else ((*fields, "quantity"), self._unit)

    def _time(self, row: Row) -> Exact:
        reader = self._reader
        if ":" not in (text := reader.text(row, "test_time")):
            return simplest(reader.amount(row, "test_time", whole=False) * self._scale)
        shown = repr(text[:40])
        if not (parts := _DURATION.fullmatch(text)):
            raise reader.bad(
                "test_time", f"{shown} is not a duration", "Write hours:minutes or hours:minutes:seconds."
            )
        if self._plan_unit not in SECONDS_IN:
            raise reader.bad("test_time", f"{shown} is a duration, but the plan counts {self._plan_unit}")
        if parts[3] is None and SECONDS_IN[self._given_unit] == 60 and self._options.get("time_unit"):
            raise reader.bad(
                "test_time",
                f"{shown} could be hours:minutes or minutes:seconds",
                "Write hours:minutes:seconds.",
            )
        seconds = 3600 * int(parts[1]) + 60 * int(parts[2]) + Fraction(parts[3] or 0)
        return simplest(seconds / SECONDS_IN[self._plan_unit])

    def _interval(self, row: Row) -> BatchData:
        return BatchData(test_time=self._time(row), failures=self._reader.count(row, "failures"))

    def _outcome(self, row: Row) -> tuple[str | None, int]:
        """The row's result, if it gives one, and its number of failures."""
        reader = self._reader
        if not reader.has(row, "result") and "failures" in reader.index:
            return None, reader.count(row, "failures")
        result = _RESULTS.get(reader.text(row, "result").casefold()) or (
            FAILED if reader.failed(row) else RUNNING
        )
        failures = reader.count(row, "failures") if reader.has(row, "failures") else int(result == FAILED)
        if (result == FAILED and not failures) or (
            result != FAILED and failures and self._layout != "meters"
        ):
            raise BadRow(f"the result is {result}, but failures is {failures}")
        return result, failures

    def _gap(self, row: Row) -> BatchData:
        failures = self._outcome(row)[1] if {"result", "failures"} & set(self._reader.index) else 1
        return BatchData(layout="gaps", test_time=self._time(row), failures=failures)

    def _unit(self, row: Row) -> BatchData:
        (result, failures), quantity = self._outcome(row), self._reader.quantity(row)
        ends = self._layout == "lives" or bool(self._options.get("failure_ends"))
        # A result, or a column such as `status` beside a quantity, says that the row's units failed, however many.
        # A column with another name, such as "Failed", could be a count, so its 1 is not read that way.
        is_status = (
            "failures" in self._reader.index and plain_name(self._reader.header("failures")) in _STATUS_NAMES
        )
        if (
            failures == 1
            and (ends or result == FAILED)
            and (is_status or not self._reader.has(row, "failures"))
        ):
            failures = quantity
        if ends and failures not in (0, quantity):
            cause = (
                f"one life ends in one failure, not {failures}"
                if quantity == 1
                else f"{failures} of {quantity} like units failed"
            )
            cure = (
                message("For repaired units use {layout=meters}.")
                if quantity == 1
                else message(
                    "Give the failed units a row of their own, or read a status column with {map=result=COLUMN}."
                )
            )
            raise BadRow(cause, cure)
        has_ended = ends and failures > 0
        return BatchData(
            layout=self._layout,
            test_time=self._time(row),
            failures=failures,
            meter_start=self._options.get("meter_start"),
            result=FAILED if has_ended else result or RUNNING,
            quantity=quantity if quantity > 1 else None,
            failure_ends=(has_ended and self._layout == "meters") or None,
        )
