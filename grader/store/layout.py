"""The tables of today's store."""

import sqlite3
from contextlib import closing
from functools import cache
from pathlib import Path

from pdgrade._grader.store.damage import CHECKSUM

VERSION = 3
FACTS = (
    *("blobs", "uploads", "sightings", "departures", "looks", "mends", "trees", "builds", "programs"),
    *("series", "runs", "assessments", "reruns", "releases", "acceptances", "changes"),
)
_CLASS = ("grading", "cases", "submissions", "slots", "grades", "cache")


def create_tables(database: sqlite3.Connection) -> None:
    """Create the tables, within the caller's transaction."""
    for statement in Path(__file__).with_name("schema.sql").read_text().split(";\n"):
        database.execute(statement)
    for table in (*FACTS, *_CLASS):
        if table != "blobs":
            database.execute(f"ALTER TABLE {table} ADD COLUMN {CHECKSUM}")
    for table in FACTS:
        for action in ("UPDATE", "DELETE"):
            refusal = "SELECT RAISE(ABORT, 'facts are only added to')"
            database.execute(
                f"CREATE TRIGGER no_{action}_{table} BEFORE {action} ON {table} BEGIN {refusal}; END"
            )
    database.execute(f"PRAGMA user_version = {VERSION}")


@cache
def columns() -> dict[str, list[str]]:
    """Return the names of each table's columns."""
    with closing(sqlite3.connect(":memory:")) as empty:
        create_tables(empty)
        return {
            table: [row[1] for row in empty.execute(f"PRAGMA table_info({table})")]
            for table in (*FACTS, *_CLASS)
        }
