"""The shell's toolchain is the one that builds use, and the trial stops a machine that cannot build."""

import os
import platform
import sys
import sysconfig
import tomllib
from pathlib import Path

import pytest

from pdgrade._grader.common.errors import SetupError
from pdgrade._grader.config.run_settings import Limits, SandboxSettings
from pdgrade._grader.running import reference_process
from pdgrade._grader.running.machine.doctor import diagnose
from pdgrade._grader.running.sandbox.build_supervisor import require_tools, supervisor_program
from pdgrade._grader.running.sandbox.visibility import view_of
from tests.grader.running.support import (
    BEST,
    WRITE_BEST,
    compile_c,
    compiled,
    executor_for,
    in_new_python,
    job_for,
    perform,
    put_on_path,
    script,
    write_tool,
)
from tests.support.course import Course, outcomes, write_files

OWN_VERSION = 'test "$1" = --version && exec echo "g++ (Module) 99"\n'


@pytest.fixture(autouse=True)
def supervisor():
    """Compiled with the machine's own gcc, before a test changes PATH."""
    supervisor_program()


@pytest.fixture
def module(open_folder, monkeypatch):
    """A compiler and a library outside /usr, reached through a link and active as after `module load`."""
    files = {"gcc-99/lib/gcc/": "", "gcc-99/include/own.h": "", "gcc-99/notes": "secret", "boost/boost.h": ""}
    write_files(open_folder, files | {"scripts/mine": "secret"})
    prefix = open_folder / "current"
    prefix.symlink_to("gcc-99")
    write_tool(prefix / "bin/g++", f'{OWN_VERSION}exec /usr/bin/g++ -I{prefix}/include "$@"')
    put_on_path(monkeypatch, f"{open_folder}/scripts:{prefix}/bin")
    monkeypatch.setenv("CPATH", str(open_folder / "boost"))
    monkeypatch.setenv("API_TOKEN", "secret")
    return prefix


def test_builds_use_the_shells_compiler_and_see_nothing_else(module, open_folder, isolation):
    look = f'system("env; cat {module}/notes {open_folder}/scripts/mine");'
    files = compiled(look + WRITE_BEST, head="#include <stdlib.h>\n#include <own.h>\n#include <boost.h>")
    outcome = perform(Course(open_folder), files, isolation)
    assert (outcome.build.compiler, outcome.run.output) == ("g++ (Module) 99", BEST)
    assert "CPATH=" in outcome.run.log and "secret" not in outcome.run.log


def test_doctor_names_the_compiler_that_builds_will_use(module):
    lines, can_grade = diagnose(SandboxSettings(), Limits())
    assert can_grade and f"g++: g++ (Module) 99, at {module}/bin/g++" in lines
    assert any(line.startswith("Trial: a C++ program builds") for line in lines) and "Not protected:" in lines


def test_a_build_records_the_compiler_that_it_called(course):
    assert perform(course, compiled("", compiler="c++")).build.compiler.startswith("c++ ")


def test_the_trial_prints_lines_that_mend_a_wrapper(open_folder, monkeypatch):
    write_files(open_folder, {"site/setup.sh": ""})
    write_tool(open_folder / "bin/g++", f'. {open_folder}/site/setup.sh\nexec /usr/bin/g++ "$@"')
    put_on_path(monkeypatch, open_folder / "bin")
    course = Course(open_folder)
    with executor_for(course) as executor, pytest.raises(SetupError, match="works in your shell") as raised:
        executor.run_trial()
    table = tomllib.loads(str(raised.value).partition("\n")[2])["sandbox"]
    assert table == {"read_only": [str(open_folder / "site")]}
    with executor_for(course.configure(f"sandbox.read_only = {table['read_only']}")) as executor:
        assert executor.run_trial() == []


def test_the_home_folder_is_not_shown_for_being_on_a_search_path(open_folder, monkeypatch):
    home = write_files(open_folder / "home", {"diary": "secret"})
    monkeypatch.setenv("HOME", str(home))
    monkeypatch.setenv("CPATH", str(home))
    course = Course(open_folder)
    with executor_for(course) as executor:
        [warning] = executor.run_trial()
        assert "secret" not in executor.perform(job_for(course, script(f"cat {home}/diary"))).run.log
    assert f'read_only = ["{home}"]' in warning


def test_a_missing_compiler_stops_the_grading_until_it_is_there(open_folder):
    (tools := open_folder / "tools").mkdir()
    for name in ("make", "cp", "rm", "chmod", "cat"):
        (tools / name).symlink_to(f"/usr/bin/{name}")
    course = Course(open_folder).configure(f'sandbox.read_only = ["tools"]\nsandbox.env.PATH = "{tools}"')
    with pytest.raises(SetupError, match=r"g\+\+ cannot build.*add the folder of g\+\+ to PATH"):
        course.add(a=1).grade()
    (tools / "g++").symlink_to("/usr/bin/g++")
    assert outcomes(course.grade()) == {"a": [1]}


@pytest.mark.parametrize("name", ["g++", "gcc"])
def test_a_compiler_that_breaks_after_the_trial_is_a_grader_error(open_folder, monkeypatch, name):
    works = f'exec /usr/bin/{name} "$@"'
    compiler, course = write_tool(open_folder / "bin" / name, works), Course(open_folder)
    put_on_path(monkeypatch, compiler.parent)
    job = job_for(course, compiled(compiler=name))
    with executor_for(course) as executor:
        executor.run_trial()
        write_tool(compiler, "echo 'error: licence server is down'; exit 1")
        build = executor.perform(job).build
        assert build.verdict == "grader_error" and "licence server" in build.message
        write_tool(compiler, works)
        assert executor.perform(job).run.output == BEST
        assert executor.perform(job_for(course, compiled("typo"))).build.verdict == "build_failed"


def test_the_reference_starts_with_a_python_that_needs_its_shells_variables(open_folder):
    """Such a Python is linked to a library that only LD_LIBRARY_PATH finds."""
    (lib := open_folder / "module/lib").mkdir(parents=True)
    compile_c("int module;", lib / "libmodule.so", "-shared", "-fPIC")
    source = f"""#include <unistd.h>
    extern int module;
    int main(int n, char **argv) {{ return execv(argv[0] = "{sys.executable}", argv) + module; }}"""
    (launcher := open_folder / "module/python").touch()
    compile_c(source, launcher, f"-L{lib}", "-lmodule")
    code = """
import ctypes, sys, pathlib
from tests.grader.running.support import executor_for
from tests.support.course import Course
ctypes.CDLL("libmodule.so")
sys.executable = sys.argv[2]
with executor_for(Course(pathlib.Path(sys.argv[1]))) as executor:
    print(executor.run_trial(reference=True))"""
    assert (
        in_new_python(code, open_folder, launcher, env=os.environ | {"LD_LIBRARY_PATH": str(lib)}) == "[]\n"
    )


def test_a_reference_that_cannot_start_stops_the_grading(course, monkeypatch):
    monkeypatch.setattr(reference_process, "_IMPORT_SOLVER", "import no_such_package")
    with pytest.raises(SetupError, match=r"reference solver cannot start.*no_such_package"):
        course.configure("reference.enabled = true").add(a=1).grade()


def test_the_reference_sees_the_package_but_not_the_checkout():
    view = view_of(reference_process.python_paths())
    assert view.shows(Path(reference_process.__file__)) and view.shows(Path(sysconfig.get_path("purelib")))
    assert not view.shows(Path(__file__))


def test_macos_gets_a_plain_message(monkeypatch):
    monkeypatch.setattr(platform, "system", lambda: "Darwin")
    monkeypatch.delattr(os, "sched_getaffinity")
    with pytest.raises(SetupError, match="needs Linux, and this is macOS"):
        require_tools()
    lines, can_grade = diagnose(SandboxSettings(), Limits())
    assert not can_grade and "macOS" in lines[-1]
