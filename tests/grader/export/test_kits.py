"""Both kits, unpacked somewhere else and run."""

import json
import os
import shutil
import signal
import subprocess
import sys
import zipfile
from pathlib import Path

import pytest

from pdgrade._grader.config.loader import load_assignment
from pdgrade._grader.config.schema import Assignment
from pdgrade._grader.export import portable
from pdgrade._grader.running.sandbox.launch import sandbox_user
from pdgrade._grader.store.measurements import Measurements
from pdgrade.commands import autograder, kit, show
from tests.support.course import PATH_CASE, Course, answering, pdgrade, tarred, totals, under, write_files

PRIVATE = """
intake.roster = "roster.csv"
intake.overlay = "overlay"
score.marks = "marks.csv"
score.points = { legal = 100 }
students.secretid.reason = "secretreason"
"""
EXTERNAL = """
format = "external"
title = "Largest number"
build = { command = "make", program = "bin/fm" }
run.command = "{program} {input} {output}"
score = { points = { baseline = 100 }, marks = "tools/marks.csv" }
[checker]
program = "check.sh"
files = "tools"
success = "Legal"
objective = 'Value (\\d+)'
goal = "max"
sample = { case = "open", solution = "tools/known.out" }
[[cases]]
name = "open"
inputs = "open.txt"
baseline = 5
[[cases]]
name = "secretcase"
inputs = "secretcase.txt"
hidden = true
"""


def unpacked(course, kind, folder, **options):
    kit.run(course.file, kind, course.folder / "kit.zip", **options)
    with zipfile.ZipFile(course.folder / "kit.zip") as archive:
        for info in archive.infolist():
            Path(archive.extract(info, folder)).chmod(info.external_attr >> 16)
    return folder


def readable(folder):
    paths = [path for path in folder.rglob("*") if path.is_file() and path.suffix != ".whl"]
    return "\n".join(f"{path.relative_to(folder)}\n{path.read_text()}" for path in paths)


def run_autograder(root, files):
    """Run it as Gradescope does: from a copy beside source/."""
    shutil.rmtree(root / "submission", ignore_errors=True)
    write_files(root / "submission", files)
    script = shutil.copy(root / "source/run_autograder", root)
    path = f"{Path(sys.executable).parent}:{os.environ['PATH']}"
    subprocess.run([script], cwd=root, env=os.environ | {"PATH": path}, timeout=200)
    return json.loads((root / "results/results.json").read_text())


@pytest.fixture
def private_course(tmp_path):
    course = Course(tmp_path / "course").configure(PRIVATE)
    files = {
        "roster.csv": "id\nsecretid\nb2\n",
        "marks.csv": "id,report\nsecretid,9\n",
        "overlay/secretid/x": "",
    }
    write_files(course.folder, files | {"hidden/path.dat": PATH_CASE.replace("n1", "hiddennet")})
    with course.file.open("a") as file:
        file.write(
            '\n# secretremark\n[[cases]]\nname = "hiddencase"\ninputs = "hidden/path.dat"\nhidden = true\n'
        )
    return course


@pytest.fixture
def external_course(tmp_path):
    course = Course(tmp_path / "course")
    files = {"assignment.toml": EXTERNAL, "open.txt": "10\n", "secretcase.txt": "20 secret\n"}
    files["check.sh"] = '#!/bin/sh\n. tools/rule.sh\nread most _ < "$1"; read own < "$2"\njudge\n'
    files["tools/rule.sh"] = 'judge() { [ "$own" -le "$most" ] && echo "Legal. Value $own" || echo No; }\n'
    files |= {"tools/marks.csv": "id,report\nsecretid,9\n", "tools/known.out": "3\nsecret\n"}
    write_files(course.folder, files | {"tools/copy.txt": "20 secret\n", "tools/secretcase.best": "20"})
    return course


@pytest.mark.parametrize("solvers", [True, False])
def test_the_students_kit_checks_as_grading_does_with_the_pdgrade_that_it_carries(
    private_course, tmp_path, solvers
):
    folder = unpacked(private_course, "student", tmp_path / "kit", solvers=solvers)
    text, original = readable(folder), load_assignment(private_course.file)
    assert not [word for word in ("secret", "hiddennet", "hiddencase", str(tmp_path)) if word in text]
    packed = load_assignment(folder)
    assert (packed.build, packed.run, packed.limits) == (original.build, original.run, original.limits)
    shutil.rmtree(private_course.folder)
    (wheel,) = folder.glob("*.whl")
    assert "archive with `<your id>_pa1`" in (folder / "README.md").read_text()
    assert f"pip install ./{wheel.name}" in (folder / "README.md").read_text()
    install = [
        "install",
        "--quiet",
        "--no-deps",
        "--no-index",
        "--no-compile",
        "--target",
        tmp_path / "site",
        wheel,
    ]
    subprocess.run([sys.executable, "-m", "pip", *install], check=True)
    env = os.environ | {"PYTHONPATH": str(tmp_path / "site")}
    where = [sys.executable, "-c", "import pdgrade; print(pdgrade.__file__)"]
    assert str(tmp_path / "site") in subprocess.check_output(where, cwd=folder, env=env, text=True)
    done = pdgrade(
        "selfcheck", "assignment.toml", write_files(tmp_path / "b1", answering(2)), cwd=folder, env=env
    )
    assert "one: ok, cut 2" in done.stdout
    kernels = [path for path in (tmp_path / "site").rglob("*.py") if "\n@kernel" in path.read_text()]
    assert bool(kernels) == solvers
    if not solvers:
        done = pdgrade("solve", "ntu-partition", "cases/path.dat", "out", cwd=folder, env=env, code=2)
        assert "holds no reference solver" in done.stderr


def test_the_autograder_scores_an_upload_and_says_when_it_fails(private_course, tmp_path):
    source = unpacked(private_course, "gradescope", tmp_path / "autograder/source")
    assert "secret" not in readable(source) and os.access(source / "setup.sh", os.X_OK)
    subprocess.run(["bash", "-n", source / "setup.sh"], check=True)
    shutil.rmtree(private_course.folder)
    autograder.prepare(source)
    results = run_autograder(source.parent, answering(2, 'cat "$1"'))
    assert (
        results["score"] == 100 and {"name": "one cut", "value": 2, "order": "asc"} in results["leaderboard"]
    )
    assert [test["visibility"] for test in results["tests"]] == ["visible", "after_published"]
    assert "hiddennet" not in json.dumps(results)
    (source / "assignment/cases/path.dat").unlink()
    failed = run_autograder(source.parent, answering(2))
    assert "score" not in failed and failed["output"].startswith("The grader failed")
    assert [test["max_score"] for test in failed["tests"]] == [0]


@pytest.mark.parametrize(
    ("files", "score"),
    [
        (under("b1_pa1", answering(1)) | {"figures/a.png": "x"}, 100),
        ({"b1_pa1.tgz": tarred(under("pa1", answering(1))), "doc/report.pdf": "x"}, 100),
        ({"b1_pa1.zip": "damaged"}, 0),
        ({"./": ""}, 0),
    ],
)
def test_every_shape_of_upload_gets_a_score(course, tmp_path, files, score):
    write_files(tmp_path / "root/submission", files)
    write_files(tmp_path / "root/source/assignment", {"cases/path.dat": PATH_CASE})
    shutil.copy(course.file, tmp_path / "root/source/assignment")
    results = autograder.autograde(tmp_path / "root/source", 200)
    assert results["score"] == score and "provisional" in results["output"]


def test_the_finished_cases_count_when_gradescopes_time_runs_out(
    private_course, tmp_path, capsys, monkeypatch
):
    private_course.file.write_text(private_course.file.read_text().replace("seconds = 20", "seconds = 400"))
    source = unpacked(private_course, "gradescope", tmp_path / "root/source")
    assert "The runs may take 800 s" in capsys.readouterr().err
    write_files(tmp_path / "root/submission", answering(1, 'grep -q hiddennet "$1" && sleep 30'))
    add_run = Measurements.add_run

    def then_out_of_time(*arguments, **options):
        add_run(*arguments, **options)
        signal.setitimer(signal.ITIMER_REAL, 0.2)

    monkeypatch.setattr(Measurements, "add_run", then_out_of_time)
    results = autograder.autograde(source, 200)
    assert results["score"] == 50 and all(
        "time ran out" in part["output"] for part in (results, results["tests"][1])
    )


def test_both_kits_carry_an_external_checker_and_its_files(external_course, tmp_path):
    student = unpacked(external_course, "student", tmp_path / "student")
    source = unpacked(external_course, "gradescope", tmp_path / "root/source")
    assert "secret" not in readable(student) and "secretid" not in readable(source)
    shutil.rmtree(external_course.folder)
    submission = write_files(tmp_path / "root/submission", answering("7\n"))
    assert "open: ok, objective 7" in pdgrade("selfcheck", student / "assignment.toml", submission).stdout
    results = autograder.autograde(source, 200)
    assert results["score"] == 100
    assert {"name": "open objective", "value": 7, "order": "desc"} in results["leaderboard"]


@pytest.mark.parametrize("with_objective", [True, False])
def test_every_export_serves_an_external_assignment(external_course, exported, tmp_path, with_objective):
    if not with_objective:
        by_legality = EXTERNAL.replace("{ baseline", "{ legal").replace("baseline = 5", "")
        external_course.file.write_text(by_legality.replace("objective = ", "# "))
    external_course.add(b1=answering("7\n"), b2=answering("15\n")).grade()
    for kind in ("json", "csv", "course-table", "gradescope", "marks"):
        assert "b2" in exported(external_course, kind, accept=True)[0]
    assert f"b1, {7 if with_objective else 'ok'}, " in exported(external_course, "course")[0]
    for kind in ("xlsx", "reports", "sources", "feedback"):
        exported(external_course, kind, output=tmp_path / kind)
        assert (tmp_path / kind).exists()
    show.run(external_course.out, "b2", out=tmp_path / "appeal")
    assert (tmp_path / "appeal/cases/open/run-1/checker.txt").read_text() == "No\n"


def test_gradescope_marks_by_ntus_table_and_calls_that_provisional(course, tmp_path):
    write_files(course.folder, {"past.list": "path.dat\n1 2 3\n1 2 3\n"})
    course.configure('score.points.ntu = 100\nscore.ntu_table = "past.list"\nscore.ntu_quality_share = 1')
    graded = totals(course.add(best=1, other=3).grade())["other"]
    source = unpacked(course, "gradescope", tmp_path / "autograder/source")
    write_files(source.parent / "submission", answering(3))
    results = autograder.autograde(source, 300)
    assert results["score"] == graded == 61.4 and "provisional" in results["output"]


def test_a_students_kit_states_the_points_the_baselines_and_the_late_rule(course, tmp_path):
    settings = """score.points = { baseline = 50, own = { points = 30, earn = "best / objective" } }
    score.late_percent = [20, 100]
    score.deadline = 2026-03-20T23:59:00+08:00
    score.columns = { report = 20 }"""
    course.configure(settings, ["one\nbaseline = 247970", "secret\nhidden = true\nbaseline = 7654321"])
    folder = unpacked(course, "student", tmp_path / "kit")
    readme = (folder / "README.md").read_text()
    for text in (
        "- 50 for beating the baseline",
        "- 30 for own, times best / objective",
        "| one | 20 s | 1 | 247970 |",
        "up to 20 points for report",
        "2026-03-20 23:59:00+08:00",
        "20% for 1 day, 100% for 2 days or more",
    ):
        assert text in readme
    assert "7654321" not in readme
    assert load_assignment(folder).score.points == load_assignment(course.file).score.points


def test_without_a_sandbox_root_runs_programs_as_nobody(private_course, open_folder, monkeypatch):
    source = unpacked(private_course, "gradescope", open_folder / "source")
    files = answering(1)
    files["Makefile"] = f"all:\n\tid -u\n\t-grep -rh hiddenne[t] {source}\n\tfalse\n"
    write_files(open_folder / "submission", files)
    monkeypatch.setattr(autograder, "ISOLATIONS", ())
    output = autograder.autograde(source, 200)["output"]
    if sandbox_user():
        assert "\n65534\n" in output and "hiddennet" not in output
    else:
        assert f"\n{os.getuid()}\n" in output


def test_a_kit_names_gradescopes_limits(course, tmp_path, capsys):
    source = unpacked(course, "gradescope", tmp_path / "source", minutes=120)
    said = capsys.readouterr().err
    assert "40 minutes at most" in said and "768 MB" in said
    assert (source / "run_autograder").read_text().endswith(" 2355\n")


def test_a_students_kit_has_ntus_table_for_the_public_cases_alone(course, tmp_path):
    write_files(course.folder, {"past.list": "one\n1 2 3\n1 2.5 3\nshut\n7 8 9\n1 2 3\n"})
    course.configure('score.points.ntu = 100\nscore.ntu_table = "past.list"', ["one", "shut\nhidden = true"])
    folder = unpacked(course, "student", tmp_path / "kit")
    assert (folder / "scoring/past.list").read_text() == "one\n1 2 3\n1 2.5 3\n"


def test_every_setting_is_either_chosen_for_kits_or_known_to_stay_out():
    elsewhere = {
        "": {"cases", "reference", "checker", "students"},
        "intake": {"roster", "overlay"},
        "sandbox": {"read_only"},
        "score": {"marks", "past", "late_folders", "ntu_table"},
    }
    for table, keys in elsewhere.items():
        model = Assignment.model_fields[table].annotation if table else Assignment
        assert set(model.model_fields) - set(portable._SETTINGS.get(table, portable._SETTINGS)) == keys
