"""A case that runs a second program on more cores, for points on top."""

import json
import re

import pytest

from pdgrade._grader.common.errors import InputError
from tests.support.course import MAKEFILE, SOLUTIONS, answering, by_id, invoke, totals

BONUS = 'parallel\nprogram = "bin/fm_parallel"\ncores = 2\nbonus = 5'
THREADS = r"""
#include <cstdio>
#include <thread>
#include <unistd.h>
int main(int, char **words) {
    std::thread one(usleep, 400000), two(usleep, 400000);
    one.join(), two.join();
    return fputs("%s", fopen(words[2], "w")) < 0;
}
""".replace("%s", SOLUTIONS[1].replace("\n", "\\n"))


def with_parallel(cut, place="bin"):
    makefile = MAKEFILE.replace("clean:", f"\tinstall src/second.c {place}/fm_parallel\nclean:")
    return answering(1) | {"Makefile": makefile, "src/second.c": answering(cut)["src/main.c"]}


def test_the_bonus_comes_on_top_and_its_absence_costs_nothing(course):
    shipped = answering(1) | {"bin/fm_parallel": answering(1)["src/main.c"]}
    course.add(a=with_parallel(1), b=with_parallel(2, "src"), c=1, d=shipped, e=with_parallel("junk\n"))
    assert "The builds of a, b, e also make a parallel program" in course.grade_command().output
    printed = course.configure(cases=["one", BONUS]).grade_command().output
    assert course.csv_totals() == {"a": 105, "b": 102.5, "c": 100, "d": 100, "e": 100}
    assert "Wrote no solution" not in printed and "parallel program" not in printed
    assert "the build made no bin/fm_parallel" in (course.out / "report/students/c.html").read_text().lower()
    assert invoke("selfcheck", course.file, course.submissions / "c").exit_code == 0
    results = json.loads(invoke("export", course.out, "--as", "gradescope", "--student", "b").stdout)
    assert results["score"] == sum(test["score"] for test in results["tests"]) == 102.5


def test_it_gets_its_cores_and_its_threads_are_recorded(course):
    makefile = MAKEFILE.replace("clean:", "\tg++ -pthread -o bin/fm_parallel threads.cpp\nclean:")
    course.add(a=answering(1) | {"Makefile": makefile, "threads.cpp": THREADS}).configure(
        cases=["one", BONUS]
    )
    runs = [result.run for result in by_id(course.grade())["a"].results.values()]
    assert [(run.limits["cores"], run.threads) for run in runs] == [(1, 1), (2, 3)]
    assert "3 threads" in invoke("show", course.out, "a").stdout


def test_a_bonus_case_added_after_the_release_has_a_scale_of_its_own(course):
    course.add(a=with_parallel(2), b=with_parallel(3)).grade()
    invoke("release", course.out)
    assert totals(course.configure(cases=["one", BONUS]).grade()) == {"a": 105, "b": 103.33}


@pytest.mark.parametrize(
    ("settings", "more", "cause"),
    [("", "weight = 2", "leave out its weight"), ('run.command = "make run"', "", "needs {program}")],
)
def test_what_is_refused(course, settings, more, cause):
    with pytest.raises(InputError, match=re.escape(cause)):
        course.configure(settings, ["one", f"{BONUS}\n{more}"]).grade()
