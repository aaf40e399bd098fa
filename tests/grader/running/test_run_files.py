"""Where a run's files are, which settings it gets, and what is kept of it."""

import subprocess

import pytest

from pdgrade._grader.common.errors import InputError
from pdgrade._grader.config.loader import load_assignment
from pdgrade._grader.config.run_settings import RunSettings
from pdgrade._grader.running.sandbox import launch
from pdgrade._grader.running.sandbox.probe import obstacle
from tests.grader.running.support import (
    BEST,
    WRITE_BEST,
    compiled,
    executor_for,
    job_for,
    perform,
    script,
    write_tool,
)
from tests.support.course import PATH_CASE, Course, answering, write_files


@pytest.mark.parametrize(
    ("output", "written"),
    [
        ("output.txt", "output.txt"),
        ("output.txt", "$2"),
        ("../output/result.txt", "../output/result.txt"),
        ("{input}.part.{ways}", "$1.part.2"),
        ("{input}.part.{ways}", "$(basename $1).part.2"),
        ("{output}.txt", "$2.txt"),
    ],
)
def test_the_course_can_fix_the_outputs_name(course, output, written):
    course.configure(f'run.output = "{output}"\nrun.folder = "bin"')
    run = perform(course, script(f"echo mine > {written}")).run
    assert (run.verdict, run.output) == (None, b"mine\n")


def test_a_shipped_file_of_the_outputs_name_is_never_judged(course):
    course.configure('run.output = "output.txt"')
    run = perform(course, script("true") | {"output.txt": BEST}).run
    assert (run.verdict, run.output) == ("no_output", None)
    assert "output.txt" in run.message


def test_the_output_must_lie_in_the_submission(course):
    with pytest.raises(InputError, match="working folder"):
        load_assignment(course.configure('run.output = "/etc/passwd"').file)
    RunSettings(folder="bin", output="../out.txt").check_output()
    with pytest.raises(InputError, match="inside the submission"):
        RunSettings(folder="bin", output="../../out.txt").check_output()


@pytest.mark.parametrize(("then", "verdict"), [("kill -SEGV $$", "crash"), ("sleep 20", "timeout")])
def test_the_output_is_kept_beside_a_verdict_up_to_its_size(course, then, verdict):
    course.configure("limits.seconds = 2" if verdict == "timeout" else "")
    run = perform(course, script(f'echo 0123456789 > "$2"; {then}'), max_output_bytes=4).run
    assert (run.verdict, run.output) == (verdict, b"01234")


def test_the_recorded_command_repeats_the_run_by_hand(course, tmp_path):
    files = answering(1, 'grep -q NET "$1" || exit 1')
    run = perform(course.configure('run.folder = "bin"\nintake.root = "pa1"'), files).run
    assert (run.folder, run.command) == ("bin", ["./fm", "../../case/path.dat", "../../case/path.dat.out"])
    write_files(tmp_path, {"case/path.dat": PATH_CASE})
    write_tool(tmp_path / "pa1/bin/fm", files["src/main.c"])
    subprocess.run(run.command, cwd=tmp_path / "pa1" / run.folder, check=True)
    assert (tmp_path / "case/path.dat.out").read_bytes() == run.output


def test_a_students_own_sandbox_settings_reach_only_that_student(open_folder, isolation):
    write_files(open_folder, {"boost/version": "1.99"})
    course = Course(open_folder).configure(
        'students.a.sandbox = { read_only = ["boost"], env = { WHO = "a" } }'
    )
    files = script(f"echo who=$WHO; cat {open_folder}/boost/version")
    with executor_for(course, isolation) as executor:
        own, other = (executor.perform(job_for(course, files, student)).run.log for student in "ab")
    assert own == "who=a\n1.99"
    assert other.startswith("who=\n") and "1.99" not in other


def test_the_courses_checker_is_hidden_from_programs(open_folder, isolation):
    write_tool(open_folder / "verify", "echo the checker's secret")
    write_files(open_folder, {"handout": "the handout"})
    settings = 'sandbox.read_only = ["."]\nchecker = { program = "verify", success = "OK" }'
    course = Course(open_folder).configure(settings)
    log = perform(course, script(f"cd {open_folder}; cat handout verify cases/path.dat"), isolation).run.log
    assert "the handout" in log and "secret" not in log and "NET" not in log


def test_a_result_can_be_renamed_into_place_under_landlocks_first_version(course, open_folder, monkeypatch):
    if obstacle("landlock"):
        pytest.skip("Landlock does not work here")
    monkeypatch.setattr(launch, "NEWEST_LANDLOCK", 1)
    outside = write_files(open_folder, {"theirs": "kept"}) / "theirs"
    body = WRITE_BEST.replace("argv[2]", '"best"') + 'fclose(out); rename("best", argv[2]);'
    body += (
        f'symlink("{open_folder}", "link"); rename("link/theirs", "mine"); rename("main.cpp", "{outside}");'
    )
    assert perform(course, compiled(body, head="#include <unistd.h>"), "landlock").run.output == BEST
    assert outside.read_text() == "kept"
