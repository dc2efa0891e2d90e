"""Reading a table's rows under the plans of the runs that they name."""

from collections.abc import Iterable, Iterator, Mapping
from itertools import islice
from typing import NamedTuple, TypeVar

from ..engine.batch import Content
from ..intake.cells import CellReader
from ..intake.columns import Columns
from ..intake.options import Options
from ..intake.problems import BadRow, Problems
from ..intake.rows import RowParser
from ..intake.table import Cells, Table
from ..plans.families.base import Family
from .catalog import NamedPlan
from .errors import NotFound
from .work import Work

CHUNK = 10_000
T = TypeVar("T")


def chunks(items: Iterable[T], size: int = CHUNK) -> Iterator[list[T]]:
    iterator = iter(items)
    while chunk := list(islice(iterator, size)):
        yield chunk


class Arrival(NamedTuple):
    """A checked row that has yet to be counted."""

    number: int
    run: str
    key: str  # Empty until a keyless row's source names it.
    content: Content
    tags: Mapping[str, str]
    plan: NamedPlan


class Arrivals:
    def __init__(self, work: Work, table: Table, options: Options, problems: Problems) -> None:
        self._work, self._table, self._options, self._problems = work, table, options, problems
        self.columns = Columns(table, options)
        if self.columns.run is None:
            raise self.columns.missing("run", "without one, --run must name the lot or test")
        self._run_of = self.columns.run
        self._reader = CellReader(self.columns, options)
        self._parsers: dict[Family, RowParser] = {}
        self._default = None if options.plan is None else work.catalog.resolve(work.reader, options.plan)
        self._named: dict[str, NamedPlan] = {}
        self._chosen: dict[tuple[str, str], tuple[NamedPlan, RowParser]] = {}
        self._first_plan: dict[str, NamedPlan] = {}

    def __iter__(self) -> Iterator[Arrival]:
        key_of, plan_at = self.columns.key, self.columns.index.get("plan")
        for chunk in chunks(self._with_runs()):
            self._work.load({run for _, run, _ in chunk})
            for number, run, cells in chunk:
                try:
                    choice = (run, "" if plan_at is None else cells[plan_at])
                    plan, parser = self._chosen.get(choice) or self._choose(*choice)
                    content, tags = parser.parse(cells)
                    key = key_of(number, cells) if key_of else ""
                except BadRow as problem:
                    self._problems.add(self._table.where(number), problem)
                else:
                    yield Arrival(number, run, key, content, tags, plan)

    def _with_runs(self) -> Iterator[tuple[int, str, Cells]]:
        for number, cells in self._table.rows():
            try:
                yield number, self._run_of(number, cells), cells
            except BadRow as problem:
                self._problems.add(self._table.where(number), problem)

    def _choose(self, name: str, reference: str) -> tuple[NamedPlan, RowParser]:
        asked = self._plan_named(reference) if reference else self._default
        run = self._work.find(name)
        kept = NamedPlan(run.plan_id, run.plan, run.plan_name) if run else self._first_plan.get(name)
        if kept and asked and not same_plan(kept, asked):
            raise BadRow(
                f"run {name!r} keeps the plan that it began with, {describe(kept)}, not {describe(asked)}",
                "Leave the plan out for that run, or give this lot a name of its own.",
            )
        if (plan := kept or asked) is None:
            raise BadRow(
                f"run {name!r} is new, and no plan is named", "Give --plan, or check the run's name."
            )
        self._first_plan[name] = plan
        model = plan.plan.model
        if model not in self._parsers:
            self._parsers[model] = RowParser(model, self._reader, self._options)
        self._chosen[name, reference] = plan, self._parsers[model]
        return self._chosen[name, reference]

    def _plan_named(self, reference: str) -> NamedPlan:
        if reference not in self._named:
            try:
                self._named[reference] = self._work.catalog.resolve(self._work.reader, reference)
            except NotFound:
                raise BadRow(
                    f"there is no plan {reference[:60]!r}",
                    "Store it with `seqmon plan add`, or correct the row.",
                ) from None
        return self._named[reference]


def same_plan(kept: NamedPlan, asked: NamedPlan) -> bool:
    """A run's own plan name still means its plan, wherever that name points now."""
    return kept.plan.fingerprint == asked.plan.fingerprint or (
        kept.name is not None and kept.name == asked.name
    )


def describe(named: NamedPlan) -> str:
    short = named.plan.fingerprint[:12]
    return f"{named.name!r} ({short})" if named.name else short
