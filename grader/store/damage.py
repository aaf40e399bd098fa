"""Noticing that the store is not as pdgrade wrote it. SQLite checks its own structure, but no value."""

import sqlite3
import zlib
from collections.abc import Mapping

CHECKSUM = "checksum"  # a column of every table but blobs, which zlib checks as they are read
# SQLite gives the id. The others are long and decide no grade.
_UNCHECKED = {CHECKSUM, "id", "log", "sketch"}


class Damaged(Exception):
    """The message says what was found."""


def checksum(row: Mapping[str, object]) -> int:
    """Return that of a row, which is the same for the values given to SQLite and for those it gives back."""
    stored = [
        (name, int(value) if isinstance(value, bool) else value)
        for name, value in sorted(row.items())
        if name not in _UNCHECKED and value is not None and value == value  # SQLite keeps a NaN as NULL
    ]
    return zlib.crc32(ascii(stored).encode())


def require_whole_rows(database: sqlite3.Connection, columns: Mapping[str, list[str]]) -> None:
    """Raise Damaged unless each table has these columns, and each of its rows the checksum that it states."""
    for table, names in columns.items():
        if [row["name"] for row in database.execute(f"PRAGMA table_info({table})")] != names:
            raise Damaged(f"its table {table} is not as pdgrade made it")
        if CHECKSUM not in names:
            continue
        _require_whole_indexes(database, table)
        checked = [name for name in names if name not in _UNCHECKED]
        quoted = ", ".join(f'"{name}"' for name in checked)
        for stated, *values in database.execute(f"SELECT {CHECKSUM}, {quoted} FROM {table}"):
            if checksum(dict(zip(checked, values, strict=True))) != stated:
                raise Damaged(f"a row of its table {table} has changed")


def _require_whole_indexes(database: sqlite3.Connection, table: str) -> None:
    """A damaged index hides rows. An older SQLite can only check the whole file, which takes too long."""
    if sqlite3.sqlite_version_info < (3, 33):
        return
    if database.execute(f"PRAGMA integrity_check({table})").fetchone()[0] != "ok":
        raise Damaged(f"its table {table} or an index of it has changed")


def inflated(packed: object) -> bytes:
    try:
        return zlib.decompress(packed)  # type: ignore[arg-type]
    except (zlib.error, TypeError) as error:
        raise Damaged("a file that it keeps cannot be read") from error


def means_damage(error: sqlite3.Error) -> bool:
    name = getattr(error, "sqlite_errorname", None)
    if name is None:
        # Python's module, and not SQLite, raises this one only for text that is not UTF-8.
        return isinstance(error, sqlite3.OperationalError)
    return bool(name.startswith(("SQLITE_NOTADB", "SQLITE_CORRUPT")))
