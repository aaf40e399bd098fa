"""`pdgrade tune --auto`, on a program without marks."""

import json
import subprocess

from tests.support.course import outcomes
from tests.tuning.support import chain_course, marked_program, trials_in, tune_in

CONSTANTS = """\
int never_called(void) { double decay = 0.7; return 100 * decay; }
static int mistakes_of(double cooling, int moves) {
    double unused_weight = 3.5;
    int half = 100;
    if (half > 100 || half < 100) exit(1);
    return 40 * cooling - 20 + moves / 20 + 0 * unused_weight;
}"""
QUICK = ("--auto", "--seeds", 1, "--validation-seeds", 6, "--trials", 8)


def add_program(course, constants=CONSTANTS):
    files = marked_program(constants, "mistakes_of(0.9, 100)")
    files["src/main.c"] = files["src/main.c"].replace("  // tune: seed", "")
    chain_course(course).add(a=files)
    return files["src/main.c"]


def tune(course, *words, code=0):
    return tune_in(course.folder, course.file, "--submission", "submissions/a", *words, code=code)


def test_what_matters_is_kept_and_tuned_into_a_patch(course):
    source = add_program(course)
    printed = tune(course, *QUICK)
    assert "varying cooling = 0.9 in 0.5..0.98 (cooling)" in printed and "varying the seed" in printed
    assert "(no change seen): unused_weight = 3.5" in printed and "decay" not in printed
    assert "(illegal at other values): half = 100" in printed
    report = json.loads((course.folder / "tuned/validation.json").read_text())
    assert report["better"] and report["best"].keys() == {"cooling", "moves"}
    assert "Which changes made the gain" in (course.folder / "tuned/index.html").read_text()

    (before,) = outcomes(course.grade())["a"]
    subprocess.run(
        ["patch", "-p1", "-i", "../../tuned/tuned.patch"], cwd=course.submissions / "a", check=True
    )
    tuned = "({cooling}, {moves})".format(**report["best"])
    assert (course.submissions / "a/src/main.c").read_text() == source.replace("(0.9, 100)", tuned)
    assert outcomes(course.grade())["a"][0] < before
    assert "made for another program" in tune(course, *QUICK, code=2)


def test_a_study_resumes_without_another_screening(course):
    add_program(course)
    tune(course, *QUICK, "--trials", 2)
    printed = tune(course, *QUICK, "--trials", 3)
    assert "Screening" not in printed and "varying cooling" in printed
    assert sum(trial.state.is_finished() for trial in trials_in(course.folder / "tuned")) == 3


def test_a_mark_overrules_the_screening(course):
    add_program(course, CONSTANTS.replace("3.5;", "3.5;  // tune: 3..4"))
    assert "varying unused_weight = 3.5 in 3..4\n" in tune(course, *QUICK, "--trials", 1)


def test_a_program_with_nothing_to_tune_is_told_how_to_mark(course):
    course.add(a=1)
    assert "has no constant to tune" in tune(course, "--auto", code=2)
