"""selfcheck, and the pytest plugin."""

import subprocess
import sys

from tests.support.course import SOLUTIONS, answering, pdgrade, tarred, write_files

LIE = SOLUTIONS[3].replace("= 3", "= 1")
BENCHMARK = """
import os, pytest

def test_plain():
    pass

def test_quality(benchmark):
    benchmark.pedantic(int)
    benchmark.extra_info.update(effort=1, objective=int(os.environ["CUT"]), legal=True)

@pytest.mark.long
def test_long(benchmark):
    benchmark.pedantic(int)
"""


def pytest_in(folder, *words, code=0):
    done = subprocess.run(
        [sys.executable, "-I", "-m", "pytest", *words], cwd=folder, capture_output=True, text=True
    )
    assert done.returncode == code, done.stdout + done.stderr
    return done.stdout


def test_selfcheck_runs_the_public_cases_only(course):
    course.configure(cases=("one", "two\nhidden = true"))
    course.file.write_text("absent".join(course.file.read_text().rsplit("path", 1)))
    write_files(course.folder, {"b1_pa1.tgz": tarred(answering(2)), "b2_pa1.tgz": tarred(answering(LIE))})
    assert pdgrade("selfcheck", course.file, course.folder / "b1_pa1.tgz").stdout.startswith(
        "one: ok, cut 2, "
    )
    assert (
        "the true cut is 3" in pdgrade("selfcheck", course.file, course.folder / "b2_pa1.tgz", code=1).stdout
    )


def test_selfcheck_on_a_loose_source_takes_the_makefile_beside_it(course):
    write_files(
        course.folder,
        {"11_pa1.c": answering(2)["src/main.c"], "Makefile": "bin/fm:\n\tinstall 11_pa1.c $@\n"},
    )
    assert "one: ok, cut 2" in pdgrade("selfcheck", course.file, course.folder / "11_pa1.c").stdout


def test_selfcheck_shows_the_compilers_words(course):
    course.add(a={"Makefile": "bin/fm:\n\tg++ -o $@ main.cpp\n", "main.cpp": "int main() { oops; }"})
    assert (
        "main.cpp:1:14: error" in pdgrade("selfcheck", course.file, course.submissions / "a", code=1).stdout
    )


def test_pytest_gives_a_submission_one_test_for_each_case(course):
    course.configure(cases=("one", "two")).add(good=2, liar=LIE)
    words = ("--benchmark", "--assignment", "assignment.toml", "--submission")
    printed = pytest_in(course.folder, "-W", "error", "--benchmark-autosave", *words, "submissions/good")
    assert "2 passed" in printed and "test_case[two]" in printed and "objective=2" in printed
    course.add(good=1)
    assert "before=2" in pytest_in(course.folder, *words, "submissions/good", "--benchmark-compare")
    assert "the true cut is 3" in pytest_in(course.folder, *words, "submissions/liar", code=1)


def test_a_quality_regression_fails_the_comparison(tmp_path, monkeypatch):
    write_files(tmp_path, {"test_it.py": BENCHMARK})
    monkeypatch.setenv("CUT", "100")
    assert "1 passed, 2 deselected" in pytest_in(tmp_path, "--benchmark", "--benchmark-save=before")
    assert "2 passed, 1 deselected" in pytest_in(
        tmp_path, "--benchmark", "--benchmark-long", "--benchmark-compare"
    )
    monkeypatch.setenv("CUT", "102")
    assert "objective 102, but 100" in pytest_in(tmp_path, "--benchmark", "--benchmark-compare", code=1)


def test_the_plugin_imports_nothing_heavy():
    code = "import sys, pdgrade.pytest_plugin; print({'numpy', 'pydantic', 'typer'} & set(sys.modules))"
    assert subprocess.run([sys.executable, "-c", code], capture_output=True, text=True).stdout == "set()\n"
