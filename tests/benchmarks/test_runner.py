import os
import random
import statistics
import time
from contextlib import closing
from dataclasses import replace

import pytest

from pdgrade._grader.checking.solution import solution_text
from pdgrade._grader.config.loader import load_assignment
from pdgrade._grader.pipeline.grade_one import open_submission, public_cases
from pdgrade._grader.running.launcher import Launcher
from pdgrade._grader.running.sandbox.launch import Launch, Sandbox
from pdgrade._grader.running.sandbox.scratch import fresh_folder, scratch_root
from pdgrade._grader.scoring.leaderboard import load_leaderboard
from pdgrade._grader.store.queries import open_store
from pdgrade._reports.class_pages import write_reports
from pdgrade._testcases.generator import Recipe, generate
from tests.benchmarks.processes import compile_bytecode, seconds_and_megabytes
from tests.benchmarks.sizes import SMALL, missed, sized, target
from tests.support.browser import open_browser
from tests.support.course import PDGRADE, Course, answering, tarred, under, write_files
from tests.support.made_up_code import program

pytestmark = pytest.mark.benchmark(group="runner")

CORE = [min(os.sched_getaffinity(0))]
TEN_CASES = [f"case{number}" for number in range(10)]
CALIBRATION = r"""
#include <cstdio>
#include <cstdlib>
#include <sys/resource.h>
#include <ctime>
int main() {
    volatile char *memory = (char *)malloc(100 << 20);
    for (int at = 0; at < 100 << 20; at += 4096) memory[at] = 1;
    while (clock() < CLOCKS_PER_SEC) continue;
    rusage used;
    getrusage(RUSAGE_SELF, &used);
    printf("%f %f", 1.0 * clock() / CLOCKS_PER_SEC, used.ru_maxrss / 1024.0);
}
"""


def class_of(folder, size):
    course = Course(folder).configure("build.clean = []", cases=TEN_CASES)
    return course.add(**{f"s{number}": answering(1 + number % 3, f"# {number}") for number in range(size)})


def test_our_own_time_for_each_run(benchmark, isolation, course):
    """Everything but the program (folders, sandbox, judging, the store), against starting an empty one."""
    assignment = load_assignment(course.configure(cases=TEN_CASES).add(a=1).file)
    course.grade(isolation=isolation, jobs=1)
    course.configure(f"run.repeats = {sized(51, 2)}", cases=TEN_CASES)
    empty = seconds_to_start(assignment, isolation)
    benchmark.pedantic(course.grade, kwargs={"isolation": isolation, "jobs": 1})
    empty = statistics.mean([empty, seconds_to_start(assignment, isolation)])
    [(runs, theirs)] = course.query("SELECT count(*), sum(wall_seconds) FROM runs WHERE repeat > 0")
    ours = (benchmark.stats.stats.total - theirs) / runs
    benchmark.extra_info.update(
        own_ms=1000 * ours, empty_program_ms=1000 * empty, ratio=ours / empty, runs=runs
    )
    with target():
        assert ours <= 3 * empty


def seconds_to_start(assignment, isolation):
    """The mean time of `true` in the sandbox alone: no core is taken, and no file is copied or read."""
    with scratch_root() as root, closing(Sandbox(isolation)) as sandbox:
        environment = Launcher(root, sandbox, ()).environment(assignment.sandbox)
        times = []
        for _ in range(sized(100, 1)):
            with fresh_folder(root) as folder:
                started = time.perf_counter()
                measured = sandbox.run(Launch(["true"], folder, folder, assignment.limits, environment), CORE)
                times.append(time.perf_counter() - started)
                assert measured.succeeded
    return statistics.mean(times)


def test_measurements_against_the_programs_own(benchmark, isolation, course):
    course.add(a={"Makefile": "bin/fm:\n\tg++ -O2 -o $@ main.cpp\n", "main.cpp": CALIBRATION})
    assignment, errors = load_assignment(course.file), []
    with open_submission(assignment, course.submissions / "a", isolation) as submission:

        def measure():
            [(_, judged)] = submission.results(public_cases(assignment))
            result = judged.result
            seconds, megabytes = map(float, judged.run.log.split())
            errors.append((abs(result.cpu_seconds - seconds), abs(result.peak_mb - megabytes)))

        benchmark.pedantic(measure, rounds=sized(3, 1))
    seconds, megabytes = map(statistics.median, zip(*errors, strict=True))
    benchmark.extra_info.update(cpu_error_ms=1000 * seconds, memory_error_mb=megabytes)
    with target():
        assert seconds <= 0.03 and megabytes <= 5


@missed("grading again takes 1.6 times as long as report")
def test_200_submissions_on_10_cases(benchmark, tmp_path):
    compile_bytecode()
    small, large = (class_of(tmp_path / str(size), size) for size in sized((20, 200), (1, 2)))
    _, megabytes = benchmark.pedantic(seconds_and_megabytes, [[*PDGRADE, *large.command]])
    _, tenth = seconds_and_megabytes([*PDGRADE, *small.command])
    commands = [*PDGRADE, *large.command], [*PDGRADE, "report", large.out]
    times = [[seconds_and_megabytes(command)[0] for command in commands] for _ in range(sized(5, 1))]
    again, report = map(statistics.median, zip(*times, strict=True))
    benchmark.extra_info.update(driver_mb=megabytes, driver_mb_for_20=tenth)
    benchmark.extra_info.update(unchanged_seconds=again, report_seconds=report)
    if megabytes > 1.25 * tenth and not SMALL:
        pytest.fail(f"200 submissions take {megabytes} MB, and 20 take {tenth}")
    with target():
        assert again <= 1.5 * report


def test_the_store_against_the_uploads(benchmark, course):
    """Each upload is an archive of 45 KB of code, a report of 500 KB and a shipped case."""
    case = generate("ntu-partition", Recipe(20_000)).write(course.folder / "shipped")[0].read_text()
    for number in range(sized(60, 2)):
        files = answering(1 + number % 3, f"# {number}") | {"input/case.dat": case}
        files |= {"src/fm.cpp": program(number, 68), "report.pdf": random.Random(number).randbytes(500_000)}
        write_files(course.submissions, {f"s{number}_pa1.tgz": tarred(under("pa1", files))})
    leaderboard = benchmark.pedantic(course.configure("build.clean = []", cases=TEN_CASES).grade)
    assert all(student.total for student in leaderboard.students)
    uploads = sum(path.stat().st_size for path in course.submissions.iterdir())
    ratio = (course.out / "results.sqlite").stat().st_size / uploads
    benchmark.extra_info.update(uploads_mb=uploads / 2**20, store_over_uploads=ratio)
    with target():
        assert ratio <= 1.1


@pytest.mark.long
def test_reports_for_500_students_on_10_floorplans(benchmark, course):
    made = generate("nthu-floorplan-2025", Recipe(300))
    made.write(course.folder / "case")
    course.configure("options.ratio = 0.15\nbuild.clean = []", TEN_CASES, "nthu-floorplan-2025", "case.txt")
    for number in range(sized(500, 2)):
        plan = replace(made.known, x=made.known.x + number % 23, y=made.known.y + number // 23)
        script = answering(solution_text(made.case, plan))["src/main.c"]
        course.add(
            **{f"s{number}": {"src/Makefile": "all:\n\tinstall main.c ../bin/hw3\n", "src/main.c": script}}
        )
    assert all(student.score for student in course.grade().rows)
    with open_store(course.out) as store:
        page = benchmark.pedantic(lambda: write_reports(store, load_leaderboard(store), course.out))
    benchmark.extra_info.update(sort_seconds=seconds_to_sort(page))
    with target():
        assert benchmark.stats.stats.total < 20


def seconds_to_sort(path):
    """From the click to the next frame drawn."""
    with open_browser() as browser:
        (page := browser.new_page()).goto(path.as_uri())
        started = time.perf_counter()
        page.evaluate("document.querySelector('th.first button').click()")
        page.evaluate("new Promise(done => requestAnimationFrame(() => setTimeout(done)))")
        return time.perf_counter() - started
