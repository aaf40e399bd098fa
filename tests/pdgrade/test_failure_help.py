"""What a student is told, and what is kept, when a program fails."""

import os
import subprocess

import pytest

from pdgrade._grader.running.machine.cores import CorePool
from tests.grader.running.support import WRITE_BEST, compiled, perform
from tests.support.course import PDGRADE, answering, invoke, write_files


def selfcheck(course, files, *words):
    return invoke("selfcheck", course.file, write_files(course.folder / "my", files), *words)


@pytest.mark.parametrize(("ending", "verdict"), [("sleep(4);", "timeout"), ("raise(SIGSEGV);", "crash")])
def test_what_was_printed_before_the_end_is_kept(course, isolation, ending, verdict):
    head = "#include <signal.h>\n#include <unistd.h>"
    files = compiled(f'printf("pass 1 done\\n"); {ending}', head=head)
    run = perform(course.configure("limits.seconds = 1"), files, isolation).run
    assert run.verdict == verdict and "pass 1 done" in run.log


def test_a_run_counts_its_own_cores(course, isolation):
    body = f'printf("threads %u\\n", std::thread::hardware_concurrency()); {WRITE_BEST}'
    assert perform(course, compiled(body, head="#include <thread>"), isolation).run.log == "threads 1\n"


@pytest.mark.parametrize("compiler", ["g++ -pthread", "g++ -pthread -static"])
def test_a_program_that_leaves_a_core_free_still_gets_a_worker(course, isolation, compiler):
    loop = "for (unsigned i = 1; i < std::thread::hardware_concurrency(); i++)"
    body = f'{loop} std::thread(puts, "worker").join();'
    run = perform(course, compiled(f"{body} {WRITE_BEST}", compiler, "#include <thread>"), isolation).run
    assert run.log == "worker\n" or ("static" in compiler and isolation == "landlock" and run.verdict == "ok")


@pytest.mark.parametrize(("megabytes", "is_said"), [(20, True), (2, False)])
def test_a_stack_above_the_usual_is_said(course, megabytes, is_said):
    body = (
        f"volatile char t[{megabytes} << 20]; for (unsigned i = 0; i < sizeof t; i++) t[i] = 1; {WRITE_BEST}"
    )
    done = selfcheck(course, compiled(body))
    assert done.exit_code == 0 and ("stack" in done.stdout) == is_said


def test_sanitize_names_the_line_of_a_bad_access(course):
    head = "void fill(int *gains, int count) {\n    gains[count] = 1;\n}"
    files = compiled(f"int *gains = new int[3]; fill(gains, 3); {WRITE_BEST}", head=head)
    (path,) = (name for name, text in files.items() if "gains[count]" in text)
    line = files[path].split("gains[count]")[0].count("\n") + 1
    done = selfcheck(course, files, "--sanitize")
    assert done.exit_code == 1 and f"sanitizer: {path}:{line}: " in done.stdout
    done = selfcheck(course, compiled(), "--sanitize")
    assert done.exit_code == 0 and "it found nothing" in done.stdout


@pytest.mark.parametrize(("claim", "said"), [(5, "pins on the cut nets"), (4, "twice the cut"), (9, None)])
def test_a_false_cut_is_matched_with_a_usual_mistake(tmp_path, claim, said):
    files = {
        "case": "0.5\nNET a c1 c2 c3 ;\nNET b c2 c4 ;\nNET c c3 c4 ;\n",
        "out": f"Cutsize = {claim}\nG1 2\nc1 c2 ;\nG2 2\nc3 c4 ;\n",
    }
    write_files(tmp_path, files)
    printed = invoke("check", "ntu-partition", tmp_path / "case", tmp_path / "out").stdout
    assert said in printed if said else "cut is 2 [false-claim]" in printed


def test_a_wait_for_a_core_is_announced(course):
    command = [*PDGRADE, "selfcheck", course.file, write_files(course.folder / "my", answering(1))]
    with CorePool().take(len(os.sched_getaffinity(0)), lambda: None):
        started = subprocess.Popen(command, stdout=subprocess.PIPE, stderr=subprocess.STDOUT, text=True)
        said = next((line for line in started.stdout if "aiting" in line), "")
    started.communicate()
    assert "core" in said and started.returncode == 0
