"""The tables of today's store."""

import sqlite3
from pathlib import Path

VERSION = 3
FACTS = (
    *("blobs", "uploads", "sightings", "departures", "looks", "mends", "trees", "builds", "programs"),
    *("series", "runs", "assessments", "reruns", "releases", "acceptances", "changes"),
)


def create_tables(database: sqlite3.Connection) -> None:
    """Create the tables, within the caller's transaction."""
    for statement in Path(__file__).with_name("schema.sql").read_text().split(";\n"):
        database.execute(statement)
    for table in FACTS:
        for action in ("UPDATE", "DELETE"):
            refusal = "SELECT RAISE(ABORT, 'facts are only added to')"
            database.execute(
                f"CREATE TRIGGER no_{action}_{table} BEFORE {action} ON {table} BEGIN {refusal}; END"
            )
    database.execute(f"PRAGMA user_version = {VERSION}")
