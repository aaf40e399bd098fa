"""A file that several students have is the course's."""

import pytest

from tests.support.course import answering, invoke, totals
from tests.support.intake import ELF, GOOD, collect, findings, prepare

HANDOUT = {"p1_partition_v2.pdf": "Programming Assignment 1"}
PRICES = "score.points = { legal = 100 }\nscore.penalties = { report = 10, binaries = 5 }"


def work(student, more):
    """One without a report, whose code is its own."""
    files = answering(1, f"# {student}") | more
    return {name: content for name, content in files.items() if name != "report.pdf" or name in more}


def codes(tmp_path, **students):
    files = {f"{student}_pa1/{name}": text for student, own in students.items() for name, text in own.items()}
    return {
        student: set(findings(row)) & {"report", "binaries"}
        for student, row in collect(tmp_path, files).items()
    }


def test_a_handout_that_classmates_have_is_not_the_report(tmp_path):
    own = {"hw1.pdf": "Bob's"}
    found = codes(
        tmp_path, ann=work("a", HANDOUT), bob=work("b", HANDOUT | own), cat=work("c", {"hw1.pdf": "Cat's"})
    )
    assert found == {"ann": {"report"}, "bob": set(), "cat": set()}


def test_partners_keep_their_report_and_one_named_so_is_never_the_courses(tmp_path):
    named = {"report.pdf": "copied"}
    found = codes(
        tmp_path,
        ann=work("a", HANDOUT),
        bob=work("a", HANDOUT | {"bin/fm": ELF, "spec.pdf": "spec"}),
        cat=work("c", named),
        dan=work("d", named),
    )
    assert not any(found.values())


def test_a_tool_that_classmates_have_is_no_stray_binary_but_an_object_is(tmp_path):
    tool = {"plotter": ELF + b"plot"}
    object_file = {"main.o": ELF + b"main"}
    found = codes(
        tmp_path,
        ann=GOOD | tool,
        bob=answering(2) | tool | object_file,
        cat=answering(3) | object_file,
        dan=answering(1, "# dan") | {"plotter": ELF + b"his own"},
    )
    assert found == {"ann": set(), "bob": {"binaries"}, "cat": {"binaries"}, "dan": {"binaries"}}


def test_the_ta_can_say_that_a_lone_handout_is_no_report(course):
    [row] = course.configure(PRICES).add(ann=work("a", HANDOUT)).grade().students
    assert row.total == 100 and "set report = false under [students.ann]" in findings(row)["choice"]
    assert totals(course.configure(f"{PRICES}\nstudents.ann.report = false").grade()) == {"ann": 90}
    assert course.asked() == []


def test_the_ta_is_asked_where_a_handout_costs_points(course):
    course.configure(PRICES).add(ann=work("a", HANDOUT), bob=work("b", HANDOUT | {"report.pdf": "Bob's"}))
    assert totals(course.grade()) == {"ann": 90, "bob": 100} and course.asked() == ["which-report"]


@pytest.mark.parametrize("is_there_at_first", [True, False])
def test_a_classmate_moves_no_released_grade_by_coming_or_going(course, is_there_at_first):
    settings = f"{PRICES}\nstudents.bob.sets_scale = false"
    bob = work("b", HANDOUT)
    course.configure(settings).add(ann=work("a", HANDOUT), bob=bob if is_there_at_first else 1)
    released = totals(course.grade())["ann"]
    invoke("release", course.out, "--accept")
    course.add(bob=bob | dict.fromkeys(HANDOUT, "another") if is_there_at_first else bob)
    assert totals(course.grade())["ann"] == released == (90 if is_there_at_first else 100)
    invoke("release", course.out, "--undo")
    invoke("release", course.out, "--accept")
    assert totals(course.grade())["ann"] == released


def test_equal_code_does_not_hide_a_handout_that_lies_beside_a_report(tmp_path):
    found = codes(tmp_path, ann=work("a", HANDOUT), bob=work("a", HANDOUT | {"report.pdf": "Bob's"}))
    assert found == {"ann": {"report"}, "bob": set()}


@pytest.mark.parametrize(
    ("build", "shipped"),
    [
        ({"Makefile": "all:\n\tgcc src/main.c -o cutter\n"}, "cutter"),
        ({"Makefile": "EXE = out/Cut.exe\n$(EXE): src/main.c\n\t$(CC) $^ -o $@\n"}, "out/Cut.exe"),
        ({"Makefile": "all:\n\tgcc src/main.c -o cutter\n"}, "cutter.exe"),
        ({"Makefile": "all:\n\tgcc src/main.c\n"}, "a.out"),
        ({"Makefile": "all: main\n"}, "main"),
        ({"Makefile": "all: $(patsubst %.c,%,$(wildcard src/*.c))\n%: %.c\n\tgcc $< -o $@\n"}, "src/main"),
        ({"Makefile": "all:\n\ttrue\ndebug:\n\tgcc -g src/main.c -o cutter\n"}, "cutter"),
        ({"CMakeLists.txt": "add_executable(cutter src/main.c)"}, "build/cutter"),
        ({"readme.txt": "Build it with\ngcc src/main.c -o cutter\n"}, "cutter"),
    ],
)
def test_the_students_own_program_is_no_stray_binary_under_any_name(tmp_path, build, shipped):
    files = {name: content for name, content in GOOD.items() if name != "Makefile"} | build
    prepared, kept = prepare(tmp_path, files | {shipped: ELF, "stranger": ELF})
    assert findings(prepared)["binaries"] == "removed before the build: stranger" and shipped not in kept
