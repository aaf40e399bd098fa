"""`pdgrade tune` on real programs and algorithms."""

import json
import subprocess
from contextlib import chdir

import pytest
from distributed import LocalCluster
from optuna.trial import TrialState

from pdgrade._grader.config.loader import load_assignment
from pdgrade._grader.config.solver_parameters import choose_algorithm
from pdgrade._grader.pipeline.grade_one import public_cases
from pdgrade._testcases.generator import Recipe, generate
from pdgrade._tuning.algorithm_target import LocalAlgorithm, RemoteAlgorithm
from pdgrade._tuning.jobs import open_runner
from pdgrade._tuning.program_target import ProgramTarget
from pdgrade._tuning.targets import Request
from tests.support.course import SOLUTIONS, answering, invoke, outcomes, under
from tests.tuning.support import chain_course, external_course, marked_program, trials_in, tune_in

SPACE = (
    'command = "{program} {input} {output} {t} %s"\n[parameters]\nt = { low = 1, high = 9, default = 2 }\n'
)
CONSTANTS = "constexpr float rate = 0.9f;  // tune: 0..1\n#define UNUSED 3  // tune: 1..9"


def tune(course, *words, space=None, code=0):
    if space:
        (course.folder / "space.toml").write_text(space)
        words += ("--space", "space.toml")
    return tune_in(course.folder, course.file, "--out", "tuned", *words, code=code)


def test_marks_alone_give_a_patch_that_improves_the_program(course):
    files = marked_program(CONSTANTS, "40 * rate")
    source = files["src/main.c"] = files["src/main.c"].replace("\n", "\r\n")
    chain_course(course).add(a=under("pa1", files))
    file = course.submissions / "a/pa1/src/main.c"
    printed = tune(course, "--submission", "submissions/a", "--trials", 6, "--seeds", 2, "--jobs", 2)
    assert "warning: UNUSED changes nothing" in printed and "rate changes nothing" not in printed
    assert "an estimated" in printed and "The tuned values are better" in printed and "one: better" in printed
    assert file.read_bytes() == source.encode()

    (before,) = outcomes(course.grade())["a"]
    subprocess.run(
        ["patch", "-p1", "-i", course.folder / "tuned/tuned.patch"], cwd=file.parents[2], check=True
    )
    best = json.loads((course.folder / "tuned/validation.json").read_text())["best"]
    expected = source.replace("0.9f", f"{best['rate']}f")
    assert file.read_bytes() == expected.encode() and outcomes(course.grade())["a"][0] < before


@pytest.mark.parametrize(
    ("compiler", "constants", "mistakes", "compiled_in", "builds"),
    [
        (
            "g++",
            "struct Set {\n  static constexpr double a = 2.0;  // tune: 0..9\n};\n#define b 3  // tune: 1..9",
            "Set::a + b",
            [],
            0,
        ),
        (
            "g++",
            "const int a = 2;  // tune: 1..9\nchar row[a];\nconst int b = 3;  // tune: 1..9",
            "sizeof row + b",
            ["a"],
            2,
        ),
        ("gcc", "double a = 2.0;  // tune: 0..9\n#define b 3  // tune: 1..9", "a + b", ["a"], 2),
    ],
)
def test_only_what_the_compiler_must_know_costs_a_build(
    course, compiler, constants, mistakes, compiled_in, builds
):
    chain_course(course).add(a=marked_program(constants, mistakes, compiler))
    assignment = load_assignment(course.file)
    (case,) = public_cases(assignment)
    target = ProgramTarget.from_marks(assignment, course.submissions / "a")
    with open_runner(assignment, print, isolation="auto") as runner:
        target.build(runner)
        requests = [Request({"a": a, "b": b}, case, 1) for a, b in ((2, 3), (2, 4), (5, 4), (6, 4), (5, 5))]
        first, *others = (target.submit(request).result().objective for request in requests)
    assert [cut - first for cut in others] == [4, 16, 20, 20]
    assert [mark.name for mark in target.variants.compiled_in] == compiled_in
    programs = [
        target.variants.with_values({**run.values, "seed": 1}, as_patched=False)[0] for run in requests
    ]
    assert len({program.key for program in programs}) == 1 + builds


def test_without_marks_it_lists_lines_to_paste(course):
    course.add(a=marked_program("const double cooling = 0.95;", "cooling"))
    printed = tune(course, "--submission", "submissions/a", code=2)
    assert "src/main.c:3: const double cooling = 0.95;  // tune: 0.75..0.99" in printed


def test_a_program_that_does_not_build_is_shown_the_compilers_words_on_its_own_lines(course):
    course.add(a=marked_program(CONSTANTS, "oops"))
    assert "src/main.c:9:26: error" in tune(course, "--submission", "submissions/a", code=2)


def test_failing_defaults_show_the_command_and_the_log(course):
    course.add(a=answering(1, '[ $# = 2 ] || { echo "Usage: fm IN OUT" >&2; exit 1; }'))
    printed = tune(course, "--submission", "submissions/a", space=SPACE % "", code=2)
    command = next(line for line in printed.splitlines() if line.startswith("command: "))
    assert "bin/fm" in command and command.endswith(" 2") and "| Usage: fm IN OUT" in printed
    assert not trials_in(course.folder / "tuned")


def test_unread_arguments_and_an_idle_seed_are_warned_of(course):
    external_course(course).add(a=1)
    printed = tune(
        course, "--submission", "submissions/a", "--trials", 3, "--seeds", 1, space=SPACE % "{seed}"
    )
    assert "every run wrote the same output; does your program read its arguments?" in printed
    assert "warning: the seed changes nothing" in printed and "no better than the defaults" in printed


def test_copies_of_one_run_are_not_unseen_and_give_no_interval(course):
    course.add(a=answering(3, f"[ $3 = 2 ] || {{ printf '{SOLUTIONS[1]}' > $2; exit; }}"))
    printed = tune(course, "--submission", "submissions/a", "--trials", 4, "--seeds", 1, space=SPACE % "")
    assert (
        "Without a seed that matters or --holdout nothing is unseen" in printed and "66.67% lower" in printed
    )
    assert "interval" not in printed and "values are better" not in printed


def test_a_time_budget_stops_a_run_that_would_outlast_it(course):
    course.configure("limits.seconds = 60").add(a=answering(1, "[ $3 = 2 ] || sleep 30"))
    space = SPACE.replace("high = 9", "high = 9000") % ""
    words = ("--time-budget", 3, "--max-slowdown", "inf", "--seeds", 1, "--jobs", 1)
    tune(course, "--submission", "submissions/a", *words, space=space)
    first, *others = trials_in(course.folder / "tuned")
    assert first.value == 1 and all(trial.state == TrialState.FAIL for trial in others)


def test_the_only_case_cannot_be_held_out(course):
    course.add(a=1)
    assert "also be held out" in tune(course, "--submission", "submissions/a", "--holdout", "one", code=2)


def test_an_external_checkers_score_is_maximised(course):
    external_course(course).add(a=marked_program(CONSTANTS, "10 + 30 * (0.9 - rate)"))
    printed = tune(
        course, "--submission", "submissions/a", "--trials", 4, "--seeds", 1, "--validation-seeds", 6
    )
    report = json.loads((course.folder / "tuned/validation.json").read_text())
    assert report["better"] and report["best"]["rate"] < 0.9 and "% higher" in printed


def test_a_space_file_improves_the_demos_annealer(tuned):
    assert "The tuned values are better" in tuned.printed and not list(tuned.out.glob("*.patch"))
    assert json.loads((tuned.out / "validation.json").read_text())["legal"] == [10, 10]


def test_a_tuned_parameter_file_serves_solve_and_the_reference(course):
    generate("ntu-partition", Recipe(300)).write(course.folder / "case")
    course.configure(inputs="case.dat")
    tune(
        course,
        "--algorithm",
        "fm-anneal",
        "--effort",
        1,
        "--seeds",
        1,
        "--trials",
        4,
        "--validation-seeds",
        2,
    )
    words = ("case.dat", "out", "--params", "tuned/params.toml", "--effort", 1, "--json")
    with chdir(course.folder):
        result = json.loads(invoke("solve", "ntu-partition", *words).stdout)
    settings = 'reference.enabled = true\nreference.effort = 1\nreference.params = "tuned/params.toml"'
    graded = outcomes(course.configure(settings, inputs="case.dat").grade())
    assert result["algorithm"] == "fm-anneal" and graded == {"reference": [result["objective"]]}


def test_an_algorithm_finds_the_same_as_a_job_as_in_this_process(course):
    generate("ntu-partition", Recipe(300)).write(course.folder / "case")
    assignment = load_assignment(course.configure(inputs="case.dat").file)
    chosen = (assignment, *choose_algorithm("partition", "fm", None), 1)
    request = Request({"ties": "fifo"}, public_cases(assignment)[0], seed=5)
    with LocalAlgorithm(*chosen).on_threads(1, print) as local:
        here = local.submit(request).result()
    with open_runner(assignment, print, isolation="auto") as runner:
        there = RemoteAlgorithm(*chosen).on_cluster(runner).submit(request).result()
    assert here.legal and here.outcome == there.outcome


def test_a_dask_cluster_gives_the_same_trials_as_this_machine(course):
    chain_course(course).add(a=marked_program(CONSTANTS, "40 * rate"))
    words = ("--submission", "submissions/a", "--trials", 2, "--seeds", 1, "--validation-seeds", 2)
    tune(course, *words, "--out", "here", "--jobs", 1)
    with LocalCluster(
        n_workers=1,
        threads_per_worker=2,
        processes=False,
        protocol="tcp",
        host="127.0.0.1",
        dashboard_address="127.0.0.1:0",
    ) as cluster:
        assert "With 2 at a time" in tune(course, *words, "--scheduler", cluster.scheduler_address)
    here, there = (
        [(trial.params, trial.user_attrs["objectives"]) for trial in trials_in(course.folder / out)]
        for out in ("here", "tuned")
    )
    assert here == there and len(here) == 2


def test_a_python_program_is_tuned_by_its_marks(course):
    source = f"""#!/usr/bin/env python3
import random, sys
random.seed()  # tune: seed
care = 0.1; unused = 5  # tune: care=0..1
open(sys.argv[2], "w").write({SOLUTIONS!r}[1 if care > 0.2 else 2 + random.getrandbits(1)])
"""
    course.add(a={"Makefile": "all:\n\tinstall src/fm.py bin/fm\n", "src/fm.py": source})
    printed = tune(course, "--submission", "submissions/a", "--trials", 3, "--seeds", 1, "--jobs", 1)
    assert "The tuned values are better" in printed
    assert b"+care = 0." in (course.folder / "tuned/tuned.patch").read_bytes()
