import io
import json
import subprocess
import sys
from contextlib import chdir, redirect_stdout

import pytest

from tests.support.course import SOLUTIONS, write_files
from tests.tuning.support import chain_course, external_course, marked_program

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


@pytest.fixture(autouse=True)
def quick_machine_info(monkeypatch):
    """Describing the processor takes a second in each run that saves or compares."""
    monkeypatch.setattr("pytest_benchmark.plugin.get_cpu_info", dict)


@pytest.fixture(autouse=True)
def outside_xdist(monkeypatch):
    """pytest-benchmark saves nothing if it sees the variable of a parallel worker."""
    monkeypatch.delenv("PYTEST_XDIST_WORKER", raising=False)


def pytest_in(folder, *words, code=0):
    """Run pytest in this process, which has the imports done."""
    with chdir(folder), redirect_stdout(printed := io.StringIO()):
        ended = pytest.main(["--capture=sys", "--import-mode=importlib", "-p", "no:faulthandler", *words])
    sys.modules.pop("test_it", None)
    assert ended == code, printed.getvalue()
    return printed.getvalue()


def pytest_command(folder, *words):
    done = subprocess.run(
        [sys.executable, "-I", "-m", "pytest", *words], cwd=folder, capture_output=True, text=True
    )
    assert done.returncode == 0, done.stdout + done.stderr
    return done.stdout


def test_pytest_gives_a_submission_one_test_for_each_case(course):
    course.configure(cases=("one", "two")).add(good=2, liar=LIE)
    words = ("--benchmark", "--assignment", "assignment.toml", "--submission")
    # pytest always warns about the import hook of an editable install.
    strict = ("-W", "error", "-W", "ignore:Module already imported")
    printed = pytest_command(course.folder, *strict, "--benchmark-autosave", *words, "submissions/good")
    assert "2 passed" in printed and "test_case[two]" in printed and "objective=2" in printed
    course.add(good=1)
    assert "before=2" in pytest_in(
        course.folder,
        *words,
        "submissions/good",
        "--benchmark-compare",
        "-W",
        "ignore:Benchmark machine_info",
    )
    assert "the true cut is 3" in pytest_in(course.folder, *words, "submissions/liar", code=1)


def test_a_submission_that_got_worse_over_its_seeds_fails(course):
    chain_course(course).add(a=marked_program("", "8"))
    words = ("--assignment", "assignment.toml", "--submission", "submissions/a")
    printed = pytest_in(course.folder, *words, "--benchmark-save=first")
    assert "seeds=5" in printed and "range=" in printed
    assert printed.index(" quality ") < printed.index(" benchmark: 1 tests ")
    (saved,) = json.loads(next(course.folder.glob(".benchmarks/*/*.json")).read_text())["benchmarks"]
    assert saved["stats"]["rounds"] == 5 and saved["stats"]["median"] == saved["extra_info"]["wall_seconds"]

    course.add(a=marked_program("", "9"))
    printed = pytest_in(course.folder, *words, "--benchmark-compare", "--benchmark-autosave", code=1)
    assert "it was not saved" in printed and len(list(course.folder.glob(".benchmarks/*/*.json"))) == 1
    assert f"That is {4 / saved['extra_info']['objective']:.1%} worse" in printed
    assert "1 passed" in pytest_in(course.folder, *words, "--benchmark-compare", "--quality-tolerance", "20")


def test_a_program_that_seeds_from_the_clock_gets_our_seeds(course):
    files = marked_program("#include <time.h>", "rand() % 40")
    files["src/main.c"] = files["src/main.c"].replace("srand(7);  // tune: seed", "srand(time(NULL));")
    files["src/main.c"] = files["src/main.c"].replace("rand() % 3", "0")
    chain_course(course).add(a=files)
    words = ("--assignment", "assignment.toml", "--submission", "submissions/a", "--benchmark-seeds", "2")
    printed = pytest_in(course.folder, *words)
    assert "deviation=" in printed and "src/main.c:7 seeds by chance" in printed


def test_each_case_is_compared_with_its_last_saved_run_and_the_best(course):
    course.configure(cases=("one", "two")).add(a=1)
    words = ("--assignment", "assignment.toml", "--submission", "submissions/a", "--benchmark-autosave")
    assert "not compared" in pytest_in(course.folder, *words, "--benchmark-compare", "-W", "ignore")
    pytest_in(course.folder, *words, "-k", "one")
    course.add(a=2)
    assert "2 failed" in pytest_in(course.folder, *words, "--benchmark-compare", code=1)
    pytest_in(course.folder, *words)
    printed = pytest_in(course.folder, *words, "--benchmark-compare")
    assert "before=2  change=none" in printed and "best=1  against_best=100.0% worse" in printed
    assert all("NET" not in saved.read_text() for saved in course.folder.glob(".benchmarks/*/*.json"))

    for case in course.folder.rglob("*.dat"):
        case.write_text(case.read_text() + "NET more c1 c2 ;\n")
    course.add(a=SOLUTIONS[1])
    assert "not compared" in pytest_in(course.folder, *words, "--benchmark-compare")


def test_a_loss_that_a_programs_own_seeds_may_explain_passes(tmp_path, monkeypatch):
    write_files(tmp_path, {"test_it.py": BENCHMARK.replace("legal=True", "runs=5, deviation=10")})
    monkeypatch.setenv("CUT", "100")
    pytest_in(tmp_path, "--benchmark", "--benchmark-autosave")
    monkeypatch.setenv("CUT", "110")
    assert "10.0% worse (may be luck)" in pytest_in(tmp_path, "--benchmark", "--benchmark-compare")
    monkeypatch.setenv("CUT", "120")
    assert "quality regression" in pytest_in(tmp_path, "--benchmark", "--benchmark-compare", code=1)


def test_a_lower_score_is_worse_if_the_courses_checker_wants_it_high(course):
    external_course(course).add(a=marked_program("", "9"))
    words = ("--assignment", "assignment.toml", "--submission", "submissions/a", "--benchmark-seeds", "1")
    pytest_in(course.folder, *words, "--benchmark-autosave")
    course.add(a=marked_program("", "8"))
    assert "quality regression" in pytest_in(course.folder, *words, "--benchmark-compare", code=1)


def test_a_submission_that_does_not_build_fails_each_case(course):
    course.configure(cases=("one", "two")).add(a={"Makefile": "bin/fm:\n\techo no luck; false\n", "a.c": ""})
    printed = pytest_in(
        course.folder, "--assignment", "assignment.toml", "--submission", "submissions/a", code=1
    )
    assert "2 failed" in printed and "build_failed" in printed and "no luck" in printed


def test_with_nothing_to_run_it_says_what_to_pass(tmp_path):
    assert "--assignment ASSIGNMENT.toml --submission" in pytest_in(tmp_path, "--benchmark", code=5)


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


@pytest.mark.parametrize(
    ("conftest", "words"),
    [
        ("conftest.py", []),
        ("conftest.py", ["--benchmark"]),
        ("conftest.py", ["--submission", "x"]),
        ("deep/er/conftest.py", []),
        ("deep/conftest.py", ["deep", "--assignment", "theirs", "--submission", "deep"]),
    ],
)
def test_another_projects_options_of_the_same_names_stay_its_own(tmp_path, conftest, words):
    options = """
def pytest_addoption(parser):
    parser.addoption("--benchmark", action="store_true")
    parser.addoption("--assignment", default="theirs")
    parser.addoption("--submission")
"""
    test = "def test_it(pytestconfig):\n    assert pytestconfig.getoption('--assignment') == 'theirs'\n"
    write_files(tmp_path, {conftest: options, "deep/er/test_it.py": test})
    command = [sys.executable, "-m", "pytest", "-q", "-W", "error", *words]
    done = subprocess.run(command, cwd=tmp_path, capture_output=True, text=True)
    assert "1 passed in" in done.stdout, done.stdout + done.stderr
