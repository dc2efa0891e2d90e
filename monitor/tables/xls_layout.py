"""The layout of an xls workbook, from its records ([MS-XLS]) inside a compound file ([MS-CFB])."""

from collections.abc import Iterator, Sequence
from struct import iter_unpack, unpack_from

from .layout import BookLayout, Merge, SheetLayout

_END, _DATE_MODE, _SHEET, _MERGES, _MANY_NUMBERS, _SIZE, _ROW, _START = (
    *(0x0A, 0x22, 0x85, 0xE5, 0xBD),
    *(0x200, 0x208, 0x809),
)
_CELLS = {0x06, 0xD6, 0xFD, 0x203, 0x204, 0x205, 0x27E}
_HIDDEN = 0x20
_LAST_SECTOR = 0xFFFFFFFA
_SMALL_STREAM = 4096


def xls_layout(data: bytes) -> BookLayout:
    """Its sheets are named by their places, as "0", "1" and so on."""
    stream, book, starts = _workbook_stream(data), BookLayout(), []
    for kind, body in _records(stream, 0):
        if kind == _DATE_MODE:
            book.is_1904 = body[0] == 1
        elif kind == _SHEET:
            starts.append(unpack_from("<I", body)[0])
    if len(set(starts)) < len(starts):
        raise ValueError("two sheets are in one place")
    book.sheets = {str(place): _sheet(stream, start) for place, start in enumerate(starts)}
    return book


def _sheet(stream: bytes, start: int) -> SheetLayout:
    sheet = SheetLayout()
    for kind, body in _records(stream, start):
        if kind in _CELLS:
            row, column = unpack_from("<HH", body)
            sheet.add(row + 1, column + 1)
        elif kind == _MANY_NUMBERS:
            row, column = unpack_from("<HH", body)
            for offset in range(len(body) // 6 - 1):
                sheet.add(row + 1, column + offset + 1)
        elif kind == _ROW and body[12] & _HIDDEN:
            (row,) = unpack_from("<H", body)
            sheet.hidden.append(range(row, row + 1))
        elif kind == _MERGES:
            sheet.merges += [Merge(left, top, end) for top, end, left, _ in iter_unpack("<4H", body[2:])]
        elif kind == _SIZE and len(body) == 14:  # calamine reserves room for what this declares.
            top, bottom, left, right = unpack_from("<IIHH", body)
            if max(top, bottom) > 65_536 or max(left, right) > 257:
                raise ValueError("a sheet declares more cells than the format allows")
    return sheet


def _records(stream: bytes, at: int) -> Iterator[tuple[int, bytes]]:
    """Those of one sheet, without the charts inside it."""
    depth = 0
    while at + 4 <= len(stream):
        kind, size = unpack_from("<HH", stream, at)
        depth += (kind == _START) - (kind == _END)
        if depth <= 0:
            return
        if depth == 1:
            yield kind, stream[at + 4 : at + 4 + size]
        at += 4 + size


def _numbers(data: bytes) -> list[int]:
    return [number for (number,) in iter_unpack("<I", data[: len(data) // 4 * 4])]


def _chain(sectors: bytes, size: int, following: Sequence[int], first: int) -> bytes:
    pieces: list[bytes] = []
    while first < _LAST_SECTOR:
        if len(pieces) > len(sectors) // size:
            raise ValueError("its sectors form a circle")
        pieces.append(sectors[first * size : (first + 1) * size])
        first = following[first]
    return b"".join(pieces)


def _workbook_stream(data: bytes) -> bytes:
    size = 4096 if data[30] == 12 else 512
    sectors = data[size:]
    directory, _, _, small_table, _, more = unpack_from("<6I", data, 48)
    index = _numbers(data[76:512])
    while more < _LAST_SECTOR and len(index) * size < len(data):
        *listed, more = _numbers(sectors[more * size : (more + 1) * size])
        index += listed
    table = _numbers(b"".join(sectors[at * size : (at + 1) * size] for at in index[: len(data) // size]))
    entries = {
        name.decode("utf-16-le", "replace").partition("\0")[0].lower(): (first, length)
        for name, first, length in reversed(
            list(iter_unpack("<64s52xII4x", _chain(sectors, size, table, directory)))
        )
    }
    if not (found := entries.get("workbook") or entries.get("book")):
        raise ValueError("it holds no sheets, or has a password")
    first, length = found
    if length >= _SMALL_STREAM:
        return _chain(sectors, size, table, first)
    root = unpack_from("<I", sectors, directory * size + 116)[0]
    small = _numbers(_chain(sectors, size, table, small_table))
    return _chain(_chain(sectors, size, table, root), 64, small, first)
