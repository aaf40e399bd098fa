import os
import subprocess
from dataclasses import replace

import pytest

from pdgrade._grader.common.errors import InputError
from pdgrade._grader.scoring.changes import record_changes
from pdgrade._grader.store.measurements import Measurements
from pdgrade._grader.store.queries import open_store
from pdgrade.commands import show
from tests.support.course import PATH_CASE, SOLUTIONS, Course, answering, pdgrade, write_files

WRONG = "Cutsize = 1\nG1 2\nc1 c2 ;\nG2 2\nc3 ZZ ;\n"


@pytest.fixture(scope="module")
def graded(tmp_path_factory):
    course = Course(tmp_path_factory.mktemp("course")).configure("run.repeats = 2")
    write_files(course.folder, {"secret.dat": PATH_CASE.replace("n1", "secretnet")})
    with course.file.open("a") as file:
        file.write('\n[[cases]]\nname = "secretcase"\ninputs = "secret.dat"\nhidden = true\n')
    course.add(s1=2, s2=1, s3=answering(1) | {"Makefile": "all:\n\t@echo no such luck; false\n"})
    course.grade()
    leaderboard = course.add(s1=answering(WRONG, 'cat "$1"')).grade()
    with open_store(course.out, write=True) as store:
        record_changes(store, leaderboard)
    return course


def everything(folder):
    return "\n".join(f"{path}\n{path.read_text()}" for path in folder.rglob("*") if path.is_file())


def repeat(folder):
    env = os.environ | {"TMPDIR": str(folder.parent)}
    return subprocess.run([folder / "run.sh"], capture_output=True, text=True, env=env, timeout=200)


def test_it_prints_every_run_and_the_history_but_no_hidden_case(graded, tmp_path):
    done = pdgrade("show", graded.out, "S1", "--out", tmp_path)
    assert done.stdout.count("Command: ./bin/fm ../case/path.dat ../case/path.dat.out") == 2
    assert "ZZ" in done.stdout and "50.00 -> 0.00: their submission" in done.stdout
    assert (tmp_path / "cases/one/run-2/output.txt").read_text() == WRONG
    assert (tmp_path / "cases/one/run-1/log.txt").read_text() == PATH_CASE
    assert (tmp_path / "cases/one/input/path.dat").read_text() == PATH_CASE
    written = everything(tmp_path).replace(str(tmp_path), "")
    assert "secret" not in done.stdout + done.stderr + written and "s2" not in written
    with pytest.raises(InputError, match="pass --show-hidden"):
        show.run(graded.out, "s1", "secretcase")


def test_files_of_an_earlier_show_hidden_go_and_other_files_stay(graded, tmp_path, capsys):
    write_files(tmp_path, {"notes.txt": "mine"})
    show.run(graded.out, "s1", out=tmp_path, show_hidden=True)
    assert "secretnet" in everything(tmp_path) and "not for the student" in capsys.readouterr().err
    show.run(graded.out, "s1", out=tmp_path)
    said = capsys.readouterr().err
    assert "secret" not in everything(tmp_path) and not (tmp_path / "cases/secretcase").exists()
    assert "Removed 5 files" in said and "left alone: notes.txt" in said
    assert (tmp_path / "notes.txt").read_text() == "mine"


@pytest.mark.parametrize("name", ["run.sh", "source", "summary.txt/mine"])
def test_nothing_is_written_if_somebody_elses_file_is_in_the_way(graded, tmp_path, name):
    before = everything(write_files(tmp_path, {name: "mine"}))
    with pytest.raises(InputError, match="already holds"):
        show.run(graded.out, "s1", out=tmp_path)
    assert everything(tmp_path) == before


def test_a_failed_build_is_printed_and_repeated(graded, tmp_path, capsys):
    show.run(graded.out, "s3", out=tmp_path / "s3")
    assert "| no such luck" in capsys.readouterr().out
    assert (done := repeat(tmp_path / "s3")).returncode and "no such luck" in done.stdout


@pytest.mark.parametrize(
    ("settings", "before"),
    [
        ("", 'test -s "$1" || exit'),
        ('run.folder = "bin"\nsandbox.env = { WORD = "a \'b" }', 'test -e fm -a "$WORD" = "a \'b" || exit'),
        (
            'run.inputs_in_folder = true\nrun.output = "out/x.txt"',
            "test -s path.dat || exit; set -- x out/x.txt",
        ),
    ],
)
def test_the_script_repeats_the_build_and_the_run(course, tmp_path, settings, before):
    course.configure(settings, cases=["it's one"]).add(s1=answering(2, before)).grade()
    show.run(course.out, "s1", out=(folder := tmp_path / "an appeal"))
    files = everything(folder)
    assert "it's one: exit code 0, the same output as was graded" in repeat(folder).stdout
    assert everything(folder) == files
    write_files(folder, {"source/src/main.c": answering(SOLUTIONS[1], before)["src/main.c"]})
    assert "another output than was graded" in repeat(folder).stdout


def test_the_source_has_the_repairs_that_the_build_needed(course, tmp_path):
    makefile = answering(1)["Makefile"].replace("\tcp", "\tmkdir bin\n\tcp")
    course.add(s1=answering(1) | {"Makefile": makefile}).grade()
    show.run(course.out, "s1", out=tmp_path / "s1")
    assert "the same output as was graded" in repeat(tmp_path / "s1").stdout


def test_a_run_that_was_stored_without_its_command_is_repeated_too(course, tmp_path, monkeypatch):
    add_run = Measurements.add_run

    def without_command(self, slot, repeat, task, run, *more, **options):
        add_run(self, slot, repeat, task, replace(run, command=[], folder="."), *more, **options)

    monkeypatch.setattr(Measurements, "add_run", without_command)
    course.configure('run.folder = "bin"').add(s1=1).grade()
    show.run(course.out, "s1", out=tmp_path / "s1")
    assert "the same output as was graded" in repeat(tmp_path / "s1").stdout


def test_a_program_that_was_ended_has_no_exit_code(course):
    course.configure("limits.seconds = 0.3").add(
        slow=answering(1, "sleep 5"), silent=answering(1, "exit 0")
    ).grade()
    assert "exit code" not in pdgrade("show", course.out, "slow").stdout
    assert "exit code 0" in pdgrade("show", course.out, "silent").stdout
