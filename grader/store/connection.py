"""Opening results.sqlite: its version, its lock, and SQLite's errors in words."""

import fcntl
import sqlite3
import traceback
from collections.abc import Callable, Iterator
from contextlib import ExitStack, closing, contextmanager
from functools import partial
from pathlib import Path

from pdgrade._grader.common.errors import InputError, SetupError
from pdgrade._grader.common.fault_log import FILE_NAME as FAULT_LOG
from pdgrade._grader.common.fault_log import log_fault
from pdgrade._grader.common.findings import shown
from pdgrade._grader.common.writing import turn_to_write
from pdgrade._grader.store.backups import back_up, backups_in, way_back
from pdgrade._grader.store.damage import Damaged, means_damage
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
                f"another `pdgrade grade` is already running on {folder}, or another command that changes "
                f"its grades; wait for it"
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
    if not path.exists() and backups_in(path.parent):
        raise InputError(f"{path} is gone. {way_back(path)}")
    if not (create or path.exists()):
        raise InputError(f"{folder} holds no {FILE_NAME}; give the folder that `pdgrade grade --out` wrote")
    is_new = not path.exists()
    with errors_in_words(path, partial(way_back, path)), ExitStack() as stack:
        database = stack.enter_context(opened(path))
        if is_blank(database):
            if not create or (was_graded(path.parent) and not is_new):
                raise Damaged("it is empty")
            _create(database)
        _require_ours(database, path)
        if _version(database) < VERSION and write:
            _upgrade_in_place(database, path.parent)
        elif _version(database) < VERSION:
            copy = stack.enter_context(opened(""))
            database.backup(copy)
            database = copy
            _upgrade(database, path.parent)
        yield database


def was_graded(folder: Path) -> bool:
    """Whether a folder holds what a grading leaves beside its store."""
    has_pages = (folder / "report" / "students").is_dir()
    return has_pages or (folder / "grades.csv").exists() or bool(backups_in(folder))


def opened(path: Path | str) -> closing[sqlite3.Connection]:
    # The default journal, not WAL, which is unsafe on the network homes of shared servers.
    database = sqlite3.connect(path, timeout=_BUSY_SECONDS)
    database.row_factory = sqlite3.Row
    return closing(database)


@contextmanager
def errors_in_words(path: Path, advice: Callable[[], str]) -> Iterator[None]:
    try:
        yield
    except (Damaged, sqlite3.Error) as error:
        if isinstance(error, Damaged) or means_damage(error):
            raise InputError(
                f"{path} is damaged, or not pdgrade's: {shown(str(error))}. {advice()}"
            ) from error
        if not isinstance(error, sqlite3.OperationalError):
            raise
        hint = " (is the disk or your quota full, or `ulimit -f` low?)" if "disk" in str(error) else ""
        cause = f"{path}: {error}{hint}. Results so far are kept; mend this and run the same command again"
        raise SetupError(cause) from error


def is_blank(database: sqlite3.Connection) -> bool:
    try:
        return not database.execute("SELECT 1 FROM sqlite_master").fetchone()
    except (UnicodeDecodeError, sqlite3.OperationalError) as error:
        # SQLite's message quotes the damaged bytes.
        if getattr(error, "sqlite_errorname", "SQLITE_ERROR") != "SQLITE_ERROR":
            raise
        raise Damaged("its list of tables cannot be read") from error


def _version(database: sqlite3.Connection) -> int:
    return int(database.execute("PRAGMA user_version").fetchone()[0])


def _create(database: sqlite3.Connection) -> None:
    with database:
        database.execute("BEGIN")
        create_tables(database)
        database.execute(f"PRAGMA application_id = {_APPLICATION_ID}")


def _require_ours(database: sqlite3.Connection, path: Path) -> None:
    version = _version(database)
    if database.execute("PRAGMA application_id").fetchone()[0] != _APPLICATION_ID or version < 1:
        raise Damaged("it is not a pdgrade results file")
    if version > VERSION:
        raise InputError(f"{path} has version {version}, but this pdgrade reads up to {VERSION}; upgrade it")


def _upgrade_in_place(database: sqlite3.Connection, results: Path) -> None:
    with turn_to_write(results, "upgrade"):
        if _version(database) == VERSION:
            return  # another command has just done it
        copy = back_up(database, results, f"upgrade-from-version-{_version(database)}")
        try:
            _upgrade(database, results)
        except Exception:
            copy.unlink()
            raise


def _upgrade(database: sqlite3.Connection, results: Path) -> None:
    """Earlier versions have no checksums, so damage to a value shows only as an error in converting it."""
    try:
        upgrade(database, results)
    except (ValueError, LookupError, TypeError, AttributeError, sqlite3.Error) as error:
        if isinstance(error, sqlite3.Error) and getattr(error, "sqlite_errorname", "") != "SQLITE_ERROR":
            raise
        log_fault(results, traceback.format_exc())
        raise Damaged(f"it cannot be upgraded, for the reason in {FAULT_LOG}") from error
