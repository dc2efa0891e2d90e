"""A file of lots, in any of its three shapes: long, or with a column for each check and a row for each lot or piece."""

import re
from collections.abc import Collection, Iterator, Mapping, Sequence
from typing import Any, NamedTuple, cast

from ..engine.part import Part, PartCheck
from ..errors import BadRow, Problems
from ..fields import (
    DATA_FIELDS,
    FACTOR_FIELDS,
    FIELDS,
    LIFE_OPTIONS,
    LOT_FIELDS,
    MAPPED_FIELDS,
    BatchData,
    LotOptions,
    Options,
)
from ..plans.errors import SeqmonError
from ..plans.exact import Exact, spell
from ..plans.messages import Option, message
from ..tables.cells import Numeral, cell_text
from ..tables.header import ExpectedColumns
from ..tables.table import Cells, Table, more_rows_than
from ..text import MAX_LOT_NAME, plain_name, required, tag_name
from .cells import EmptyRow, code, codes
from .columns import Columns, expected_columns
from .lot_rows import LotChecks, LotHead, LotSubmissions, find_check, given_head, options_for, read_lot_size
from .rows import DETAILS
from .submissions import Families, Submission, TableRowParser, TableSubmissions, read_tags

_FIELDS = (*LOT_FIELDS, *(name for name in FIELDS if name not in ("run", "plan")))
_RESULTS = tuple(name for name in DATA_FIELDS if name != "samples")
MAX_LOT_ROWS = 1_000_000  # They are held in memory, and stored in one transaction.
_NOTHING_FOUND = ("0", "pass", "ok", "-", "n/a", "na")
# Words in a header which suggest that its column was meant to be read.
_SUPPLIER_WORDS, _DATE_WORDS = {"supplier", "vendor"}, {"date", "received", "timestamp"}
_FAILURE_WORDS = {"critical", "major", "minor", "defects", "defectives", "rejects", "failures"}
_REJECTED = ("reject", "rejected")
_SAMPLES_WORDS = {"sample", "samples", "n", "size", "qty", "inspected"}


def _split_map(options: LotOptions) -> tuple[Options, dict[str, str]]:
    """The options with a `map` of fields alone, and the columns that were mapped to checks."""
    mapping = options.get("map") or {}
    known = {*_FIELDS, *MAPPED_FIELDS} - (set() if "arrhenius" in options else {"temperature"})
    fields = {name: column for name, column in mapping.items() if name in known}
    checks = {plain_name(name): column for name, column in mapping.items() if name not in fields}
    return cast(Options, {**options, "map": fields}), checks


def expected_lot_columns(options: LotOptions, check_names: Collection[str]) -> ExpectedColumns:
    plain, mapped = _split_map(options)
    used, identifying, data, *_ = expected_columns(plain, _FIELDS)
    checks = {*map(plain_name, check_names), *map(plain_name, mapped.values())} - {""}
    # The lot's size is no datum: its cell is often merged over the lot's rows.
    naming_checks = {plain_name((plain.get("map") or {}).get("check", "check"))} - {""}
    return ExpectedColumns(
        used | checks, identifying, data | checks, naming_checks, also_in_cells=checks - used
    )


def _words(name: str) -> set[str]:
    return set(re.findall(r"[^\W_]+", name.casefold()))


def _is_within(check: PartCheck, number: Exact) -> bool:
    return (check.lsl is None or number >= check.lsl) and (check.usl is None or number <= check.usl)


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
        self.fixed_run = columns.fixed_run and f"{columns.fixed_run}/"
        self._results = codes({each: options.get(f"{each}_value") for each in ("fail", "pass")})
        self._given_tags = read_tags(options.get("tags"))
        self._layouts: dict[tuple[str, int], _Layout] = {}
        self._parsers: dict[tuple[Any, ...], TableRowParser] = {}
        self._unchecked_formats: dict[TableRowParser, list[int]] = {}  # The columns of each one's readings.
        self._check_columns: set[int] = set()  # Of any part in this file.

    def speaks_of(self, line: str, fixed_line: str | None) -> bool:
        """With one lot or one check named, it says nothing of the others."""
        endings = (line, re.sub(r"#\d+$", "", line))
        is_check = not self._check or any(
            plain_name(each).endswith(f"/{plain_name(self._check)}") for each in endings
        )
        return is_check and line.startswith(self.fixed_run or "")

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
                failures: list[int | None] = []
                for check, parser in self._data_in(cells, part, layout):
                    try:
                        fields, tags = parser.parse(cells)
                    except EmptyRow:
                        self.skipped += 1
                        continue
                    if fields.values:
                        self._refuse_percentages(number, cells, parser)
                        self._refuse_unseen_failures(cells, check, layout, fields)
                    key = self._columns.key(number, cells) if self._columns.key else ""
                    extras = parser.extras(cells, fields) if parser.has_extras else ()
                    kept += 1
                    failures.append(fields.failures)
                    yield Submission(number, lots.run_of(lot, check), key, fields, tags, "", file, *extras)
                if layout.checks and not self._check and set(failures) == {0}:
                    self._refuse_unexplained_failure(cells)
            except BadRow as problem:
                problems.add(self.where(number), problem)
        self._check_skipped(kept)

    def _find_layouts(self, lots: LotChecks) -> None:
        parts = {(part.name, part.version): part for lot in lots.heads if (part := lots.part_of(lot))}
        names = {
            plain_name(name) + end
            for part in (*parts.values(), *(lots.stored_parts() if self._mapped_checks else ()))
            for check in part.checks
            for name in (check.name, check.sample or check.name)
            for end in ("", "_samples")
        }
        # A column that only looks like a check can be ruled out by its own name.
        names.update(
            name for name in map(plain_name, self._table.columns) if self._mapped_checks.get(name) == ""
        )
        if parts and (unknown := self._mapped_checks.keys() - names):
            raise SeqmonError(
                message(
                    "{map}: {!r} is neither a field nor a check of any part. The fields are: {}.",
                    min(unknown),
                    ", ".join(dict.fromkeys([*_FIELDS, *MAPPED_FIELDS])),
                )
            )
        self._layouts = {key: self._layout_of(part) for key, part in parts.items()}
        self._check_columns = {each.at for layout in self._layouts.values() for each in layout.checks}
        self._reader.add_numeric_columns(self._check_columns)
        if parts:
            self._table.warnings.extend(dict.fromkeys(self._unread_columns(lots, parts.values())))

    def _unread_columns(self, lots: LotChecks, parts: Collection[Part]) -> Iterator[str]:
        """Warnings of columns that are kept as tags, but whose names suggest that a plan or verdict needs them."""
        ruled_out = {*(self.options.get("map") or {}), *self._index}
        unread = set.intersection(*(set(layout.tags.values()) for layout in self._layouts.values()))
        is_wide = bool(self._check_columns)
        others = (
            {plain_name(each.name) for part in lots.stored_parts() for each in part.checks} if is_wide else ()
        )
        own_words = {word for part in parts for check in part.checks for word in _words(check.name)}
        for header in (self._table.columns[at] for at in sorted(unread)):
            words, fields = _words(header), list(self._checks_named_in(header, parts))
            if words & _SUPPLIER_WORDS and "supplier" not in ruled_out and self._given.supplier is None:
                fields.append("supplier")
            if words & _DATE_WORDS and "at" not in ruled_out and len(lots.heads) > 1:
                fields.append("at")
            # Without its samples, a count under a check that has limits would be taken for a reading.
            is_samples = "inspected" in words or {"sample", "size"} <= words
            if is_samples and is_wide and "samples" not in ruled_out and "unit" not in self._index:
                fields.append("samples")
            is_like_a_check = plain_name(header) in others or (
                is_wide and words & _FAILURE_WORDS and not words & own_words
            )
            if fields:
                yield message(
                    '{}: column "{}" is kept as a tag. To read it, give {}; if the file is stored, first {undo()} it. '
                    "If it is not meant, give {}.",
                    self.name,
                    header,
                    Option("map", f'"{fields[0]}={header}"'),
                    Option("map", f'"{fields[0]}="'),
                )
            elif is_like_a_check and plain_name(header) not in self._mapped_checks:
                yield f'{self.name}: column "{header}" is kept as a tag, since no part in it has such a check.'
        if all(layout.checks for layout in self._layouts.values()):
            for field in (each for each in _RESULTS if each in self._index):
                yield message(
                    '{}: column "{}" is not read, since the checks have columns of their own. '
                    "To silence this warning, give {}.",
                    self.name,
                    self._table.columns[self._index[field]],
                    Option("map", f"{field}="),
                )
        if (
            not is_wide
            and {"check", "samples"} & self._index.keys()
            and self._index.keys().isdisjoint(_RESULTS)
        ):
            yield message(
                "{}: no column holds results, so it only opens lots. "
                "If one does, name it with {map}, as failures, result, value or a check.",
                self.name,
            )

    def _checks_named_in(self, header: str, parts: Collection[Part]) -> Iterator[str]:
        """What a column might be mapped to: a check that has no column, or the samples of one that has none."""
        words = _words(header)
        for part in parts if "check" not in self._index and not self._check else ():
            found = {each.check.name: each for each in self._layouts[part.name, part.version].checks}
            for check in part.checks:
                own = found.get(check.name)
                name = f"{check.name} samples" if own else check.name
                if plain_name(name) in self._mapped_checks or not _words(check.name) <= words:
                    continue
                if own is None or (own.samples_at is None and words & _SAMPLES_WORDS):
                    yield name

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
        samples = {each.samples_at for each in checks}
        if len({each.at for each in checks} - samples - {*self._index.values()}) < len(checks):
            raise SeqmonError(
                message(
                    "{}: {map} gives a check's column to something else too. Give each its own.", self.name
                )
            )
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
        only = find_check(part, self._check) if self._check and layout.checks else None
        chosen = [each for each in layout.checks if only is None or each.check is only]
        if not chosen:
            yield from self._long_data_in(cells, part, layout)
        for each in chosen:
            if cells[each.at] and not self._is_skipped(self._reader.is_skip_code(cells, each.at)):
                yield each.check, self._parser(part, each.check, layout, self._fields_of(cells, each), [])

    def _fields_of(self, cells: Cells, columns: _CheckColumns) -> dict[str, int]:
        """Whether the cell in a check's column is a count, a reading or a piece's result."""
        check, at, own_samples_at = columns
        family, header = check.scheme.family, self._table.columns[at]
        limits: dict[str, int] = {name: self._index[name] for name in ("lsl", "usl") if name in self._index}
        if family.data_kind == "readings":
            return {"value": at, **(limits if check.has_limits else {})}
        if family.data_kind == "life":
            raise BadRow(
                f"the check {check.name!r} is a life test, which does not fit in one column",
                "Give it rows of its own, with the columns check, test_time and failures.",
            )
        samples_at = self._index.get("samples") if own_samples_at is None else own_samples_at
        number, result = self._reader.number_in(cells, at), self._results.get(code(cells[at]))
        if samples_at is not None and cells[samples_at]:
            is_named = plain_name(f"{check.name} samples") in {
                plain_name(self._table.columns[samples_at]),
                *self._mapped_checks,
            }
            is_piece = self._reader.number_in(cells, samples_at) == 1
            if result and (number is None or is_piece):
                return {"result": at, "samples": samples_at}
            if result and not is_named:
                raise BadRow(
                    f'{cells[at][:40]} in column "{header}" is your code for {result}, '
                    "but beside samples it would count as failures",
                    message(
                        'For failures, add a column "{} samples". For pieces, give {map=samples=}.',
                        check.name,
                    ),
                )
            if check.has_limits and not is_named:
                self._refuse_reading_as_count(cells, check, at)
            return {"samples": samples_at, "failures": at}
        if number is None or (result and not check.has_limits):
            return {"result": at} if samples_at is None else {"result": at, "samples": samples_at}
        if not check.has_limits:
            raise self._no_samples(cells, at, samples_at)
        if result and (result == "pass") != _is_within(check, number):
            raise BadRow(
                f'{cells[at][:40]} in column "{header}" is your code for {result}, '
                "but as a reading it would mean the opposite",
                "Write the results as pass and fail.",
            )
        return {"value": at, **limits}

    def _no_samples(self, cells: Cells, at: int, samples_at: int | None) -> BadRow:
        holds = f'column "{self._table.columns[at]}" holds {cells[at][:40]}'
        if samples_at is not None:
            return BadRow(
                f'{holds}, but column "{self._table.columns[samples_at]}" is blank',
                "Fill in the units inspected.",
            )
        cure = (
            "If it is a number of failures, give the units inspected as {map=samples=COLUMN}. "
            "If it is a piece's result, give {fail_value} and {pass_value}."
        )
        return BadRow(f"{holds}, with no samples beside it", message(cure))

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
        kind = check.scheme.family.data_kind
        if kind == "readings" and not has_readings:
            raise BadRow(
                f"the check {check.name!r} takes readings, and this row has none",
                "Give each unit's reading as its value.",
            )
        if kind != "readings" and not check.has_limits and (has_result or reader.has(cells, "test_time")):
            has_readings = False
        # On a reading's row, `samples` is commonly the size of the whole sample.
        unread = {"samples"} if has_readings else {"value", "lsl", "usl"}
        if (
            kind == "readings" and not check.has_limits
        ):  # The columns of limits are for the file's other checks.
            unread |= {"lsl", "usl"}
        if kind != "life":
            unread.update(FACTOR_FIELDS)
        index = {
            name: at
            for name, at in self._index.items()
            if name in (*DATA_FIELDS, "lsl", "usl", *FACTOR_FIELDS) and name not in unread
        }
        yield check, self._parser(part, check, layout, index, values if has_readings else [])

    def _is_skipped(self, has_skip_code: bool) -> bool:
        self.skipped, self._coded = self.skipped + has_skip_code, self._coded + has_skip_code
        return has_skip_code

    def _refuse_other_parts_checks(self, cells: Cells, part: Part, layout: _Layout) -> None:
        for at in self._check_columns - layout.taken:
            if not cells[at] or self._reader.is_skip_code(cells, at):
                continue
            result = self._results.get(code(cells[at]))
            if result == "fail" or not (result or cells[at].casefold() in _NOTHING_FOUND):
                raise BadRow(
                    f'column "{self._table.columns[at]}" holds {cells[at][:40]}, '
                    f"but part {part.name!r} has no such check",
                    "Add the check to the parts table, or leave the cell blank.",
                )

    def _refuse_unexplained_failure(self, cells: Cells) -> None:
        """For a row whose checks all found nothing. It may have failed on something that the part does not list."""
        at = self._index.get("result")
        if at is not None and (
            self._results.get(code(cells[at])) == "fail" or cells[at].casefold() in _REJECTED
        ):
            raise BadRow(
                f'column "{self._table.columns[at]}" holds {cells[at][:40]}, but none of the row\'s checks failed',
                message(
                    "Add the check that failed to the parts table. To judge by the checks alone, give {map=result=}."
                ),
            )

    def _refuse_reading_as_count(self, cells: Cells, check: PartCheck, at: int) -> None:
        number = self._reader.number_in(cells, at)
        if number and (_is_within(check, number) or not isinstance(number, int)):
            raise BadRow(
                f'{spell(number)} in column "{self._table.columns[at]}" could be a reading, '
                "but beside samples it would count as failures",
                f'For failures, add a column "{check.name} samples". '
                "For readings, give each piece a row with no samples.",
            )

    def _refuse_percentages(self, number: int, cells: Cells, parser: TableRowParser) -> None:
        """A workbook stores 7% as 0.07, which would pass a limit of 5. A check's first row shows the format."""
        for at in self._unchecked_formats.pop(parser, ()):
            if isinstance(cells[at], Numeral) and self._table.is_percent(number, at, float(cells[at])):
                raise BadRow(
                    f'column "{self._table.columns[at]}" is formatted as a percentage, so it holds {cells[at]}',
                    "Give the readings as plain numbers, in the unit of the check's limits or plan.",
                )

    def _refuse_unseen_failures(
        self, cells: Cells, check: PartCheck, layout: _Layout, data: BatchData
    ) -> None:
        """A row that is judged by its readings may not report more failures than they show."""
        if data.failures is None or any(each.check is check for each in layout.checks):
            return
        for field in ("result", "failures"):
            if (at := self._index.get(field)) is None or not cells[at]:
                continue
            is_fail = self._results.get(code(cells[at])) == "fail"
            if (is_fail if field == "result" else self._reader.number_in(cells, at) or 0) > data.failures:
                raise BadRow(
                    f'column "{self._table.columns[at]}" holds {cells[at][:40]}, '
                    f"but {data.failures or 'none'} of the row's readings are outside the limits",
                    message(
                        "Correct the row. To judge by the readings alone, give {}; to leave them out, {map=value=}.",
                        Option("map", f"{field}="),
                    ),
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
            is_life = check.scheme.family.data_kind == "life"
            given = {name: each for name, each in self.options.items() if is_life or name not in LIFE_OPTIONS}
            options = options_for(check, given, has_readings="value" in data, has_limits=has_limits)
            columns = self._columns.narrowed({**index, **data}, value_columns, layout.taken, is_life=is_life)
            self._parsers[key] = TableRowParser(
                check.scheme.family, self._reader.narrowed(columns, options), columns
            )
            if "value" in data:
                self._unchecked_formats[self._parsers[key]] = value_columns or [data["value"]]
        return self._parsers[key]
