"""bench.sqlite: the versions and runs of one assignment. Rows are only ever added."""

import sqlite3
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import fields
from pathlib import Path

from pdgrade._bench.rows import Program, Run, Version
from pdgrade._grader.common.errors import InputError
from pdgrade._grader.common.fault_log import logging_faults
from pdgrade._grader.intake.source_tree import File, Tree
from pdgrade._grader.store.connection import errors_in_words, is_blank, opened
from pdgrade._grader.store.damage import CHECKSUM, Damaged, require_whole_rows
from pdgrade._grader.store.tables import Tables

FILE_NAME = "bench.sqlite"
VERSION = 1
_APPLICATION_ID = int.from_bytes(b"pdgb")
_COLUMNS = {
    "blobs": ["key", "zlib"],
    **{
        table: [*(column.name for column in fields(row)), CHECKSUM]
        for table, row in (("versions", Version), ("programs", Program), ("runs", Run))
    },
}
_KEYS = {
    ("blobs", "key"): "TEXT PRIMARY KEY",
    ("versions", "id"): "INTEGER PRIMARY KEY",
    ("versions", "key"): "UNIQUE",
}


class BenchStore(Tables):
    def versions(self) -> list[Version]:
        return self._rows(Version, "versions")

    def version_of(self, key: str) -> int | None:
        number: int | None = self._value("SELECT id FROM versions WHERE key = ?", key)
        return number

    def add_version(self, key: str, tree: Tree, build_folder: str) -> int:
        """Keep a source unless it is kept already, and return its number."""
        if self.version_of(key) is None:
            with self._db:
                files = [
                    (path, self._put(file.data), file.executable) for path, file in sorted(tree.files.items())
                ]
                self._add("versions", Version(0, key, build_folder, files, sorted(tree.folders)), id=None)
        return self.version_of(key) or 0

    def tree(self, version: Version) -> Tree:
        files = {path: File(self._get(blob), executable) for path, blob, executable in version.files}
        return Tree(files, set(version.folders))

    def programs(self) -> list[Program]:
        """Return every naming of a program, oldest first."""
        return self._rows(Program, "programs")

    def runs(self) -> list[Run]:
        return self._rows(Run, "runs")

    def add(self, row: Program | Run) -> None:
        with self._db:
            self._add("runs" if isinstance(row, Run) else "programs", row)


def holds_bench(folder: Path) -> bool:
    return (folder / FILE_NAME).exists()


@contextmanager
def open_bench(folder: Path, *, create: bool = False) -> Iterator[BenchStore]:
    path = folder / FILE_NAME
    if create:
        folder.mkdir(parents=True, exist_ok=True)
    elif not path.exists():
        raise InputError(f"{folder} holds no {FILE_NAME}; run `pdgrade bench` first, or give its --out")
    is_new = not path.exists()
    advice = "To start afresh, remove the folder or give another --out."
    with logging_faults(folder), errors_in_words(path, lambda: advice), opened(path) as database:
        if is_blank(database):
            if not create or (not is_new and (folder / "index.html").exists()):
                raise Damaged("it is empty")
            _create(database)
        if database.execute("PRAGMA application_id").fetchone()[0] != _APPLICATION_ID:
            raise Damaged("it is not a file of `pdgrade bench`")
        version = database.execute("PRAGMA user_version").fetchone()[0]
        if version > VERSION:
            raise InputError(
                f"{path} has version {version}, but this pdgrade reads up to {VERSION}; upgrade it"
            )
        require_whole_rows(database, _COLUMNS)
        yield BenchStore(database)


@contextmanager
def bench_in_memory() -> Iterator[BenchStore]:
    with opened(":memory:") as database:
        _create(database)
        yield BenchStore(database)


def _create(database: sqlite3.Connection) -> None:
    with database:
        database.execute("BEGIN IMMEDIATE")
        for table, names in _COLUMNS.items():
            columns = ", ".join(f'"{name}" {_KEYS.get((table, name), "")}' for name in names)
            database.execute(f"CREATE TABLE IF NOT EXISTS {table} ({columns})")
        database.execute(f"PRAGMA application_id = {_APPLICATION_ID}")
        database.execute(f"PRAGMA user_version = {VERSION}")
