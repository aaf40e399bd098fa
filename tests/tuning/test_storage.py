"""Studies that resume: after a kill, a torn line or a full disk, and from each release."""

import resource
import shutil
import subprocess
import sys
import tomllib
from pathlib import Path

import pytest
from optuna.trial import TrialState

from pdgrade._grader.common.errors import InputError, SetupError
from pdgrade._solver.registry import ALGORITHMS
from pdgrade._tuning.plan import FIRST_RACE_SEED
from tests.tuning.support import Bowl, trials_in, tune_bowl, tune_in

ROOT = Path(__file__).parents[2]
FIRST = Path(__file__).with_name("version-1")


def states(folder):
    return [trial.state for trial in trials_in(folder)]


def finished(folder):
    return sum(state in (TrialState.COMPLETE, TrialState.PRUNED) for state in states(folder))


def test_a_finished_study_runs_nothing_again(tmp_path):
    first = tune_bowl(Bowl(), tmp_path, trials=5)
    assert tune_bowl(bowl := Bowl(), tmp_path, trials=5).validation == first.validation and not bowl.requests


def test_a_study_is_not_mixed_with_another_method(tmp_path):
    tune_bowl(Bowl(), tmp_path, trials=2)
    with pytest.raises(InputError, match="differs in seeds"):
        tune_bowl(Bowl(), tmp_path, seeds=2)


def test_a_study_in_a_database_resumes(tmp_path):
    for trials in (2, 4):
        tuned = tune_bowl(Bowl(), tmp_path, trials=trials, storage=f"sqlite:///{tmp_path}/study.db")
    assert len({trial.params["x"] for trial in tuned.study.optuna.trials}) == 4


def test_a_journal_torn_in_any_record_resumes(tmp_path):
    tune_bowl(Bowl(), tmp_path, trials=2, seeds=1, validation_seeds=2)
    whole = (tmp_path / "study.log").read_bytes()
    for end in [place for place, byte in enumerate(whole) if byte == ord("\n")]:
        (tmp_path / "study.log").write_bytes(whole[: end - 8])
        tuned = tune_bowl(Bowl(), tmp_path, trials=2, seeds=1, validation_seeds=2)
        assert finished(tmp_path) == 2 and TrialState.RUNNING not in states(tmp_path)
        assert tuned.study.complete[0].params == {"x": 0.1}


def test_a_torn_line_that_the_first_release_wrote_after_is_dropped(tmp_path):
    tune_bowl(Bowl(), tmp_path, trials=3)
    whole = (log := tmp_path / "study.log").read_bytes()
    log.write_bytes(whole[:-9] + whole.splitlines(keepends=True)[0] * 2)
    tune_bowl(Bowl(), tmp_path, trials=4)
    assert finished(tmp_path) == 4


def test_a_file_that_is_no_journal_is_left_alone(tmp_path):
    (notes := tmp_path / "notes.txt").write_text("my notes")
    with pytest.raises(InputError, match="not an Optuna journal"):
        tune_bowl(Bowl(), tmp_path, storage=str(notes))
    assert notes.read_text() == "my notes"


def test_a_study_goes_on_after_a_write_that_did_not_fit(tmp_path):
    limits = resource.getrlimit(resource.RLIMIT_FSIZE)
    resource.setrlimit(resource.RLIMIT_FSIZE, (12_000, limits[1]))
    try:
        with pytest.raises(SetupError, match="Finished trials are kept"):
            tune_bowl(Bowl(), tmp_path)
    finally:
        resource.setrlimit(resource.RLIMIT_FSIZE, limits)
    kept = [trial.params for trial in trials_in(tmp_path) if trial.state.is_finished()]
    tune_bowl(Bowl(), tmp_path, trials=8)
    assert kept and [trial.params for trial in trials_in(tmp_path)][: len(kept)] == kept
    assert finished(tmp_path) == 8


TUNER = """
import multiprocessing, os, pathlib, sys, time
from tests.tuning.support import Bowl, tune_bowl

class Slow(Bowl):
    def submit(self, request):
        time.sleep(0.02)
        if len(self.requests) == int(sys.argv[3]):
            os._exit(9)
        return super().submit(request)

def tune():
    tune_bowl(Slow(), pathlib.Path(sys.argv[1]), trials=int(sys.argv[2]), validation_seeds=2)

tuners = [multiprocessing.get_context("fork").Process(target=tune) for _ in range(int(sys.argv[4]))]
for tuner in tuners:
    tuner.start()
for tuner in tuners:
    tuner.join(200)
    tuner.kill()
    print(tuner.exitcode)
"""


def run_tuners(count, folder, trials, dying_at=-1):
    """Start them together, from a process that has done their imports, and return their exit codes."""
    command = [sys.executable, "-c", TUNER, folder, str(trials), str(dying_at), str(count)]
    return [int(code) for code in subprocess.check_output(command, cwd=ROOT).split()]


def test_tuners_that_start_at_once_share_the_trials(tmp_path):
    assert run_tuners(3, tmp_path, trials=6) == [0, 0, 0]
    values = [trial.params["x"] for trial in trials_in(tmp_path)]
    assert len(values) == len(set(values)) == finished(tmp_path) == 6 and values[0] == 0.1


def test_the_trial_of_a_killed_tuner_is_replaced(tmp_path):
    assert run_tuners(1, tmp_path, trials=6, dying_at=9) == [9] and states(tmp_path)[-1] == TrialState.RUNNING
    tune_bowl(Bowl(), tmp_path, trials=6)
    assert finished(tmp_path) == 6 and states(tmp_path).count(TrialState.FAIL) == 1


def test_a_version_1_study_resumes(tmp_path):
    shutil.copy(ROOT / "tests/compatibility/version-1/study.log", tmp_path)
    tune_bowl(bowl := Bowl(), tmp_path, trials=3, seeds=1)
    assert finished(tmp_path) == 3 and 0 < sum(run.seed < FIRST_RACE_SEED for run in bowl.requests) <= 2


def resume(log, out, *words, code=0):
    """Run the command that made a stored study, and return the stored trials and what was printed."""
    shutil.copy(FIRST / log, out / "study.log")
    stored = trials_in(out)
    return stored, tune_in(FIRST, "assignment.toml", "--validation-seeds", 2, "--out", out, *words, code=code)


def test_a_version_1_study_of_a_program_opens_whole(tmp_path):
    words = ("--submission", "program", "--space", "space.toml", "--seeds", 2, "--trials", 4)
    stored, _ = resume("program.log", tmp_path, *words)
    assert trials_in(tmp_path) == stored and len(stored) == 4


def test_a_version_1_study_of_an_algorithm_goes_on_under_its_former_names(tmp_path):
    words = ("--algorithm", "multilevel", "--effort", 1, "--seeds", 1, "--trials", 4)
    stored, _ = resume("multilevel.log", tmp_path, *words)
    *kept, added = trials_in(tmp_path)
    assert (
        kept == stored
        and added.state == TrialState.COMPLETE
        and added.params.keys() == stored[0].params.keys()
    )
    written = tomllib.loads((tmp_path / "params.toml").read_text())
    assert (
        written.keys() - {"version", "algorithm"}
        <= ALGORITHMS["partition"]["multilevel"].parameters.model_fields.keys()
    )


def test_a_version_1_study_refuses_other_starting_values(tmp_path):
    (params := tmp_path / "start.toml").write_text('algorithm = "multilevel"\npopulation = 7')
    _, printed = resume("multilevel.log", tmp_path, "--params", params, "--effort", 1, "--seeds", 1, code=2)
    assert "differs in parameters" in printed


def test_a_version_2_study_of_marks_opens_whole_and_goes_on(tmp_path):
    second = FIRST.with_name("version-2")
    shutil.copy(second / "study.log", tmp_path)
    stored = trials_in(tmp_path)
    words = (
        "--submission",
        "program",
        "--seeds",
        2,
        "--validation-seeds",
        6,
        "--trials",
        5,
        "--out",
        tmp_path,
    )
    printed = tune_in(second, FIRST / "assignment.toml", *words)
    assert len(stored) == 4 and trials_in(tmp_path)[:4] == stored and finished(tmp_path) == 5
    assert "The tuned values are better" in printed


def test_tuners_that_start_together_share_a_new_database(tmp_path):
    code = """
import pathlib, sys, optuna.storages._rdb.models
from pdgrade._tuning.storage import open_storage
print(flush=True), input()
open_storage(pathlib.Path(), sys.argv[1])"""
    command = [sys.executable, "-c", code, f"sqlite:///{tmp_path}/study.db"]
    tuners = [subprocess.Popen(command, stdin=subprocess.PIPE, stdout=subprocess.PIPE) for _ in range(3)]
    for tuner in tuners:
        tuner.stdout.readline()
    for tuner in tuners:
        tuner.stdin.write(b"\n")
        tuner.stdin.flush()
    for tuner in tuners:
        tuner.communicate()
    assert [tuner.returncode for tuner in tuners] == [0, 0, 0]
