"""Optuna's journal file, made to survive a write that was cut short."""

import json
import os
from pathlib import Path

from optuna.storages import JournalStorage
from optuna.storages.journal import JournalFileBackend, JournalFileOpenLock

from pdgrade._grader.common.errors import InputError
from pdgrade._grader.common.writing import write_file

_STALE_LOCK_SECONDS = 10
_RECORD_START = b'{"op_code"'


class _RepairingLock(JournalFileOpenLock):
    """The writers' lock. Whoever takes it first removes a half-written last line.

    Readers pass over such a line, but the next record would be joined to it and lost.
    """

    def __init__(self, path: Path) -> None:
        super().__init__(str(path), grace_period=_STALE_LOCK_SECONDS)
        self._path = path

    def acquire(self) -> bool:
        super().acquire()
        try:
            with self._path.open("r+b") as file:
                file.seek(max(file.seek(0, os.SEEK_END) - 1, 0))
                if file.read() not in (b"", b"\n"):
                    file.seek(0)
                    file.truncate(file.read().rfind(b"\n") + 1)
        except BaseException:
            self.release()
            raise
        return True


def open_journal(path: Path) -> JournalStorage:
    """Open or create a journal. A file of another kind is refused, and left as it is."""
    path.touch()
    if not _RECORD_START.startswith(path.read_bytes()[: len(_RECORD_START)].rstrip(b"\0")):
        raise InputError(f"{path} is not an Optuna journal")
    lock = _RepairingLock(path)
    lock.acquire()
    try:
        _separate_joined_records(path)
    finally:
        lock.release()
    try:
        return JournalStorage(JournalFileBackend(str(path), lock))
    except (ValueError, KeyError, TypeError) as error:
        raise InputError(f"{path} is damaged, or not an Optuna journal: {error}") from error


def _separate_joined_records(path: Path) -> None:
    """Drop half-written records that a writer without the repairing lock has appended to."""
    lines = path.read_bytes().splitlines(keepends=True)
    repaired = [line if _is_json(line) else line[max(line.rfind(_RECORD_START), 0) :] for line in lines]
    for number, line in enumerate(repaired, 1):
        if not _is_json(line):
            raise InputError(f"{path}:{number}: the journal is damaged; give another --out")
    if repaired != lines:
        write_file(path, b"".join(repaired))


def _is_json(line: bytes) -> bool:
    try:
        json.loads(line)
    except ValueError:
        return False
    return True
