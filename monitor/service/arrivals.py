"""Reading a table's rows under the plans of the runs that they name."""

from collections.abc import Iterable, Iterator, Mapping
from itertools import islice
from typing import NamedTuple, TypeVar

from ..engine.batch import Content
from ..errors import NotFound
from ..intake.cells import CellReader
from ..intake.columns import Columns
from ..intake.options import Options
from ..intake.problems import BadRow, Problems
from ..intake.rows import RowParser
from ..plans.families.base import Family
from ..recording.routing import Router
from ..tables.table import Cells, Table
from ..trail.stored_plans import NamedPlan

CHUNK = 2_000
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
    fields: str  # The content as canonical JSON.
    line: str  # The name under which its key is unique.
    plan: NamedPlan


class Arrivals:
    def __init__(self, router: Router, table: Table, options: Options, problems: Problems) -> None:
        work = router.work
        self._router = router
        self._work, self._table, self._options, self._problems = work, table, options, problems
        self.columns = Columns(table, options)
        if self.columns.run is None:
            raise self.columns.missing("run", "without one, --run must name the lot or test")
        self._run_of = self.columns.run
        self._reader = CellReader(self.columns, options)
        self._parsers: dict[Family, RowParser] = {}
        self._default = None if options.plan is None else work.catalog.resolve(work.reader, options.plan)
        self._named: dict[str, NamedPlan] = {}
        self._chosen: dict[tuple[str, str], tuple[str, NamedPlan, RowParser]] = {}

    def __iter__(self) -> Iterator[Arrival]:
        key_of, plan_at = self.columns.key, self.columns.index.get("plan")
        for chunk in chunks(self._with_runs()):
            self._work.load({run for _, run, _ in chunk})
            for number, run, cells in chunk:
                try:
                    choice = (run, "" if plan_at is None else cells[plan_at])
                    line, plan, parser = self._chosen.get(choice) or self._choose(*choice)
                    content, tags, fields = parser.parse(cells)
                    key = key_of(number, cells) if key_of else ""
                except BadRow as problem:
                    self._problems.add(self._table.where(number), problem)
                else:
                    yield Arrival(number, run, key, content, tags, fields, line, plan)

    def _with_runs(self) -> Iterator[tuple[int, str, Cells]]:
        for number, cells in self._table.sound_rows(self._problems):
            try:
                yield number, self._run_of(number, cells), cells
            except BadRow as problem:
                self._problems.add(self._table.where(number), problem)

    def _choose(self, name: str, reference: str) -> tuple[str, NamedPlan, RowParser]:
        plan = self._router.plan_for(name, self._plan_named(reference) if reference else self._default)
        model = plan.plan.model
        if model not in self._parsers:
            self._parsers[model] = RowParser(model, self._reader, self._options)
        self._chosen[name, reference] = self._router.line_of(name), plan, self._parsers[model]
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
