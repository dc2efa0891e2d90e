"""Every batch, whether from a file, a post, a form or `record`, becomes a `Submission` here."""

from abc import ABC, abstractmethod
from collections.abc import Iterable, Iterator, Mapping
from contextlib import suppress
from decimal import Decimal
from fractions import Fraction
from itertools import islice
from operator import itemgetter
from typing import Any, NamedTuple, Protocol, cast

from ..engine.doubts import would_change_count
from ..errors import BadRow, Problems
from ..fields import DATA_FIELDS, FACTOR_FIELDS, BatchData, BatchFields, Options
from ..plans.errors import SeqmonError
from ..plans.exact import to_stored
from ..plans.families.base import Family
from ..plans.messages import Option, message
from ..tables.cells import ListCell, cell_text, is_list
from ..tables.records import TAG_PREFIX
from ..tables.table import Cells, Row, Table
from ..text import MAX_NAME, required, storable, tag_name
from .cells import Cell, ColumnReader, EmptyRow, FieldReader
from .columns import Columns
from .options import checked_options
from .rows import DETAILS, RowReader, Shape

CHUNK = 2_000  # Rows whose runs, and later whose keys, are looked up together.
_MAX_REMEMBERED = 10_000
_NO_EXTRAS: tuple[dict[str, int | str], bool] = ({}, False)
_new = tuple.__new__  # It skips a named tuple's own constructor, which is three times as slow.
# Stations send the same few fields with no options all day. These readers keep nothing of the rows that they read.
_PLAIN_READERS: dict[tuple[Family, tuple[str, ...]], tuple[FieldReader, RowReader]] = {}


class Submission(NamedTuple):
    """A checked batch that has yet to be counted."""

    number: int  # Its row, or its place in a list.
    run: str
    key: str  # Empty until a keyless row's source names it.
    fields: BatchData
    tags: Mapping[str, str]
    plan: str  # The plan that the row itself names, if any. It is bound only when a run opens.
    file: int = 0  # Which of the files that are recorded together it is from.
    ignored: Mapping[str, int | str] = {}  # As for `BatchRecorded`.
    whole_day: bool = False


class Families(Protocol):
    """Says how each run's rows are to be read."""

    def load(self, runs: Iterable[str]) -> None: ...

    def family_for(self, run: str, plan: str) -> Family: ...


class Submissions(ABC):
    """Batches that are read with the same options: one file, or one run's part of a list."""

    name: str
    options: Options
    source: str | None
    has_keys = True
    has_dates = True
    skipped = 0  # Rows that stand for no units; known once all are read.
    fixed_run: str | None = None  # Set where the options name one run for every row.

    @abstractmethod
    def read(self, families: Families, problems: Problems, file: int) -> Iterator[Submission]: ...

    @abstractmethod
    def where(self, number: int) -> str: ...

    @property
    def warnings(self) -> list[str]:
        return []

    def speaks_of(self, line: str, fixed_line: str | None) -> bool:
        """Whether a stored row of this line would have to be here. `fixed_line` is that of `fixed_run`."""
        return fixed_line in (None, line)


class TableSubmissions(Submissions):
    name_field = "run"

    def __init__(self, table: Table, options: Options, columns: Columns | None = None) -> None:
        self.name, self.options, self._table = table.name, options, table
        self.source = options.get("source", table.source)
        self._columns = columns = columns or Columns(table, options)
        if columns.run is None:
            raise columns.missing(
                self.name_field, message("without one, {} must name the lot or test", Option(self.name_field))
            )
        self._run_of, self.has_keys, self.fixed_run = columns.run, columns.key is not None, columns.fixed_run
        self._reader, self.has_dates = ColumnReader(columns, options), "at" in columns.index
        if options.get("order") and not self.has_dates:
            raise columns.missing("at", message("{order=at} needs each row's date"))

    def where(self, number: int) -> str:
        return self._table.where(number)

    @property
    def warnings(self) -> list[str]:
        return self._table.warnings

    def read(self, families: Families, problems: Problems, file: int) -> Iterator[Submission]:
        key_of, plan_at = self._columns.key, self._columns.index.get("plan")
        parsers: dict[Family, TableRowParser] = {}
        family, rows, kept = None, self._rows_with_runs(problems), 0
        while chunk := list(islice(rows, CHUNK)):
            families.load({run for _, run, _ in chunk})
            kept += len(chunk)
            for number, run, cells in chunk:
                try:
                    plan = "" if plan_at is None else cells[plan_at]
                    if (wanted := families.family_for(run, plan)) is not family:
                        if wanted not in parsers:
                            parsers[wanted] = TableRowParser(wanted, self._reader, self._columns)
                        family, parser = wanted, parsers[wanted]
                    fields, tags = parser.parse(cells)
                    key = key_of(number, cells) if key_of else ""
                except EmptyRow:
                    self.skipped, kept = self.skipped + 1, kept - 1
                except BadRow as problem:
                    problems.add(self.where(number), problem)
                else:
                    ignored, whole_day = parser.extras(cells, fields) if parser.has_extras else _NO_EXTRAS
                    yield _new(Submission, (number, run, key, fields, tags, plan, file, ignored, whole_day))
        self._check_skipped(kept)

    def _rows_with_runs(self, problems: Problems) -> Iterator[tuple[int, str, Cells]]:
        rows, self.skipped, self._coded = self._table.good_rows(problems), 0, 0
        if self._columns.fill_down:
            rows = self._filled_down(rows)
        for number, cells in self._not_skipped(rows) if "skip_value" in self.options else rows:
            try:
                yield number, self._run_of(number, cells), cells
            except BadRow as problem:
                problems.add(self.where(number), problem)

    def _filled_down(self, rows: Iterable[Row]) -> Iterator[Row]:
        above = dict.fromkeys(self._columns.fill_down, "")
        for number, cells in rows:
            for at in above:
                cells[at] = above[at] = cells[at] or above[at]
            yield number, cells

    def _not_skipped(self, rows: Iterable[Row]) -> Iterator[Row]:
        if not {"result", "value"} & self._reader.index.keys():
            raise self._columns.missing("result", message("{skip_value} needs a result or a value"))
        for number, cells in rows:
            if self._reader.has_skip_code(cells):
                self.skipped, self._coded = self.skipped + 1, self._coded + 1
            elif self._reader.is_blank_to_skip(cells, DATA_FIELDS):
                self.skipped += 1
            else:
                yield number, cells

    def _check_skipped(self, kept: int) -> None:
        """Rows that hold no result at all, such as an export's child rows, may be any number."""
        if self._coded > kept or (self.skipped and not kept):
            cause = f"{self.name}: {self.skipped:,} rows would be skipped and only {kept:,} counted."
            cure = message(
                "Check {skip_value} and the quantities. If those rows hold no results, remove them from the file."
            )
            raise SeqmonError(message("{}\nNothing was recorded. {}", cause, cure))


class TableRowParser:
    """A row's data, and as its tags every column that is left over."""

    def __init__(self, family: Family, reader: ColumnReader, columns: Columns) -> None:
        self._family, self._reader, self._columns, self._table = family, reader, columns, columns.table
        self._rows, index = RowReader(family, reader), reader.index
        if "quantity" in index and "test_time" not in self._rows.shapes[0].fields:
            self._table.warnings.append(
                f"{reader.name}: rows count in their order. If this is a tally sorted by value or result, "
                "a verdict that rests on only its first rows is biased."
            )
        shapes = self._rows.shapes
        names = {*(name for shape in shapes for name in shape.fields), reader.quantity_field()}
        data_columns = sorted({*(at for name, at in index.items() if name in names), *columns.value_columns})
        self._data_cells = itemgetter(data_columns[0], *data_columns)  # With two or more it gives a tuple.
        self._tag_columns = {shape: self._unread_columns(shape, index) for shape in shapes}
        self._suspects = {shape: self._suspect_columns(shape) for shape in shapes}
        self.has_extras = any(self._suspects.values()) or ("timezone" in reader.options and "at" in index)
        given = reader.options.get("tags") or {}
        self._tags = {tag_name(name): required(value, "tag's value") for name, value in given.items()}
        # Logs repeat the same few counts, and reading numbers exactly is the slow part.
        self._remembered: dict[object, tuple[BatchData, dict[str, int]]] = {}

    def parse(self, cells: Cells) -> tuple[BatchData, Mapping[str, str]]:
        key = self._data_cells(cells)
        if self._table.has_typed_cells:  # The number 1.234 and the text "1.234" can mean different things.
            key += tuple(map(type, key))
        if (known := self._remembered.get(key)) is None:
            shape = self._rows.shape_of(cells)
            if self._reader.is_blank_to_skip(cells, shape.fields):
                raise EmptyRow("the row holds no result")
            known = shape.read(cells), self._tag_columns[shape]
            if len(self._remembered) < _MAX_REMEMBERED and ListCell not in key:
                self._remembered[key] = known
        data, tag_columns = known
        if self._rows.has_details:
            data = self._rows.with_details(data, cells)
        if not tag_columns:
            return data, self._tags
        tags = {name: storable(cells[at], f"tag {name}") for name, at in tag_columns.items() if cells[at]}
        return data, {**self._tags, **tags}

    def extras(self, cells: Cells, data: BatchData) -> tuple[dict[str, int | str], bool]:
        """What the row's unread columns would have changed, and whether its date is a whole day."""
        ignored: dict[str, int | str] = {}
        for field, at in self._suspects[self._rows.shape_of(cells)].items():
            value = self._value_in(cells, field, at) if cells[at] else None
            if value is not None and would_change_count(self._family, data, field, value):
                ignored[field] = value
        return ignored, self._reader.is_whole_day(cells, data)

    def _value_in(self, cells: Cells, field: str, at: int) -> int | str | None:
        """Text is given in quotes. In a column that only bears a field's name, it is no sign of that field."""
        with suppress(BadRow):
            if field == "result":
                return int(self._reader.failed(cells))
        if (
            field != "result"
            and (number := self._reader.number_in(cells, at, whole=field == "quantity", with_unit=True))
            is not None
        ):
            return to_stored(number)
        return repr(cells[at][:40]) if field in self._columns.mapped else None

    def _suspect_columns(self, shape: Shape) -> dict[str, int]:
        """Those that the user mapped, or that bear the name of a field this shape could use, but are not read."""
        columns = self._columns
        read = {*shape.fields, *(("samples",) if "quantity" in columns.mapped & set(shape.fields) else ())}
        mapped = columns.mapped & {*DATA_FIELDS, "group", "quantity", *FACTOR_FIELDS} - read
        named = {field: at for field, at in columns.named_like.items() if field in shape.could_use}
        if self._reader.quantity_field():
            named = {field: at for field, at in named.items() if field not in ("quantity", "samples")}
        return {**named, **{field: columns.index[field] for field in sorted(mapped)}}

    def _unread_columns(self, shape: Shape, index: Mapping[str, int]) -> dict[str, int]:
        used = {at for field, at in index.items() if field in ("run", "plan", "key", *DETAILS, *shape.fields)}
        used.update(self._columns.value_columns, self._columns.taken)
        if self._columns.value_columns and "value" not in shape.fields:
            raise SeqmonError(
                message("This plan reads no {values} without {lsl} or {usl}. Give them, or leave it out.")
            )
        names: dict[str, int] = {}
        for at, header in enumerate(self._table.columns):
            if at not in used:
                name = tag_name(header.removeprefix(TAG_PREFIX) or f"column {at + 1}")
                name = "lot_size" if at == index.get("lot_size") else name
                names[f"{name}_{at + 1}" if name in names else name] = at
        return names


class GivenSubmissions(Submissions):
    """Batches whose fields were given one by one, under their numbers in a list. `record` gives number 0."""

    def __init__(self, batches: Mapping[int, Mapping[str, Any]], options: Options) -> None:
        self._batches, self.options, self.source = batches, options, options.get("source")
        self.name = f"Run {cell_text(next(iter(batches.values())).get('run'))[:60]!r}"

    def where(self, number: int) -> str:
        return f"Batch {number}" if number else self.name

    def read(self, families: Families, problems: Problems, file: int) -> Iterator[Submission]:
        if len(self._batches) > 1:
            names = (cell_text(batch.get("run")) for batch in self._batches.values())
            families.load({name for name in names if 0 < len(name) <= MAX_NAME and name.isprintable()})
        for number, batch in self._batches.items():
            try:
                run, plan = required(cell_text(batch.get("run")), "run"), cell_text(batch.get("plan"))
                given = given_submission(
                    self.where(number), families.family_for(run, plan), batch, self.options
                )
            except BadRow as problem:
                problems.add(self.where(number), problem)
            else:
                yield given._replace(number=number, run=run, plan=plan, file=file)


def given_submission(where: str, family: Family, batch: Mapping[str, Any], options: Options) -> Submission:
    """It has yet to be given its number and its run."""
    fields = read_given(where, family, batch, options)
    key, tags = required(cell_text(batch.get("key")), "key"), read_tags(batch.get("tags"))
    is_whole_day = bool(fields.at) and FieldReader(where, {"at": 0}, options).is_whole_day(
        [cell_text(batch.get("at"))], fields
    )
    return Submission(
        0, "", key, fields, {name: text for name, text in tags.items() if text}, "", whole_day=is_whole_day
    )


def read_given(where: str, family: Family, given: Mapping[str, Any], options: Options) -> BatchData:
    """Fields that were given one by one. A file's spare columns become tags, but none of these may go unused."""
    names = tuple([name for name in BatchFields.__annotations__ if given.get(name) is not None])
    if options or not (known := _PLAIN_READERS.get((family, names))):
        reader = FieldReader(where, {name: at for at, name in enumerate(names)}, options)
        known = reader, RowReader(family, reader)
        if not options and "at" not in names and len(_PLAIN_READERS) < _MAX_REMEMBERED:
            _PLAIN_READERS[family, names] = known
    (reader, rows), row = known, [as_cell(given[name]) for name in names]
    shape = rows.shape_of(row)
    data = rows.with_details(shape.read(row), row)
    if unused := [name for name in names if name not in (*shape.fields, *DETAILS) and reader.has(row, name)]:
        labels = reader.label(unused[0]), reader.label(shape.fields[0])
        raise BadRow(message("a {} plan has no use for {} beside {}", family.name, *labels), "Leave it out.")
    return data


def as_cell(value: object) -> Cell:
    if type(value) in (int, Decimal, Fraction):
        return cast(Cell, value)
    return (
        [as_cell(each) for each in cast(Iterable[object], value)] or ""
        if is_list(value)
        else cell_text(value)
    )


def read_tags(given: object) -> dict[str, str]:
    """Tags that were given by name. A value may be blank."""
    if given is None:
        return {}
    named = (
        given if isinstance(given, Mapping) else checked_options({"tags": given or None}).get("tags") or {}
    )
    tags = {
        tag_name(str(name)): storable(cell_text(value), f"tag {str(name)[:40]}")
        for name, value in named.items()
    }
    if len(tags) < len(named) or "" in tags:
        raise BadRow("a tag has no name, or two have the same", "Give each tag a name of its own.")
    return tags
