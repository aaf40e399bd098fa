"""Rows and blobs: the SQL that all parts of the store share."""

import json
import sqlite3
import zlib
from collections.abc import Callable, Iterable
from dataclasses import fields
from datetime import UTC, datetime
from functools import cache, lru_cache
from typing import Any, Literal, TypeVar, get_origin

from pydantic import TypeAdapter

from pdgrade._grader.common.hashing import digest
from pdgrade._grader.store.damage import CHECKSUM, checksum, inflated

Row = TypeVar("Row")

_PLAIN = (str, int, float, str | None, int | None, float | None)


class Tables:
    """Names of tables and columns are the code's own. Values are always bound."""

    def __init__(self, database: sqlite3.Connection) -> None:
        self._db = database

    def _insert(self, table: str, **values: object) -> int:
        """Add a row unless one with its key is there, and return its id."""
        if table != "blobs":
            values[CHECKSUM] = checksum(values)
        names = ", ".join(f'"{name}"' for name in values)
        marks = ", ".join("?" * len(values))
        statement = f"INSERT INTO {table} ({names}) VALUES ({marks}) ON CONFLICT DO NOTHING"
        return self._db.execute(statement, list(values.values())).lastrowid or 0

    def _add(self, table: str, row: Any, **more: object) -> int:
        """Add a dataclass as a row, with further columns or other values for some of its own."""
        values = {}
        for name, kind in _columns(type(row)).items():
            value = getattr(row, name)
            values[name] = value if _is_plain(kind) else to_json(value)
        return self._insert(table, **values | more)

    def _replace_all(self, table: str, rows: Iterable[Any]) -> None:
        self._db.execute(f"DELETE FROM {table}")
        for row in rows:
            self._add(table, row)

    def _rows(self, kind: type[Row], source: str, *values: object) -> list[Row]:
        """Return the rows of `source`, which is a table's name and any condition, oldest first."""
        readers = _readers(kind)  # type: ignore[arg-type]
        names = ", ".join(f'"{name}"' for name in readers)
        found = self._db.execute(f"SELECT {names} FROM {source} ORDER BY rowid", values)
        return [kind(**{name: read(row[name]) for name, read in readers.items()}) for row in found]

    def _value(self, query: str, *values: object) -> Any:
        """Return the first column of the first row, or None if there is no row."""
        row = self._db.execute(query, values).fetchone()
        return row[0] if row else None

    def _has_blob(self, key: str) -> bool:
        return bool(self._value("SELECT 1 FROM blobs WHERE key = ?", key))

    def _put(self, data: bytes) -> str:
        """Store bytes once, however often they occur, and return their key."""
        key = digest(data)
        if not self._has_blob(key):
            self._insert("blobs", key=key, zlib=zlib.compress(data, 1))
        return key

    def _get(self, key: str) -> bytes:
        return inflated(self._value("SELECT zlib FROM blobs WHERE key = ?", key))


def now() -> str:
    return datetime.now(UTC).isoformat(timespec="seconds")


def to_json(value: object) -> str:
    return json.dumps(value, default=_as_plain, separators=(",", ":"))


def from_json(kind: Any, text: str | bytes) -> Any:
    return _adapter(kind).validate_python(json.loads(text))


def _as_plain(value: Any) -> object:
    if hasattr(value, "__dataclass_fields__"):
        return {name: getattr(value, name) for name in _columns(value)}
    return str(value)


def _columns(row_type: Any) -> dict[str, Any]:
    return {column.name: column.type for column in fields(row_type)}


@cache
def _is_plain(kind: Any) -> bool:
    return kind is bool or kind in _PLAIN or get_origin(kind) is Literal


@cache
def _adapter(kind: Any) -> TypeAdapter[Any]:
    return TypeAdapter(kind)


@cache
def _readers(kind: type) -> dict[str, Callable[[Any], Any]]:
    return {name: _reader(column) for name, column in _columns(kind).items()}


def _reader(kind: Any) -> Callable[[Any], Any]:
    """Equal values are read as one object, since most of a class's runs share their limits and commands."""
    if kind is bool:
        return bool
    return lru_cache(256, typed=True)(lambda value: value if _is_plain(kind) else from_json(kind, value))
