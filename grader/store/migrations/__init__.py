"""One module for each earlier version of the store, which upgrades it to the next."""

import sqlite3
from importlib import import_module
from pathlib import Path

from pdgrade._grader.store.layout import VERSION


def upgrade(database: sqlite3.Connection, results: Path) -> None:
    """Upgrade the database in one transaction, unless another process just has."""
    with database:
        database.execute("BEGIN IMMEDIATE")
        for version in range(database.execute("PRAGMA user_version").fetchone()[0], VERSION):
            import_module(f"{__name__}.version_{version}").upgrade(database, results)
