"""A file of lots, in any of its three shapes: long, or with a column for each check and a row for each lot or piece."""

import re
from collections.abc import Collection, Iterator, Mapping, Sequence
from typing import Any, NamedTuple, cast

from ..engine.part import Part, PartCheck
from ..errors import BadRow, Problems
from ..fields import DATA_FIELDS, FIELDS, LOT_FIELDS, MAPPED_FIELDS, LotOptions, Options
from ..plans.errors import SeqmonError
from ..plans.exact import spell
from ..plans.messages import Option, message
from ..tables.cells import cell_text
from ..tables.header import ExpectedColumns
from ..tables.table import Cells, Table, more_rows_than
from ..text import MAX_LOT_NAME, plain_name, required, tag_name
from .cells import EmptyRow
from .columns import Columns, expected_columns
from .lot_rows import LotChecks, LotHead, LotSubmissions, find_check, given_head, options_for, read_lot_size
from .rows import DETAILS
from .submissions import Families, Submission, TableRowParser, TableSubmissions, read_tags

_FIELDS = (*LOT_FIELDS, *(name for name in FIELDS if name not in ("run", "plan")))
_RESULTS = tuple(name for name in DATA_FIELDS if name != "samples")
MAX_LOT_ROWS = 1_000_000  # They are held in memory, and stored in one transaction.
_NOTHING_FOUND = ("0", "pass", "ok", "-", "n/a", "na")


def _split_map(options: LotOptions) -> tuple[Options, dict[str, str]]:
    """The options with a `map` of fields alone, and the columns that were mapped to checks."""
    mapping = options.get("map") or {}
    fields = {name: column for name, column in mapping.items() if name in (*_FIELDS, *MAPPED_FIELDS)}
    checks = {plain_name(name): column for name, column in mapping.items() if name not in fields}
    return cast(Options, {**options, "map": fields}), checks


def expected_lot_columns(options: LotOptions, check_names: Collection[str]) -> ExpectedColumns:
    plain, mapped = _split_map(options)
    used, identifying, data = expected_columns(plain, _FIELDS)
    checks = {*map(plain_name, check_names), *map(plain_name, mapped.values())} - {""}
    size = plain_name((plain.get("map") or {}).get("lot_size") or "lot_size")
    return ExpectedColumns(used | checks, identifying, data | checks | {size})


def lot_tables(tables: Sequence[Table], options: LotOptions) -> list["LotTable"]:
    if more_rows_than(tables, MAX_LOT_ROWS):
        raise SeqmonError(
            f"{', '.join(table.name for table in tables[:3])}: there are over {MAX_LOT_ROWS:,} rows.\n"
            "Nothing was recorded. Divide the export by date, and ingest its parts in order."
        )
    return [LotTable(table, options) for table in tables]


class _CheckColumns(NamedTuple):
    """A check's own column, and that of the units which it inspected."""

    check: PartCheck
    at: int
    samples_at: int | None


class _Layout(NamedTuple):
    """Where a file keeps the data of one part."""

    checks: list[_CheckColumns]
    taken: frozenset[int]  # The columns that are no tags.
    tags: dict[str, int]  # Those that may hold tags of the lot.


class LotTable(TableSubmissions, LotSubmissions):
    name_field = "lot"

    def __init__(self, table: Table, options: LotOptions) -> None:
        plain, self._mapped_checks = _split_map(options)
        columns = Columns(table, plain, _FIELDS)
        super().__init__(table, plain, columns)
        self._index, self._given = columns.index, given_head("", options, plain)
        self._check = cell_text(options.get("check"))
        # Such a delivery says nothing of other lots, as one for a single run says nothing of other runs.
        self.fixed_run = columns.fixed_run and f"{columns.fixed_run}/{plain_name(self._check)}"
        self._given_tags = read_tags(options.get("tags"))
        self._layouts: dict[tuple[str, int], _Layout] = {}
        self._parsers: dict[tuple[Any, ...], TableRowParser] = {}
        self._check_columns: set[int] = set()  # Of any part in this file.

    def covers(self, line: str) -> bool:
        lot, _, check = (self.fixed_run or "").rpartition("/")
        if not (lot and line.startswith(f"{lot}/")):
            return False
        return check in ("", plain_name(re.sub(r"#\d+$", "", line.removeprefix(f"{lot}/"))))

    def heads(self, problems: Problems, file: int) -> Iterator[LotHead]:
        places = [self._index[name] for name in ("part", "supplier", "lot_size", "at") if name in self._index]
        above = None
        for number, lot, cells in self._rows_with_runs(problems):
            if above == (above := (lot, *(cells[at] for at in places))):
                continue
            try:
                yield self._head(required(lot, "lot", MAX_LOT_NAME), cells, file, number)
            except BadRow as problem:
                problems.add(self.where(number), problem)

    def _head(self, lot: str, cells: Cells, file: int, number: int) -> LotHead:
        reader, given = self._reader, self._given
        part, supplier = (
            required(reader.text(cells, name), name) if reader.has(cells, name) else getattr(given, name)
            for name in ("part", "supplier")
        )
        size = read_lot_size(reader, cells) if reader.has(cells, "lot_size") else given.lot_size
        return LotHead(
            lot, file, number, part, supplier, size, reader.time(cells) if reader.has(cells, "at") else None
        )

    def _not_skipped(self, rows: Any) -> Any:
        """A row may hold several checks, so each of its cells is skipped by itself."""
        return rows

    def read(self, families: Families, problems: Problems, file: int) -> Iterator[Submission]:
        lots, kept = cast(LotChecks, families), 0
        self._find_layouts(lots)
        for number, lot, cells in self._rows_with_runs(problems):
            if (part := lots.part_of(lot)) is None:
                self.skipped, kept = self.skipped + 1, kept + 1
                continue
            layout = self._layouts[part.name, part.version]
            lots.heads[lot].share_tags(
                {**self._given_tags, **{name: cells[at] for name, at in layout.tags.items() if cells[at]}}
            )
            try:
                for check, parser in self._data_in(cells, part, layout):
                    try:
                        fields, tags = parser.parse(cells)
                    except EmptyRow:
                        self.skipped += 1
                        continue
                    key = self._columns.key(number, cells) if self._columns.key else ""
                    extras = parser.extras(cells, fields) if parser.has_extras else ()
                    kept += 1
                    yield Submission(number, lots.run_of(lot, check), key, fields, tags, "", file, *extras)
            except BadRow as problem:
                problems.add(self.where(number), problem)
        self._check_skipped(kept)

    def _find_layouts(self, lots: LotChecks) -> None:
        parts = {(part.name, part.version): part for lot in lots.heads if (part := lots.part_of(lot))}
        names = {
            plain_name(name) + end
            for part in parts.values()
            for check in part.checks
            for name in (check.name, check.sample or check.name)
            for end in ("", "_samples")
        }
        if parts and (unknown := self._mapped_checks.keys() - names):
            raise SeqmonError(
                message(
                    "{map}: {!r} is neither a field nor a check of these lots. The fields are: {}.",
                    min(unknown),
                    ", ".join(dict.fromkeys([*_FIELDS, *MAPPED_FIELDS])),
                )
            )
        self._layouts = {key: self._layout_of(part) for key, part in parts.items()}
        self._check_columns = {each.at for layout in self._layouts.values() for each in layout.checks}
        self._reader.add_numeric_columns(self._check_columns)

    def _column_of(self, name: str) -> int | None:
        if (column := self._mapped_checks.get(plain_name(name))) is not None:
            return self._columns.find(column, Option("map", name)) if column else None
        at = self._columns.position(name)
        is_mapped = plain_name(name) in map(plain_name, self._mapped_checks.values())
        return None if is_mapped or at in self._index.values() else at

    def _layout_of(self, part: Part) -> _Layout:
        checks = []
        for check in part.checks if "check" not in self._index else ():
            if (at := self._column_of(check.name)) is not None:
                own = (self._column_of(f"{name} samples") for name in (check.name, check.sample) if name)
                checks.append(
                    _CheckColumns(check, at, next((each for each in own if each is not None), None))
                )
        taken = {at for each in checks for at in each[1:] if at is not None}
        taken.update(
            at for name, at in self._index.items() if name in LOT_FIELDS or (checks and name == "samples")
        )
        not_tags = {*taken, *self._index.values(), *self._columns.value_columns}
        tags = {
            tag_name(header.removeprefix("tags.")): at
            for at, header in enumerate(self._table.columns)
            if header and at not in not_tags
        }
        return _Layout(checks, frozenset(taken), tags)

    def _data_in(
        self, cells: Cells, part: Part, layout: _Layout
    ) -> Iterator[tuple[PartCheck, TableRowParser]]:
        """Each check for which the row has data, and how to read it."""
        self._refuse_other_parts_checks(cells, part, layout)
        if not layout.checks:
            yield from self._long_data_in(cells, part, layout)
            return
        only = find_check(part, self._check) if self._check else None
        for check, at, own_samples_at in layout.checks:
            if (
                not cells[at]
                or only not in (None, check)
                or self._is_skipped(self._reader.is_skip_code(cells, at))
            ):
                continue
            samples_at = self._index.get("samples") if own_samples_at is None else own_samples_at
            is_code, is_word = (
                self._reader.is_result_code(cells[at]),
                self._reader.number_in(cells, at) is None,
            )
            if check.scheme.family.data_kind == "readings":
                index = {"value": at}
            elif samples_at is not None and cells[samples_at] and not (is_code and is_word):
                index = {"samples": samples_at, "failures": at}
                if own_samples_at is None and check.has_limits:
                    self._refuse_reading_as_count(cells, check, at)
            elif check.has_limits and not is_word:
                index = {"value": at}
            elif not (is_word or is_code):
                cure = (
                    "If it is a number of failures, give the units inspected as {map=samples=COLUMN}. "
                    "If it is a piece's result, give {fail_value} and {pass_value}."
                )
                raise BadRow(
                    f'column "{self._table.columns[at]}" holds {cells[at][:40]}, with no samples beside it',
                    message(cure),
                )
            else:
                index = {"result": at} if samples_at is None else {"result": at, "samples": samples_at}
            yield check, self._parser(part, check, layout, index, [])

    def _long_data_in(
        self, cells: Cells, part: Part, layout: _Layout
    ) -> Iterator[tuple[PartCheck, TableRowParser]]:
        reader, values = self._reader, self._columns.value_columns
        name = reader.text(cells, "check") if reader.has(cells, "check") else self._check
        has_readings = reader.has(cells, "value") or any(cells[at] for at in values)
        if not (
            has_readings
            or any(reader.has(cells, each) for each in _RESULTS)
            or (name and reader.has(cells, "samples"))
        ):
            return
        if "skip_value" in self.options and self._is_skipped(reader.has_skip_code(cells)):
            return
        check = find_check(part, name)
        has_result = reader.has(cells, "result") or reader.has(cells, "failures")
        is_count = check.scheme.family.data_kind == "counts"
        has_readings = has_readings and not (is_count and has_result and not check.has_limits)
        # On a reading's row, `samples` is commonly the size of the whole sample.
        unread = ("samples",) if has_readings else ("value", "lsl", "usl")
        index = {
            name: at
            for name, at in self._index.items()
            if name in (*DATA_FIELDS, "lsl", "usl") and name not in unread
        }
        yield check, self._parser(part, check, layout, index, values if has_readings else [])

    def _is_skipped(self, has_skip_code: bool) -> bool:
        self.skipped, self._coded = self.skipped + has_skip_code, self._coded + has_skip_code
        return has_skip_code

    def _refuse_other_parts_checks(self, cells: Cells, part: Part, layout: _Layout) -> None:
        for at in self._check_columns - layout.taken:
            if (
                cells[at]
                and cells[at].casefold() not in _NOTHING_FOUND
                and not self._reader.is_skip_code(cells, at)
            ):
                raise BadRow(
                    f'column "{self._table.columns[at]}" holds {cells[at][:40]}, '
                    f"but part {part.name!r} has no such check",
                    "Add the check to the parts table, or leave the cell blank.",
                )

    def _refuse_reading_as_count(self, cells: Cells, check: PartCheck, at: int) -> None:
        number = self._reader.number_in(cells, at)
        is_within = (
            number
            and (check.lsl is None or number >= check.lsl)
            and (check.usl is None or number <= check.usl)
        )
        if number and (is_within or not isinstance(number, int)):
            raise BadRow(
                f'{spell(number)} in column "{self._table.columns[at]}" could be a reading, '
                "but beside samples it would count as failures",
                f'For failures, add a column "{check.name} samples". '
                "For readings, give each piece a row with no samples.",
            )

    def _parser(
        self, part: Part, check: PartCheck, layout: _Layout, data: Mapping[str, int], value_columns: list[int]
    ) -> TableRowParser:
        key = (part.name, part.version, check.name, *data.items())
        if key not in self._parsers:
            index = {
                name: at for name, at in self._index.items() if name in ("key", "quantity", "group", *DETAILS)
            }
            has_limits = "lsl" in data or "usl" in data
            options = options_for(check, self.options, has_readings="value" in data, has_limits=has_limits)
            columns = self._columns.narrowed({**index, **data}, value_columns, layout.taken)
            self._parsers[key] = TableRowParser(
                check.scheme.family, self._reader.narrowed(columns, options), columns
            )
        return self._parsers[key]
