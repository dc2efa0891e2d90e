"""The queries that every write runs. They go straight to the driver, which is ten times as quick as building them."""

from collections import namedtuple
from collections.abc import Collection, Iterator, Sequence
from functools import lru_cache, partial
from typing import Any

from sqlalchemy import Connection, Table

# Stock SQLite binds at most 32,766 values in a statement.
IN_LIST = 2_000


def driver(connection: Connection) -> Any:
    """Both drivers' connections have `execute`, which returns a cursor."""
    return connection.connection.dbapi_connection


@lru_cache(256)
def _spelled(sql: str, values: int, paramstyle: str) -> str:
    sql = sql.replace("(...)", f"({', '.join('?' * values)})")
    return sql if paramstyle == "qmark" else sql.replace("?", "%s")


class Statement:
    """A SELECT of some of a table's columns, by default all. In `rest`, `?` is a parameter, and `(...)` a last list."""

    def __init__(self, table: Table, rest: str, columns: Sequence[str] = ()) -> None:
        names = columns or table.c.keys()
        self._row = partial(tuple.__new__, namedtuple(f"{table.name}_row", names))
        listed = ", ".join(f'{table.name}."{name}"' for name in names)
        self._sql = f"SELECT {listed} FROM {rest}"

    def tuples(self, connection: Connection, *given: object, values: Sequence[object] = ()) -> list[Any]:
        sql = _spelled(self._sql, len(values), connection.dialect.paramstyle)
        rows: list[Any] = driver(connection).execute(sql, (*given, *values)).fetchall()
        return rows

    def all(self, connection: Connection, *given: object, values: Sequence[object] = ()) -> list[Any]:
        return list(map(self._row, self.tuples(connection, *given, values=values)))

    def first(self, connection: Connection, *given: object) -> Any:
        return next(iter(self.all(connection, *given)), None)

    def among(self, connection: Connection, values: Collection[object], *given: object) -> Iterator[Any]:
        listed = list(values)
        for start in range(0, len(listed), IN_LIST):
            yield from self.all(connection, *given, values=listed[start : start + IN_LIST])
