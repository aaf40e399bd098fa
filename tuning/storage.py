"""Studies in Optuna's own storage, so that they resume and several processes can share one."""

import json
import os
import socket
import warnings
from collections.abc import Mapping
from contextlib import suppress
from pathlib import Path
from typing import Any

import optuna
from optuna.storages import BaseStorage, JournalStorage, RDBStorage
from optuna.storages.journal import JournalFileBackend, JournalFileOpenLock
from optuna.trial import TrialState

from pdgrade._grader.common.errors import InputError

VERSION = 1
JOURNAL = "study.log"
_STALE_LOCK_SECONDS = 10


def open_storage(folder: Path, url: str | None) -> BaseStorage:
    if url and "://" in url:
        try:
            return RDBStorage(url)
        except Exception as error:
            raise InputError(f"cannot open the study's database: {error}") from error
    path = Path(url) if url else folder / JOURNAL
    lock = JournalFileOpenLock(str(path), grace_period=_STALE_LOCK_SECONDS)
    try:
        return JournalStorage(JournalFileBackend(str(path), lock))
    except (ValueError, KeyError, TypeError) as error:
        raise InputError(f"{path} is damaged, or not an Optuna journal: {error}") from error


def open_study(storage: BaseStorage, name: str, method: Mapping[str, Any], seed: int) -> optuna.Study:
    """Create it, or resume it if it was made by the same method."""
    optuna.logging.set_verbosity(optuna.logging.ERROR)
    with warnings.catch_warnings(action="ignore", category=optuna.exceptions.ExperimentalWarning):
        pruner = optuna.pruners.WilcoxonPruner(p_threshold=0.15)
    directions = [optuna.study.StudyDirection.MINIMIZE] * (2 if method["pareto"] else 1)
    study = optuna.create_study(
        storage=storage, study_name=name, directions=directions, pruner=pruner, load_if_exists=True
    )
    stored = study.user_attrs.get("pdgrade")
    wanted = json.loads(json.dumps({"version": VERSION, **method}, default=str))
    if stored is None:
        study.set_user_attr("pdgrade", wanted)
    elif changed := [key for key in wanted if stored.get(key) != wanted[key]]:
        raise InputError(f"the stored study differs in {', '.join(changed)}; give another --out or --study")
    _fail_orphans(study)
    # Another stream for each start, or a resumed or second process would try the same values again.
    running = len(study.get_trials(deepcopy=False))
    study.sampler = optuna.samplers.TPESampler(
        seed=(seed + 7919 * running + (os.getpid() if stored else 0)) % 2**32
    )
    return study


def this_process() -> list[object]:
    return [socket.gethostname(), os.getpid()]


def _fail_orphans(study: optuna.Study) -> None:
    """Trials of a killed process on this machine would count as running for ever."""
    for trial in study.get_trials(deepcopy=False, states=[TrialState.RUNNING]):
        host, pid = trial.user_attrs.get("process", ("", 0))
        if host == socket.gethostname() and not Path(f"/proc/{pid}").exists():
            with suppress(RuntimeError, ValueError):
                study.tell(trial.number, state=TrialState.FAIL, skip_if_finished=True)
