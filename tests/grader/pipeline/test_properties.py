"""Four properties of grading, on seeded terms. docs/contributing.md says how to run them for long."""

import json
import random
import re
import zipfile

import pytest

from pdgrade._grader.common.verdicts import MEANING
from pdgrade.commands import autograder
from tests.support.course import PATH_CASE, SOLUTIONS, Course, answering, invoke, write_files
from tests.support.muddles import MuddledTerm
from tests.support.terms import Term, seeds

SETTINGS = {
    "limits.seconds": ["20", "0.001", "30"],
    "limits.memory_mb": ["4096", "2000"],
    "run.repeats": ["1", "2"],
    "strict": ["true", "false"],
    "score.points": ["{ best = 100 }", "{ legal = 40, quality_rank = 60 }"],
    "score.penalties.readme": ["0", "5"],
    "intake.name_pattern": [r"'(?P<id>[a-z0-9]+)_pa1'", r"'(?P<id>[a-z0-9]+)_.*pa1'"],
}
FROM_THE_README = r"""
#include <stdio.h>
int main(int count, char **words) { return fputs(GOOD ? "%s" : "junk", fopen(words[2], "w")) < 0; }
""".replace("%s", SOLUTIONS[2].replace("\n", "\\n"))


@seeds(*range(8))
def test_neither_the_order_of_gradings_nor_repeating_one_changes_a_grade(tmp_path, seed):
    term = Term(tmp_path, seed)
    for order in range(2):
        out = tmp_path / f"results-{order}"
        names = term.rng.sample(list(term.folders), len(term.folders))
        done = []
        for name in names:
            grades = term.grade(name, out=out)
            done.append(name)
            assert term.grade(term.rng.choice(done), out=out) == grades
        assert grades == term.true_grades()
    invoke("release", out, "--accept")
    for name in names:
        assert term.grade(name, out=out) == grades


@seeds(*range(12), 550037481)
def test_a_grade_is_the_models_or_else_a_question_is_open_or_a_run_is_owed(tmp_path, seed):
    term = MuddledTerm(tmp_path, seed)
    for name in term.rng.sample(list(term.folders), len(term.folders)):
        grades = term.grade(term.name_on_disk(name))
    truth = term.true_grades()
    # These two are about programs that fail, which any term may have.
    questions = set(term.course.asked()) - {"nobody-legal", "other-work"}
    is_right = all(grades.get(student) == grade for student, grade in truth.items())
    assert is_right or questions or not all(grades.values()), term.muddles
    if not term.muddles:
        assert is_right and not questions


def change_a_setting(term):
    key = term.rng.choice(list(SETTINGS))
    term.settings[key] = term.rng.choice(SETTINGS[key])


def change_the_roster(term):
    term.has_roster = not term.has_roster


def change_the_cases(term):
    term.cases = term.rng.choice([["one"], ["renamed"], ["one", "two"]])
    write_files(term.course.folder, {"cases/path.dat": PATH_CASE + term.rng.choice(["", "NET n4 c1 c2 ;\n"])})


def resubmit_or_withdraw(term):
    name = term.rng.choice(list(term.folders))
    team = term.rng.choice(term.teams)
    marks = {upload: is_marked for upload, is_marked in term.folders[name].items() if upload.team != team}
    if not marks or term.rng.random() < 0.6:
        marks[term.new_upload(team, may_be_report=True)] = False
    term.write_folder(name, marks)


def rename_a_folder(term):
    name = term.rng.choice([name for name in term.folders if name != "late"])
    (term.course.folder / name).rename(term.course.folder / f"{name}x")
    term.folders[f"{name}x"] = term.folders.pop(name)
    term.grade(f"{name}x")


def mend_a_readme(term):
    for is_good in term.rng.sample([0, 1], 2):
        files = {"main.c": FROM_THE_README, "readme.txt": f"gcc -DGOOD={is_good} main.c -o bin/fm"}
        write_files(term.course.folder / "by hand/z99_pa1", files)
        term.grade("by hand")


def run_again(term):
    term.grade(term.rng.choice(list(term.folders)), "--rerun-failed")


def release_and_undo(term):
    if all(term.grade(term.rng.choice(list(term.folders))).values()):
        invoke("release", term.course.out, "--accept")
        change_the_cases(term)
        term.write_settings()
        term.grade(term.rng.choice(list(term.folders)))
        invoke("release", term.course.out, "--undo")


EDITS = [
    *[change_a_setting, resubmit_or_withdraw, mend_a_readme] * 2,
    *[change_the_roster, change_the_cases, rename_a_folder, run_again, release_and_undo],
]


# A folder is edited and renamed between two gradings. The kept store takes it for one that is gone, and
# so still holds an upload that a fresh store never sees.
EDITED_AND_RENAMED = pytest.param(332126482, marks=pytest.mark.xfail(strict=True, raises=AssertionError))


@seeds(*range(6), EDITED_AND_RENAMED)
def test_a_kept_results_folder_gives_the_grades_of_a_fresh_one(tmp_path, seed):
    term = Term(tmp_path, seed)
    for name in term.folders:
        term.grade(name)
    for edit in term.rng.choices(EDITS, k=6):
        edit(term)
        term.write_settings()
        term.grade(term.rng.choice(list(term.folders)))
    # Whether a program ends within a millisecond is not something that it repeats.
    term.settings["limits.seconds"] = term.rng.choice(["20", "30"])
    term.write_settings()
    names = [*term.folders, *(["by hand"] if (tmp_path / "by hand").exists() else [])]
    kept = [term.grade(name) for name in names][-1]
    assert kept == [term.grade(name, out=tmp_path / "fresh") for name in names][-1]


PROGRAMS = [
    answering(1),
    answering(3),
    answering("junk\n"),
    answering(SOLUTIONS[1] + "bye\n"),
    answering(2, "trap 'exit 3' EXIT"),
    answering(2, "trap 'kill -SEGV $$' EXIT"),
    answering(1, "exit 0"),
    answering(1, "sleep 5"),
    answering(1, 'grep -q n4 "$1" && exit 1'),
    answering(1) | {"Makefile": "all:\n\tfalse\n"},
    answering(2) | {"Makefile": "bin/fm:\n\tinstall src/main.c bin/fm\n"},
]
RULES = [
    'score.forbid = ["readme"]',
    "run.repeats = 3",
    "run.accept_crash = true",
    "strict = true",
    "score.penalties = { readme = 5, clean = 3, binaries = 2 }",
]


@seeds(*range(10))
def test_selfcheck_gradescope_and_grade_agree(tmp_path, seed):
    rng = random.Random(seed)
    files = dict(rng.choice(PROGRAMS))
    if rng.random() < 0.5:
        del files["readme.txt"]
    if rng.random() < 0.3:
        files["main.o"] = ""
    rules = "\n".join(rng.sample(RULES, 3)).replace('readme"]', rng.choice(['readme"]', 'clean", "readme"]']))
    course = Course(tmp_path / "course")
    course.configure(
        f"{rules}\nlimits.seconds = 2\nscore.points = {{ legal = 60, baseline = 40 }}",
        ["one\nbaseline = 2"],
    )
    write_files(course.folder, {"cases/other.dat": PATH_CASE + "NET n4 c1 c2 ;\n"})
    with course.file.open("a") as file:
        file.write('\n[[cases]]\nname = "two"\ninputs = ["cases/other.dat"]\nbaseline = 3\n')
    student = rng.choice(["000000000", "007", "B01"])
    course.add(**{student: files, "other": 1}).grade_command()
    rows = json.loads(invoke("export", course.out, "--as", "json", "--student", student).stdout)
    verdicts = {row["case"]: row["verdict"] for row in rows}

    checked = invoke("selfcheck", course.file, course.submissions / student)
    said = dict(re.findall(r"(?m)^(one|two): (\w+)", checked.stdout))
    assert verdicts == (said or dict.fromkeys(verdicts, checked.stdout.splitlines()[-1].partition(":")[0]))
    assert checked.exit_code == (set(verdicts.values()) != {"ok"})
    points = {row["case"]: row["score"] for row in rows if row["verdict"] == "ok"}
    shown = re.findall(r"(?m)^(one|two): ok.*\n  points: ([\d.]+)", checked.stdout)
    assert {case: float(text) for case, text in shown} == points

    invoke("kit", course.file, "--as", "gradescope", "--output", tmp_path / "kit.zip")
    with zipfile.ZipFile(tmp_path / "kit.zip") as kit:
        kit.extractall(tmp_path / "autograder/source")
    write_files(tmp_path / "autograder/submission", files)
    results = autograder.autograde(tmp_path / "autograder/source", 300)
    assert {test["name"]: test["output"].partition("\n")[0] for test in results["tests"]} == {
        case: MEANING[verdict] for case, verdict in verdicts.items()
    }
    assert results["score"] == round(rows[0]["total"], 2)
