"""Rows, blobs and JSON columns: the SQL that all parts of the store share."""

import json
import sqlite3
import zlib
from dataclasses import asdict
from datetime import UTC, datetime
from functools import cache
from typing import Any, TypeVar

from pydantic import TypeAdapter

from pdgrade._grader.common.hashing import digest

Record = TypeVar("Record")


class Tables:
    def __init__(self, database: sqlite3.Connection) -> None:
        self._db = database

    def _insert(self, table: str, **values: object) -> int:
        """Add a row, or replace the one with its key. Names are the code's own; values are always bound."""
        marks = ", ".join("?" * len(values))
        statement = f"INSERT OR REPLACE INTO {table} ({', '.join(values)}) VALUES ({marks})"
        return self._db.execute(statement, list(values.values())).lastrowid or 0

    def _value(self, query: str, *values: object) -> Any:
        """Return the first column of the first row, or None if there is no row."""
        row = self._db.execute(query, values).fetchone()
        return row[0] if row else None

    def _put(self, data: bytes) -> str:
        """Store bytes once, however often they occur, and return their key."""
        key = digest(data)
        if not self._value("SELECT 1 FROM blobs WHERE key = ?", key):
            self._insert("blobs", key=key, zlib=zlib.compress(data, 1))
        return key

    def _get(self, key: str) -> bytes:
        return zlib.decompress(self._value("SELECT zlib FROM blobs WHERE key = ?", key))


def now() -> str:
    return datetime.now(UTC).isoformat(timespec="seconds")


def to_json(record: Any) -> str:
    return json.dumps(asdict(record), default=str)


@cache
def _adapter(kind: type) -> TypeAdapter[Any]:
    return TypeAdapter(kind)


def from_json(kind: type[Record], text: str | bytes) -> Record:
    record: Record = _adapter(kind).validate_python(json.loads(text))  # type: ignore[arg-type]
    return record
