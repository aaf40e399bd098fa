"""Copies of the store from before each upgrade and release."""

import sqlite3
from contextlib import closing
from datetime import UTC, datetime
from itertools import count
from pathlib import Path

from pdgrade._grader.common.writing import whole_path

FOLDER = "backups"


def back_up(database: sqlite3.Connection, results: Path, occasion: str) -> Path:
    """Copy the store as it is, and return the copy."""
    (results / FOLDER).mkdir(exist_ok=True)
    today = f"{datetime.now(UTC):%Y-%m-%d}"
    numbers = count(len(backups_in(results)) + 1)
    paths = (results / FOLDER / f"{number:03}-{today}-before-{occasion}.sqlite" for number in numbers)
    path = next(path for path in paths if not path.exists())
    with whole_path(path, 0o600) as part, closing(sqlite3.connect(part)) as copy:
        copy.execute("PRAGMA journal_mode = OFF")
        database.backup(copy)
    return path


def backups_in(results: Path) -> list[Path]:
    """Return the copies, oldest first."""
    return sorted((results / FOLDER).glob("[0-9]*-before-*.sqlite"))


def way_back(store: Path) -> str:
    """Say how to go on without a store."""
    backups = backups_in(store.parent)
    if not backups:
        return "There is no copy of it. Grade each folder of submissions again, with another --out."
    return (
        f"The newest copy is {backups[-1]}. Copy it to {store}, and repeat the commands that came after it. "
        "To start afresh, give another --out."
    )
