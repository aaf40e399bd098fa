"""Opening results.sqlite: its version, its lock, and SQLite's errors in words."""

import fcntl
import sqlite3
from collections.abc import Iterator
from contextlib import closing, contextmanager
from pathlib import Path

from pdgrade._grader.common.errors import InputError, SetupError
from pdgrade._grader.store.layout import VERSION, create_tables
from pdgrade._grader.store.migrations import upgrade

FILE_NAME = "results.sqlite"
_APPLICATION_ID = int.from_bytes(b"pdgr")
_BUSY_SECONDS = 600


@contextmanager
def grading_lock(folder: Path) -> Iterator[None]:
    """Keep other gradings out of a results folder. The kernel releases the lock however the process ends."""
    folder.mkdir(parents=True, exist_ok=True)
    with (folder / ".lock").open("a") as file:
        try:
            fcntl.flock(file, fcntl.LOCK_EX | fcntl.LOCK_NB)
        except BlockingIOError as error:
            raise InputError(
                f"another `pdgrade grade` is already running on {folder}; wait for it"
            ) from error
        except OSError as error:
            raise SetupError(
                f"{folder} is on a file system without locks ({error.strerror}), where results could be "
                "damaged; give --out a folder on a local disk"
            ) from error
        yield


@contextmanager
def connect(folder: Path, *, create: bool = False, write: bool = False) -> Iterator[sqlite3.Connection]:
    """Open the database. One of an older version is upgraded: in place to be written, else in a copy."""
    path = folder if folder.is_file() else folder / FILE_NAME
    if not (create or path.exists()):
        raise InputError(f"{folder} holds no {FILE_NAME}; give the folder that `pdgrade grade --out` wrote")
    try:
        # The default journal, not WAL, which is unsafe on the network homes of shared servers.
        with closing(sqlite3.connect(path, timeout=_BUSY_SECONDS)) as database:
            database.row_factory = sqlite3.Row
            _require_schema(database, path, create)
            if _version(database) == VERSION:
                yield database
            elif write:
                upgrade(database, path.parent)
                yield database
            else:
                with closing(sqlite3.connect("")) as copy:
                    database.backup(copy)
                    copy.row_factory = sqlite3.Row
                    upgrade(copy, path.parent)
                    yield copy
    except sqlite3.OperationalError as error:
        hint = " (is the disk or your quota full, or `ulimit -f` low?)" if "disk" in str(error) else ""
        cause = f"{path}: {error}{hint}. Results so far are kept; mend this and run the same command again"
        raise SetupError(cause) from error
    except sqlite3.DatabaseError as error:
        if error.sqlite_errorname not in ("SQLITE_NOTADB", "SQLITE_CORRUPT"):
            raise
        raise InputError(f"{path} is damaged, or not pdgrade's: {error}") from error


def _version(database: sqlite3.Connection) -> int:
    return int(database.execute("PRAGMA user_version").fetchone()[0])


def _require_schema(database: sqlite3.Connection, path: Path, create: bool) -> None:
    if create and not database.execute("SELECT 1 FROM sqlite_master").fetchone():
        with database:
            database.execute("BEGIN")
            create_tables(database)
            database.execute(f"PRAGMA application_id = {_APPLICATION_ID}")
    if database.execute("PRAGMA application_id").fetchone()[0] != _APPLICATION_ID:
        raise InputError(f"{path} is not a pdgrade results file")
    version = _version(database)
    if version > VERSION:
        raise InputError(f"{path} has version {version}, but this pdgrade reads up to {VERSION}; upgrade it")
