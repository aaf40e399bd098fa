"""Studies in Optuna's own storage, so that they resume and several tuners can share one."""

import fcntl
import json
import os
import socket
import time
import uuid
from collections.abc import Iterator, Mapping
from contextlib import contextmanager, suppress
from functools import cached_property
from pathlib import Path
from typing import Any

import optuna
from optuna.storages import BaseStorage, RDBStorage
from optuna.trial import FrozenTrial, TrialState
from sqlalchemy import make_url
from sqlalchemy.exc import DBAPIError

from pdgrade._grader.common.errors import InputError
from pdgrade._grader.common.writing import turn_to_write
from pdgrade._tuning.journal import open_journal
from pdgrade._tuning.spaces import Values
from pdgrade._tuning.targets import Target

# Version 1 ran every trial on the same seeds, and always optimised the plain objective.
# Version 2 did not weigh time.
VERSION = 3
_SINCE_VERSION_3 = ("max_slowdown", "points")
JOURNAL = "study.log"
_CREATING_SECONDS = 3


def _is_database(url: str | None) -> bool:
    return "://" in (url or "")


def _journal_path(folder: Path, url: str | None) -> Path:
    return Path(url) if url and not _is_database(url) else folder / JOURNAL


def open_storage(folder: Path, url: str | None) -> BaseStorage:
    """Open the database or the journal at `url`, or else the journal in the folder."""
    if not _is_database(url):
        return open_journal(_journal_path(folder, url))
    try:
        return _open_database(str(url))
    except Exception as error:
        raise InputError(f"cannot open the study's database: {error}") from error


def _open_database(url: str) -> RDBStorage:
    """Creating the tables is not safe in parallel. A file has a lock, and a server gets a second try."""
    parsed = make_url(url)
    file = Path(parsed.database or "")
    if parsed.get_backend_name() == "sqlite" and file.name and os.access(file.parent, os.W_OK):
        with turn_to_write(file.parent, file.name):
            return RDBStorage(url)
    try:
        return RDBStorage(url)
    except DBAPIError:
        time.sleep(_CREATING_SECONDS)
        return RDBStorage(url)


@contextmanager
def exclusive(folder: Path, url: str | None) -> Iterator[None]:
    """Keep out the study's other tuners. The system releases the lock of one that is killed."""
    journal = _journal_path(folder, url)
    with journal.with_name(f".{journal.name}.tuners").open("a") as file:
        # Some network file systems have no locks. Tuners then at worst repeat each other's runs.
        with suppress(OSError):
            fcntl.flock(file, fcntl.LOCK_EX)
        yield


def open_study(storage: BaseStorage, name: str, *, pareto: bool) -> optuna.Study:
    optuna.logging.set_verbosity(optuna.logging.ERROR)
    directions = [optuna.study.StudyDirection.MINIMIZE] * (2 if pareto else 1)
    study = optuna.create_study(storage=storage, study_name=name, directions=directions, load_if_exists=True)
    if len(study.directions) != len(directions):
        raise InputError("the stored study differs in pareto; give another --out or --study")
    return study


class StoredStudy:
    """A target's Optuna study, which is created or resumed. Open it while holding `exclusive`."""

    def __init__(
        self, storage: BaseStorage, name: str, target: Target, method: Mapping[str, Any], seed: int
    ) -> None:
        self.optuna = open_study(storage, name, pareto=method["pareto"])
        self.target = target
        # Names this command's runs. Another's times may be from another machine, or under other load.
        self.sitting = uuid.uuid4().hex[:8]
        self._own_trials = set[int]()
        # A trial without a process was cut off as it started, unless it is starting on a machine that
        # shares the database and not the lock.
        self._unknown_process = ("" if isinstance(storage, RDBStorage) else socket.gethostname(), 0)
        self.version = self._claim(json.loads(json.dumps({**target.identity, **method}, default=str)))
        # A stored study goes on in its own space, under the names that its parameters had then.
        self.distributions = (self.complete[0] if self.complete else target.space).distributions
        # Another stream for each start, or a resumed or second tuner would try the same values again.
        count = len(self.optuna.get_trials(deepcopy=False))
        stream = seed + (7919 * count + os.getpid() if self.complete else 0)
        self.optuna.sampler = optuna.samplers.TPESampler(seed=stream % 2**32)

    def _claim(self, method: dict[str, Any]) -> int:
        """Record the method, or check it against that of the stored trials. Return the study's version."""
        stored = self.optuna.user_attrs.get("pdgrade")
        if stored is None and self.finished:
            raise InputError("the stored study was not made by pdgrade; give another --out or --study")
        if stored is None or not self.finished:
            self.optuna.set_user_attr("pdgrade", {"version": VERSION, **method})
            return VERSION
        version = int(stored["version"])
        if version > VERSION:
            raise InputError(
                f"the study has version {version}, but this pdgrade reads up to {VERSION}; upgrade it"
            )
        changed = [key for key in method if stored.get(key) != method[key]]
        if version < VERSION:
            changed = [
                key
                for key in changed
                if key not in _SINCE_VERSION_3
                and not (key in stored and self.target.fits_earlier_version(key, stored[key]))
            ]
        if changed:
            raise InputError(
                f"the stored study differs in {', '.join(changed)}; give another --out or --study"
            )
        return version

    @property
    def finished(self) -> list[FrozenTrial]:
        return self.optuna.get_trials(deepcopy=False, states=[TrialState.COMPLETE, TrialState.PRUNED])

    @property
    def complete(self) -> list[FrozenTrial]:
        """The trials that did all their runs."""
        return self.optuna.get_trials(deepcopy=False, states=[TrialState.COMPLETE])

    @property
    def feasible(self) -> list[FrozenTrial]:
        """The complete trials whose runs were all legal, and in time."""
        return [trial for trial in self.complete if not (trial.user_attrs["failures"] or is_late(trial))]

    @property
    def may_seed_from_clock(self) -> bool:
        """Whether the target is given no seed, and was not seen to repeat its output."""
        return not (self.target.takes_seed or self._ignores_seed)

    @cached_property
    def _ignores_seed(self) -> bool:
        return bool(self.complete[0].user_attrs.get("ignores_seed"))

    @property
    def repeats(self) -> bool:
        """Whether nothing that a run is given, but for its values, changes its result."""
        is_sampled = self.target.takes_seed or self.target.shuffles
        return not (is_sampled or self.may_seed_from_clock)

    def values_of(self, trial: FrozenTrial | optuna.Trial) -> Values:
        """Return the values that a trial runs with."""
        return self.target.space.rounded(self.target.with_present_names(trial.params))

    def start_trial(self) -> optuna.Trial:
        """Start a trial that belongs to this process. Call it while holding `exclusive`."""
        trial = self.optuna.ask(self.distributions)
        trial.set_user_attr("process", [socket.gethostname(), os.getpid(), _start_time(os.getpid())])
        self._own_trials.add(trial.number)
        return trial

    def abandon(self, number: int) -> None:
        with suppress(RuntimeError, ValueError):
            self.optuna.tell(number, state=TrialState.FAIL, skip_if_finished=True)

    def running_here(self) -> int:
        """Count the trials that are running on this machine, and abandon those whose tuner has died.

        Call it while holding `exclusive`. Nothing tells whether a tuner on another machine is alive.
        """
        count = 0
        for trial in self.optuna.get_trials(deepcopy=False, states=[TrialState.RUNNING]):
            host, pid, *started = trial.user_attrs.get("process", self._unknown_process)
            if host != socket.gethostname():
                continue
            is_stale = pid == os.getpid() and trial.number not in self._own_trials
            if is_stale or started != [_start_time(pid)]:
                self.abandon(trial.number)
            else:
                count += 1
        return count


def is_late(trial: FrozenTrial) -> bool:
    """Whether a complete trial took more time than new values may."""
    return bool(trial.user_attrs.get("overtime"))


def _start_time(pid: int) -> str:
    """Return when a process started, which tells it from a later one of the same id; "" if it has ended."""
    try:
        state, *fields = Path(f"/proc/{pid}/stat").read_bytes().rpartition(b")")[2].decode().split()
    except OSError:
        return ""
    return "" if state == "Z" else fields[18]
