"""Life data: what one row means under each layout, with its time in the plan's unit."""

import re
from collections.abc import Callable
from fractions import Fraction

from ..engine.batch import FAILED, REMOVED, RUNNING, Content
from ..plans.errors import SeqmonError
from ..plans.exact import Exact, to_stored
from ..tables.table import Cells
from .cells import CellReader
from .options import LAYOUTS, Options
from .problems import BadRow

_SPELLINGS = {
    1: ("s", "sec", "secs", "second", "seconds"),
    60: ("min", "mins", "minute", "minutes"),
    3600: ("h", "hr", "hrs", "hour", "hours"),
    86_400: ("d", "day", "days"),
}
_SECONDS = {spelling: seconds for seconds, spellings in _SPELLINGS.items() for spelling in spellings}
_DURATION = re.compile(r"(\d{1,12}):([0-5]\d)(?::([0-5]\d(?:\.\d{1,9})?))?", re.ASCII)
_RESULTS = {"failed": FAILED, "running": RUNNING, "removed": REMOVED}


class LifeRows:
    def __init__(self, plan_unit: str, reader: CellReader, options: Options) -> None:
        self._reader, self._options, self._plan_unit = reader, options, plan_unit
        self._given_unit = (options.time_unit or plan_unit).strip().lower()
        if self._given_unit == plan_unit:
            self._scale = Fraction(1)
        elif {self._given_unit, plan_unit} <= set(_SECONDS):
            self._scale = Fraction(_SECONDS[self._given_unit], _SECONDS[plan_unit])
        else:
            raise SeqmonError(
                f"The plan counts {plan_unit}, and {self._given_unit[:40]} cannot be converted to them. Only "
                "seconds, minutes, hours and days convert. Check --time-unit."
            )

    def form(self) -> tuple[tuple[str, ...], Callable[[Cells], Content]]:
        """The fields that the layout reads, and how."""
        columns, options, layout = self._reader.columns, self._options, self._options.layout
        if "test_time" not in columns.index:
            raise columns.missing("test_time", "a life plan needs it")
        is_plain = (
            columns.is_named("test_time") and columns.is_named("failures") and "unit" not in columns.index
        )
        if layout is None and not is_plain:
            raise SeqmonError(
                f"{columns.table.name}: a wrong guess at what one row means could flip the verdict.\n"
                f"Nothing was recorded. Say it with --layout: {', '.join(LAYOUTS)}."
                + (
                    " For an interval, --failures is needed even where it is 0."
                    if columns.table.is_explicit
                    else ""
                )
            )
        if (layout == "meters") != (options.meter_start is not None):
            raise SeqmonError(
                "--layout meters and --meter-start go together, because hours already on a meter are no test "
                "time. Give --meter-start zero, or first if each unit's first reading is where its test began."
            )
        if layout in (None, "intervals"):
            if "failures" not in columns.index:
                raise columns.missing("failures", "an interval needs test_time and failures")
            return ("test_time", "failures"), self._interval
        if options.cumulative or options.restart:
            flag = "--cumulative" if options.cumulative else "--restart"
            raise SeqmonError(f"{flag} does not fit --layout {layout}. Leave it out.")
        if layout == "meters" and "unit" not in columns.index:
            raise columns.missing("unit", "each meter belongs to a unit")
        if layout != "gaps" and not {"result", "failures"} & set(columns.index):
            raise columns.missing("result", "each row must say whether its unit failed or still ran")
        return ("test_time", "result", "failures"), self._gap if layout == "gaps" else self._unit

    def _time(self, cells: Cells) -> Exact:
        text = self._reader.text(cells, "test_time")
        if ":" not in text:
            return self._reader.amount(cells, "test_time", whole=False) * self._scale
        where = f"test_time ({self._reader.columns.label('test_time')}): {text[:40]!r}"
        if not (parts := _DURATION.fullmatch(text)):
            raise BadRow(f"{where} is not a duration", "Write hours:minutes or hours:minutes:seconds.")
        if self._plan_unit not in _SECONDS:
            raise BadRow(f"{where} is a duration, but the plan counts {self._plan_unit}")
        if parts[3] is None and _SECONDS[self._given_unit] == 60 and self._options.time_unit:
            raise BadRow(f"{where} could be hours:minutes or minutes:seconds", "Write hours:minutes:seconds.")
        seconds = 3600 * int(parts[1]) + 60 * int(parts[2]) + Fraction(parts[3] or 0)
        return seconds / _SECONDS[self._plan_unit]

    def _interval(self, cells: Cells) -> Content:
        return {"test_time": to_stored(self._time(cells)), "failures": self._reader.count(cells, "failures")}

    def _outcome(self, cells: Cells) -> tuple[str | None, int]:
        """The row's result, if it gives one, and its number of failures."""
        reader = self._reader
        if not reader.has(cells, "result") and "failures" in reader.columns.index:
            return None, reader.count(cells, "failures")
        result = _RESULTS.get(reader.text(cells, "result").casefold()) or (
            FAILED if reader.failed(cells) else RUNNING
        )
        failures = reader.count(cells, "failures") if reader.has(cells, "failures") else int(result == FAILED)
        if (result == FAILED and not failures) or (
            result != FAILED and failures and self._options.layout != "meters"
        ):
            raise BadRow(f"the result is {result}, but failures is {failures}")
        return result, failures

    def _gap(self, cells: Cells) -> Content:
        says = {"result", "failures"} & set(self._reader.columns.index)
        failures = self._outcome(cells)[1] if says else 1
        return {"layout": "gaps", "test_time": to_stored(self._time(cells)), "failures": failures}

    def _unit(self, cells: Cells) -> Content:
        result, failures = self._outcome(cells)
        content: Content = {"test_time": to_stored(self._time(cells)), "failures": failures}
        if self._options.meter_start is not None:
            return {
                "layout": "meters",
                "meter_start": self._options.meter_start,
                **content,
                "result": result or RUNNING,
            }
        if failures > 1:
            raise BadRow(
                f"one life ends in one failure, not {failures}", "For repaired units use --layout meters."
            )
        return {"layout": "lives", **content, "result": result or (FAILED if failures else RUNNING)}
