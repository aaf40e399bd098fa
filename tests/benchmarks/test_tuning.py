"""Whether the tuner's verdict can be trusted, and what it gains on a student's program."""

import json
import random
import statistics
import subprocess
import tarfile
from dataclasses import replace

import pytest
from optuna.storages import InMemoryStorage

from pdgrade._grader.config.loader import load_assignment
from pdgrade._grader.pipeline.grade_one import named_cases, public_cases
from pdgrade._testcases.demo_class import FLOORPLAN
from pdgrade._testcases.generator import Recipe
from pdgrade._tuning import study
from pdgrade._tuning.comparison import Comparison, Pair
from pdgrade._tuning.evaluation_result import Evaluation
from pdgrade._tuning.evaluations import evaluate
from pdgrade._tuning.jobs import open_runner
from pdgrade._tuning.program_target import ProgramTarget
from pdgrade._tuning.stakes import Stakes
from pdgrade._tuning.targets import Request
from pdgrade._tuning.validation import Validation
from pdgrade._tuning.wording import case_lines, summary
from tests.benchmarks.sizes import sized, target
from tests.support.course import pdgrade
from tests.tuning.support import BY_NTU_TABLE, NTU_TABLE, Noise, tune_bowl

STUDIES = sized(200, 1)
NEW_CASES = {f"new{size}": Recipe(size, seed=size, dead_space=0.25) for size in (30, 60, 100, 150)}
NEW_SEEDS = range(2_000_001, 2_000_001 + sized(10, 2))


@pytest.mark.parametrize("failing", [0, 0.2])
def test_noise_is_seldom_called_a_gain(benchmark, tmp_path, monkeypatch, failing):
    # Writing journals would take most of the time, and changes no result.
    monkeypatch.setattr(study, "open_storage", lambda *_: InMemoryStorage())

    def count_claims():
        settings = {"held_out": [], "trials": 12, "seeds": 2, "allow_failing_defaults": True}
        studies = (tune_bowl(Noise(n, failing), tmp_path, seed=n, **settings) for n in range(STUDIES))
        return sum(tuned.validation.better for tuned in studies)

    claims = benchmark.pedantic(count_claims)
    benchmark.extra_info.update(studies=STUDIES, claims=claims)
    with target():
        assert claims <= 0.05 * STUDIES


class TimedNoise(Noise):
    """Its cut and its time are both noise, and both earn points."""

    def evaluate(self, x, case, seed):
        numbers = random.Random(f"{self.stream} {x} {seed}")
        return Evaluation(900 * numbers.lognormvariate(0, 0.1), 0.4 * numbers.lognormvariate(0, 0.2))


def test_noise_is_seldom_called_a_gain_in_points(benchmark, course, monkeypatch):
    monkeypatch.setattr(study, "open_storage", lambda *_: InMemoryStorage())
    (course.folder / "past.list").write_text(NTU_TABLE)
    assignment = load_assignment(course.configure(BY_NTU_TABLE).file)
    settings = {
        "cases": public_cases(assignment),
        "held_out": [],
        "trials": 24,
        "seeds": 2,
        "max_slowdown": 4,
    }

    def claims_a_gain(number):
        noise = TimedNoise(number)
        noise.stakes = Stakes(assignment)
        return tune_bowl(noise, course.out, seed=number, **settings).validation.better

    claims = benchmark.pedantic(lambda: sum(map(claims_a_gain, range(STUDIES))))
    benchmark.extra_info.update(studies=STUDIES, claims=claims)
    with target():
        assert claims <= 0.05 * STUDIES


def run_on_new_cases(folder, project):
    """Return each run of a program, as its source stands, on the new cases and seeds."""
    assignment = load_assignment(folder / "assignment.toml")
    cases = named_cases(assignment, list(NEW_CASES))
    program = ProgramTarget.with_seed_only(assignment, project)
    with open_runner(assignment, print, isolation="auto", jobs=1) as runner:
        program.build(runner)
        requests = [Request({}, case, seed) for case in cases for seed in NEW_SEEDS]
        results = evaluate(program, requests)
    return {(run.case.settings.name, run.seed): result for run, result in zip(requests, results, strict=True)}


@pytest.mark.long
def test_the_patched_bstar_program_is_better_on_new_cases(benchmark, tmp_path):
    replace(FLOORPLAN, cases=FLOORPLAN.cases | NEW_CASES).write(tmp_path)
    # The program's work is fixed, so a generous limit only keeps a busy machine from changing a result.
    settings = (tmp_path / "assignment.toml").read_text().replace("seconds = 2\n", "seconds = 60\n")
    for name in NEW_CASES:
        inputs = [f"cases/{name}.{kind}" for kind in ("hardblocks", "nets", "pl")]
        settings += f'\n[[cases]]\nname = "{name}"\ninputs = {json.dumps(inputs)}\nhidden = true\n'
    (tmp_path / "assignment.toml").write_text(settings)
    with tarfile.open(next(tmp_path.glob("submissions/*bstar*"))) as archive:
        archive.extractall(tmp_path, filter="data")
    project = tmp_path / "HW3"

    words = (
        "tune",
        "assignment.toml",
        "--submission",
        project,
        "--trials",
        sized(60, 2),
        "--validation-seeds",
        sized(10, 2),
        "--jobs",
        1,
        "--out",
        "tuned",
    )
    print(benchmark.pedantic(pdgrade, words, {"cwd": tmp_path}).stdout)
    before = run_on_new_cases(tmp_path, project)
    with target():
        assert (tmp_path / "tuned/tuned.patch").exists()
        subprocess.run(["patch", "-p1", "-i", tmp_path / "tuned/tuned.patch"], cwd=project, check=True)
    after = run_on_new_cases(tmp_path, project)

    comparison = Comparison([Pair(*key, before[key], after[key]) for key in before])
    print(summary(Validation(comparison)), *case_lines(Validation(comparison)), sep="\n")
    gain, low, high = comparison.gain
    benchmark.extra_info.update(gain=gain, low=low, high=high, legal=comparison.legal)
    for name, runs in (("cpu_before", before), ("cpu_after", after)):
        benchmark.extra_info[name] = statistics.fmean(run.cpu_seconds for run in runs.values())
    with target():
        assert comparison.better and all(case.verdict != "worse" for case in comparison.cases.values())
