"""Builds that need a remedy, and what is said of those that fail. The compiler is real where it matters."""

import subprocess
from pathlib import Path

import pytest

from pdgrade._grader.common.notes import note
from pdgrade._grader.running.building.headers import missing_headers
from pdgrade._grader.running.jobs import BuildResult
from pdgrade._grader.store.migrations.version_1 import may_build_now
from tests.support.course import MAKEFILE, SOLUTIONS, by_id, outcomes, under
from tests.support.intake import GOOD, findings, without

ANSWER = SOLUTIONS[1].replace("\n", "\\n")
MAIN = (
    f'#include <stdio.h>\nint main(int c, char **v) {{ return fputs("{ANSWER}", fopen(v[2], "w")) < 0; }}\n'
)
COPY = "install src/main.c bin/fm"


def project(recipe, source=MAIN, **more):
    makefile = "all:\n" + "".join(f"\t{line}\n" for line in recipe.split("\n")) + "clean:\n\trm -f bin/fm\n"
    return GOOD | {"Makefile": makefile, "src/main.c": source} | more


def scripted(recipe):
    return project(recipe, GOOD["src/main.c"])


def codes(leaderboard):
    return {student: sorted(findings(row)) for student, row in by_id(leaderboard).items()}


def all_are_right(leaderboard):
    return outcomes(leaderboard) == {student: [1] for student in by_id(leaderboard)}


def test_messy_builds_still_make_a_program(course):
    script = GOOD["src/main.c"]
    course.add(
        lower=without("Makefile") | {"makefile": MAKEFILE},
        mkdir=without("bin/") | {"Makefile": MAKEFILE.replace("\tcp", "\tmkdir bin\n\tcp")},
        renamed=GOOD | {"Makefile": MAKEFILE.replace("bin/fm", "partitioner")},
        inside={"src/main.c": script, "src/Makefile": "all:\n\tinstall main.c ../bin/fm\n"},
        flat={"main.c": script, "Makefile": "all:\n\tinstall main.c ../bin/fm\n"},
        dots={
            "main.c": script,
            "Makefile": "all:\n\tinstall main.c bin/fm\ntest:\n\tbin/fm ../in # ../bin\n",
        },
        shipped=GOOD | {"bin/fm": script, "Makefile": "all:\n"},
    )
    leaderboard = course.grade()
    assert outcomes(leaderboard) == {
        name: [1] for name in ("lower", "mkdir", "renamed", "inside", "flat", "dots")
    } | {"shipped": ["build_failed"]}
    assert [note.message for note in by_id(leaderboard)["renamed"].notes] == [
        "the build made partitioner, not bin/fm"
    ]


def test_obvious_remedies_are_tried_and_recorded(course):
    forgetful = MAIN + "int f() { std::array<int, 2> a{}; return std::numeric_limits<int>::max() + a[0]; }"
    course.add(
        clang=project("clang++-99 -stdlib=libc++ src/main.c -o bin/fm"),
        headers=project("g++ src/main.c -o bin/fm", "#include <tuple>\n" + forgetful),
        standard=project("g++ src/main.c -o bin/fm", MAIN + "void f() throw(int) {}"),
        future=project("g++ -std=c++38 src/main.c -o bin/fm"),
        werror=project("gcc -Wall -Werror src/main.c -o bin/fm", MAIN + "static int unused;"),
        objects=project("gcc -c src/main.c -o obj/main.o\ngcc obj/main.o -o bin/fm"),
        case=project("gcc src/main.c -o bin/fm", '#include "Cell.h"\n' + MAIN) | {"src/cell.h": ""},
    )
    leaderboard = course.grade()
    assert all_are_right(leaderboard)
    assert codes(leaderboard) == {
        name: ["compiler"] for name in ("clang", "standard", "future", "werror")
    } | {
        "headers": ["headers"],
        "objects": ["folders"],
        "case": ["layout"],
    }
    assert (
        findings(by_id(leaderboard)["headers"])["headers"] == "added the missing #include <array>, <limits>"
    )
    assert by_id(leaderboard)["objects"].build.edits == {"obj/": ""}
    assert "\tg++  src/main.c" in by_id(leaderboard)["clang"].build.edits["Makefile"]


def test_projects_without_a_makefile(course):
    bare = without("Makefile") | {"src/main.c": MAIN}
    lists = "set(CMAKE_C_COMPILER clang-99)\nproject(p C)\nadd_executable(main src/main.c)\n"
    library = under("plotlib", {"Makefile": "example:\n\tfalse\n", "example.c": ""})
    readme = {"readme.txt": "With g++ 9, run `g++ -O2 main.c -o ../bin/fm` in src.", "src/draft.c": MAIN}
    course.add(cmake=bare | library | {"CMakeLists.txt": lists}, bare=bare, readme=bare | readme)
    in_place = "project(p C)\nset(EXECUTABLE_OUTPUT_PATH bin)\nadd_executable(fm src/main.c)\n"
    course.add(in_place=bare | {"CMakeLists.txt": in_place, "readme.txt": "Run cmake . and make."})
    leaderboard = course.grade()
    assert all_are_right(leaderboard)
    assert codes(leaderboard) == {
        "in_place": ["makefile"],
        "cmake": ["compiler", "layout", "makefile"],
        "bare": ["makefile"],
        "readme": ["makefile"],
    }


def test_leftovers_of_the_students_machine(course):
    stale = {"Makefile": MAKEFILE + "-include .depend\n", ".depend": "bin/fm: /absent/c++/4.8/vector\n"}
    course.add(
        depend=GOOD | stale,
        entered=scripted("cd build && install ../src/main.c ../bin/fm"),
        tested=scripted("install src/main.c partition\ninstall src/main.c unit_test"),
    )
    leaderboard = course.grade()
    assert all_are_right(leaderboard)
    assert codes(leaderboard) == {
        "depend": ["converted"],
        "entered": ["folders"],
        "tested": ["choice", "clean", "layout"],
    }


def test_a_program_that_was_made_is_graded_though_another_target_fails(course):
    optional = (
        "all: bonus bin/fm\nbonus:\n\tgcc absent.c -o bin/fm_parallel\nbin/fm:\n\tgcc src/main.c -o $@\n"
    )
    course.add(
        later=scripted(f"{COPY}\ngcc absent.c -o bin/fm_parallel"),
        earlier=project("") | {"Makefile": optional + "clean:\n\trm -f bin/fm\n"},
        verifier=scripted(f"{COPY}\nverifier/verify") | {"verifier/verify": Path("/bin/true").read_bytes()},
    )
    leaderboard = course.grade()
    assert all_are_right(leaderboard)
    assert codes(leaderboard) == {"later": ["build_error"], "earlier": ["build_error"], "verifier": []}


def test_prebuilt_tools_and_libraries_are_used_but_never_as_the_program(course, tmp_path):
    (tmp_path / "main.c").write_text(MAIN)
    subprocess.run(
        "gcc -c main.c && ar rc libf.a main.o && gcc main.o -o helper", shell=True, cwd=tmp_path, check=True
    )
    helper, library = ((tmp_path / name).read_bytes() for name in ("helper", "libf.a"))
    caller = '#include <unistd.h>\nint main(int c, char **v) { return execv("./helper", v); }\n'
    course.add(
        tool=project("gcc src/main.c -o bin/fm", caller, helper=helper),
        library=project("gcc src/main.c -L. -lf -o bin/fm", "") | {"libf.a": library},
        copy=project("cp helper bin/fm", caller, helper=helper),
        stale=project("gcc main.o -o bin/fm", "") | {"main.o": (tmp_path / "main.o").read_bytes()},
    )
    leaderboard = course.grade()
    assert outcomes(leaderboard) == {
        "tool": [1],
        "library": [1],
        "copy": ["build_failed"],
        "stale": ["build_failed"],
    }
    assert codes(leaderboard)["tool"] == codes(leaderboard)["library"] == ["prebuilt"]
    assert "only copies the shipped helper" in by_id(leaderboard)["copy"].build.message


def test_cleaning_is_not_judged_on_a_program_that_a_failed_build_would_not_have_made(course):
    makefile = "all:\n\tfalse -o {0}\nclean:\n\t{1}\n"
    course.add(
        other=GOOD | {"Makefile": makefile.format("cutter", "rm cutter")},
        untidy=GOOD | {"Makefile": makefile.format("bin/fm", "true")},
    )
    assert codes(course.grade()) == {"other": [], "untidy": ["clean"]}


def test_each_failure_has_its_line_cause_and_fix(course):
    failures = {
        "command": (
            scripted("no-such-clang src/main.c"),
            "no-such-clang is not on this machine",
            "install it",
        ),
        "several": (scripted("install src/main.c a\ninstall src/main.c b"), "made a and b", ""),
        "header": (project("gcc src/main.c", "#include <absent/x.h>"), "absent/x.h: No such file", "CPATH"),
        "library": (project("gcc src/main.c -labsent"), "cannot find -labsent", "LIBRARY_PATH"),
        "typo": (project("g++ src/main.c", "int a = count;"), "was not declared", ""),
        "link": (project("gcc src/main.c", ""), "undefined reference to `main'", ""),
        "goal": (GOOD | {"Makefile": "help:\n" + MAKEFILE}, "did not make bin/fm", ""),
        "step": (scripted("@echo no licence; exit 3"), "no licence", "overlay"),
        "none": (without("Makefile"), "there is no Makefile", "build.command"),
    }
    students = by_id(course.add(**{name: failure[0] for name, failure in failures.items()}).grade())
    for name, (_, line, fix) in failures.items():
        build = students[name].build
        assert (build.verdict, build.command) == ("build_failed", ["make"])
        assert line in build.message and fix in build.failure.advice
        assert set(findings(students[name])) <= {"makefile"}
    assert len({student.build.failure.topic for student in students.values()}) == len(failures)


@pytest.mark.parametrize(
    ("line", "headers"),
    [
        ("error: 'sqrt' was not declared in this scope", ["cmath"]),
        ("error: 'sort' is not a member of 'std'; did you mean 'qsort'?", ["algorithm"]),
        ("error: no matching function for call to 'find(std::vector<int>::iterator, int&)'", ["algorithm"]),
        ("error: variable 'std::stringstream ss' has initializer but incomplete type", ["sstream"]),
        ("error: 'uint64_t' does not name a type", ["cstdint"]),
        ("error: no member named 'iota' in namespace 'std'", ["numeric"]),
        ("error: 'my_sort' was not declared in this scope", []),
    ],
)
def test_the_header_for_an_unknown_name(line, headers):
    assert missing_headers(f"a.cpp:1:2: {line}") == headers


@pytest.mark.parametrize(
    ("log", "expected"),
    [
        ("g++ a.cpp -o bin/fm\na.cpp:1:1: error: expected ';' before '}' token", False),
        ("g++ -c a.cpp -o a.o\ng++ a.o -o bin/fm\nld: undefined reference to `f()'", False),
        ("g++ a.cpp -o bin/fm\ng++ b.cpp -o bin/other\nb.cpp:1:1: error: expected ';'", True),
        ("a.cpp:1:1: error: 'numeric_limits' is not a member of 'std'", True),
        ("make: clang++: No such file or directory", True),
        ("/usr/bin/ld: cannot find -lmetis\ncollect2: error: ld returned 1 exit status", True),
        ("", True),
    ],
)
def test_which_stored_failures_are_worth_another_build(log, expected):
    assert may_build_now(BuildResult(note("failed-step"), log=log)) == expected
