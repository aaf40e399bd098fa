"""Each line that is offered is pasted, and the class is graded again."""

import re
import subprocess

import pytest

from pdgrade._grader.config import loader
from pdgrade._grader.config.run_settings import Limits
from pdgrade._grader.scoring.review_items import review_items
from tests.support.course import MAKEFILE, SOLUTIONS, answering, invoke, outcomes, write_files
from tests.support.intake import GOOD

ANSWER = SOLUTIONS[1].replace("\n", "\\n")
TWO_CASES = "\n".join(f'[[cases]]\nname = "{name}"\ninputs = "cases/{name}.dat"' for name in ("p-1", "p-2"))


def program(read="argv[1]", write="argv[2]", more="", makefile="g++ src/main.cpp -o bin/fm", head=""):
    source = f"""{head}
    #include <cstdio>
    #include <cstdlib>
    #include <string>
    using std::string;
    int main(int argc, char **argv) {{
        FILE *input = fopen(string({read}).c_str(), "r");
        if (!input || fgetc(input) != '0') return puts("Cannot open the input");
        FILE *output = fopen(string({write}).c_str(), "w");
        if (!output) return 1;
        fputs("{ANSWER}", output);
        fclose(output);
        {more}
    }}"""
    return {"src/main.cpp": source, "Makefile": f"all:\n\t{makefile}\n"}


def fixes(leaderboard):
    return {
        item.submission: item.fix
        for items in review_items(leaderboard).values()
        for item in items
        if item.fix
    }


def with_two_cases(course, settings=""):
    path = (course.folder / "cases/path.dat").read_text()
    write_files(course.folder, {"cases/p-1.dat": path, "cases/p-2.dat": f"{path}\n"})
    course.configure(settings, cases=())
    course.file.write_text(f"{course.file.read_text()}\n{TWO_CASES}\n")
    return course


def paste(course, fix):
    table, lines = re.fullmatch(r"(?s)under (\[students\..*?\]):\s(.*)", fix).groups()
    course.file.write_text(f"{course.file.read_text()}\n{table}\n{lines}\n")


STEM = 'string(argv[1]).substr(0, string(argv[1]).rfind("."))'
MENDABLE = {
    "folder": (program(read='"testcase/" + string(argv[1])'), 'input_folder = "testcase"'),
    "folder-above": (program(read='"../testcase/" + string(argv[1])'), 'input_folder = "../testcase"'),
    "bare": (program(read='"./" + string(argv[1])'), "inputs_in_folder = true"),
    "name": (program(write='"answer.rpt"', more='system("my-plotter");'), 'output = "answer.rpt"'),
    "name-in-absent-folder": (program(write='"out/cut.txt"'), 'output = "out/cut.txt"'),
    "name-of-case": (program(write=f'{STEM} + ".part"'), 'output = "{stem}.part"'),
    "two-folders": (
        program(read='"in/" + string(argv[1])', write='"results/" + string(argv[2])'),
        'output = "results/{output}"',
    ),
    "order": (program(read="argv[2]", write="argv[1]"), 'command = "{program} {output} {input1}"'),
    "late-crash": (program(more="abort();"), "accept_crash = true"),
    "linked-as-c": (
        program(makefile="$(CC) src/main.cpp -o bin/fm"),
        'command = "make CC=g++"',
    ),
    "target": (answering(1) | {"Makefile": "help:\n" + MAKEFILE}, 'command = "make bin/fm"'),
    "other-goal": (
        program() | {"Makefile": "help:\ndebug:\n\tfalse -o fm\nrelease:\n\tg++ src/main.cpp -o bin/fm\n"},
        'command = "make release"',
    ),
    "name-above": (
        program(write='"../output/result.rpt"'),
        'folder = "bin", output = "../output/result.rpt"',
    ),
    "several": (
        program(makefile="g++ src/main.cpp -o second; cp /bin/true first"),
        'program = "second"',
    ),
    "several-and-folder": (
        program(read='"data/" + string(argv[1])', makefile="g++ src/main.cpp -o b; cp /bin/true a"),
        'build = { program = "b" }\nrun = { input_folder = "data" }',
    ),
    "two-mains": (
        {"a_test.cpp": "int main() {}", "fm.cpp": program()["src/main.cpp"]},
        "./fm.cpp -o bin/fm",
    ),
    "header-elsewhere": (program(head='#include "cell.h"') | {"inc/cell.h": ""}, 'CPATH = "inc"'),
    "named-like-windows": (program(head='#include "IO.h"') | {"inc/IO.h": ""}, 'CPATH = "inc"'),
}


@pytest.mark.parametrize("name", MENDABLE)
def test_the_offered_line_makes_every_case_work(course, name):
    files, expected = MENDABLE[name]
    failed = with_two_cases(course).add(ann=files).grade()
    assert 1 not in outcomes(failed)["ann"]
    fix = fixes(failed)["ann"]
    assert expected in fix and fix.replace("\n", "\n    ") in invoke("show", course.out, "ann").output
    runs = course.runs()
    assert fixes(course.grade()) == {"ann": fix} and course.runs() == runs
    paste(course, fix)
    assert outcomes(course.grade()) == {"ann": [1, 1]}


def test_the_question_on_several_programs_gives_the_whole_mend(course):
    course.add(ann=MENDABLE["several-and-folder"][0]).grade()
    [question] = course.questions()
    paste(course, question.answer.partition("answer ")[2])
    assert outcomes(course.grade()) == {"ann": [1]} and course.asked() == []


def test_the_question_names_no_program_that_failed(course):
    course.add(ann=program(makefile="cp /bin/true a; cp /bin/true b")).grade()
    [question] = course.questions()
    assert question.answer.endswith('program = "PROGRAM" }')


def test_the_question_on_programs_is_not_answered_with_another_setting(course):
    files = program(write='"answer.rpt"', makefile="g++ src/main.cpp -o bin/cutter; cp /bin/true plot")
    assert "answer.rpt" in fixes(course.add(ann=files).grade())["ann"]
    assert [each.answer.endswith('"PROGRAM" }') for each in course.questions()] == [True]


def test_many_failures_are_summed_up_with_their_mends_and_true_counts(course):
    course.add(**{f"s{number}": answering(1, f"exit {number}") for number in range(1, 9)})
    printed = (
        course.add(ann=program(read='"in/" + string(argv[1])', write='"out/" + string(argv[2])'))
        .grade_command()
        .stderr
    )
    assert "The report's first page has" in printed and 'output = "out/{output}"' in printed
    counts = re.findall(r" (\d+)/(\d+) \d+:", printed)
    assert counts and all(done == total for done, total in counts)


@pytest.mark.parametrize("included", ["cell.h", "../include/cell.h"])
def test_a_header_that_was_handed_in_is_not_called_absent(course, included):
    leaderboard = course.add(ann=program(head=f'#include "{included}"') | {"inc/cell.h": ""}).grade()
    assert "Failed builds: a header is not where the compiler looks" in review_items(leaderboard)


def test_slow_variants_of_a_program_do_not_use_up_the_tries(course):
    files = answering(1) | {"src/slow.c": "#!/bin/sh\nsleep 5\n"}
    recipe = "for n in 1 2 3 4 5 6 7 8; do install src/slow.c long_fm_$$n; done; install src/main.c my_fm"
    course.configure("limits.seconds = 0.5").add(ann=files | {"Makefile": f"all:\n\t{recipe}\n"})
    assert 'program = "my_fm"' in fixes(course.grade())["ann"]


def test_swapped_inputs_are_found_without_any_clue(course):
    write_files(course.folder, {"t.cells": "c1 1\nc2 1\n", "t.nets": "NET n1 { c1 c2 }\n"})
    script = '#!/bin/sh\ngrep -q NET "$2" || exit 1\nprintf "cut_size 1\\nA 1\\nc1\\nB 1\\nc2\\n" > "$3"\n'
    course.configure(preset="nthu-partition-2021", inputs=["t.cells", "t.nets"])
    course.add(ann={"src/main.c": script, "src/Makefile": "all:\n\tinstall main.c ../bin/hw2\n"})
    paste(course, fixes(course.grade())["ann"])
    assert outcomes(course.grade()) == {"ann": [1]}


def test_a_line_keeps_the_keys_that_the_table_has(course):
    course.configure("students.ann.run = { repeats = 2 }").add(ann=program(write='"answer.rpt"'))
    assert 'run = { repeats = 2, output = "answer.rpt" }  # in place of' in fixes(course.grade())["ann"]


def test_nothing_is_offered_that_does_not_work(course):
    course.add(
        wrong=answering(1, "echo rubbish > answer.rpt; exit 0"),
        silent=answering(1, "echo cannot open testcase/x >&2; exit 1"),
        idle=program(makefile="cp /bin/true a; cp /bin/true b"),
        good=1,
    )
    leaderboard = course.grade()
    assert fixes(leaderboard) == {} and outcomes(leaderboard)["wrong"] == ["no_output"]
    assert "it wrote answer.rpt instead" in review_items(leaderboard)["Wrote no solution"][0].text


def test_a_name_that_suits_one_case_alone_is_not_offered(course):
    numbered = 'string("cut") + string(argv[1]).rbegin()[4]'
    assert fixes(with_two_cases(course).add(ann=program(write=numbered)).grade()) == {}


def test_a_build_that_hangs_gets_one_higher_limit(course):
    course.configure("build.limits.seconds = 0.3").add(ann=GOOD | {"Makefile": "all:\n\tsleep 20\n"})
    assert fixes(course.grade()) == {} and course.query("SELECT count(*) FROM builds") == [(2,)]


def test_a_slow_program_that_reports_its_memory_usage_is_not_run_again(course):
    files = answering(1, "echo Memory usage: 1 MB; sleep 5") | {"src/plot.c": 'char *folder = "plots/";'}
    course.configure("limits.seconds = 0.5").add(ann=files).grade()
    assert {student for student, _ in course.runs()} == {"ann"}


def test_a_rerun_covers_the_tries(course, open_folder):
    needs_a_file = program(write='"answer.rpt"', read=f'"{open_folder}/0"')
    needs_a_file["src/main.cpp"] += '\nconst char *output = "./answer.rpt";'
    course.configure(f'sandbox.read_only = ["{open_folder}"]').add(ann=needs_a_file)
    assert fixes(course.grade()) == {}
    write_files(open_folder, {"0": "0"})
    assert "answer.rpt" in fixes(course.grade(rerun_failed=True))["ann"]


def test_a_rerun_leaves_alone_a_try_that_grades_a_classmate(course, open_folder):
    write_files(open_folder, {"answer": SOLUTIONS[1]})
    files = answering(1, f"cp {open_folder}/answer answer.rpt; exit 0")
    course.configure(f'sandbox.read_only = ["{open_folder}"]\nstudents.bob.run.output = "answer.rpt"')
    assert "answer.rpt" in fixes(course.add(ann=files, bob=files).grade())["ann"]
    write_files(open_folder, {"answer": SOLUTIONS[3]})
    assert outcomes(course.grade(rerun=["ann"]))["bob"] == [1]


def test_a_group_is_mended_in_the_table_that_it_is_run_by(course):
    course.configure('students.bob = { group = ["ann"], run = { repeats = 2 } }')
    fix = fixes(course.add(ann=program(write='"answer.rpt"')).grade())["ann"]
    assert fix.startswith('under [students.bob]: run = { repeats = 2, output = "answer.rpt" }')


def test_a_try_moves_no_grade_and_raises_no_question(course):
    leaderboard = course.add(ann=program(write='"answer.rpt"'), bob=2).grade()
    assert [row.total for row in leaderboard.students] == [100, 0] and course.asked() == []


def test_a_limit_that_the_course_never_set_is_raised_for_all_if_that_helps(course, monkeypatch):
    preset = loader.load_preset("ntu-partition").model_copy(update={"limits": Limits(memory_mb=60)})
    monkeypatch.setattr(loader, "load_preset", lambda name: preset)

    def eating(megabytes):
        more = f"static volatile char t[{megabytes} << 20]; for (auto &c : t) c = 1; usleep(300000);"
        return program(more=more, head="#include <unistd.h>")

    course.configure("limits.memory_mb = 60").add(ann=eating(90))
    assert fixes(course.grade()) == {"ann": "for the whole class, under [limits]: memory_mb = 120"}
    assert outcomes(course.configure("limits.memory_mb = 120").grade()) == {"ann": [1]}


def test_each_case_has_its_own_reason(course):
    script = 'case "$1" in *p-1*) kill -SEGV $$;; esac; echo no room; exit 3'
    [item] = review_items(with_two_cases(course).add(ann=answering(1, script)).grade())["Crashes"]
    first, second = item.text.split("\n")
    assert first.startswith("p-1: the program was ended by signal 11") and "no room" not in first
    assert second.startswith("p-2: the program exited with code 3") and second.endswith("no room")


@pytest.mark.parametrize(
    ("head", "topic", "advice"),
    [
        ('#include "helpers/print.cpp"', "a file of the student's own is absent", "ask the student"),
        (
            '#include "/home/ann/cell.h"',
            "a file of the student's own is absent",
            "src/main.cpp that includes",
        ),
        ('#include "boost/absent.hpp"', "the library Boost is missing", "apt install libboost"),
        ('#include "mtkahypar.h"', "the header mtkahypar.h is missing", "install it"),
        ("#include <windows.h>", "the code is for Windows or macOS", "mended file"),
    ],
)
def test_a_missing_header_is_blamed_on_whoever_lacks_it(course, head, topic, advice):
    [item] = review_items(course.add(ann=program(head=head)).grade())[f"Failed builds: {topic}"]
    assert advice in item.fix


@pytest.mark.parametrize(
    ("line", "topic"),
    [
        ("find_package(FancyPlot REQUIRED)", "the library FancyPlot is missing"),
        ("find_library(FANCY fancy)\nlink_libraries(${FANCY})", "the library FANCY is missing"),
        ("find_library(FANCY fancy REQUIRED)", "the library FANCY is missing"),
        ("add_subdirectory(parser)", "a file of the student's own is absent"),
        ("add_library(cells src/cells.c)", "a file of the student's own is absent"),
        ("add_executable(", "an error in CMakeLists.txt"),
    ],
)
def test_cmake_is_blamed_only_for_its_own_errors(course, line, topic):
    lists = f"cmake_minimum_required(VERSION 3.10)\nproject(fm C)\n{line}\nadd_executable(fm src/main.c)\n"
    course.add(ann={"CMakeLists.txt": lists, "src/main.c": "int main() {}"})
    assert f"Failed builds: {topic}" in review_items(course.grade())


def test_the_advice_on_a_library_in_a_folder_of_its_own_works(course, open_folder):
    write_files(open_folder, {"fancy.h": "int fancy();", "fancy.cpp": "int fancy() { return 0; }"})
    subprocess.run(["g++", "-shared", "-fPIC", "fancy.cpp", "-o", "libfancy.so"], cwd=open_folder, check=True)
    makefile = "g++ src/main.cpp -o bin/fm -lfancy"
    course.add(ann=program(head="#include <fancy.h>", more="return fancy();", makefile=makefile))
    variables = []
    for _ in range(2):
        variables += re.findall(r"[A-Z_]*PATH", fixes(course.grade())["ann"])
        env = ", ".join(f'{name} = "{open_folder}"' for name in variables)
        course.configure(f'sandbox = {{ read_only = ["{open_folder}"], env = {{ {env} }} }}')
    assert outcomes(course.grade()) == {"ann": [1]}


def test_the_advice_on_an_absent_file_works(course):
    files = program(head='#include "../lib/cell.h"')
    copies = dict.fromkeys(["README", "a/b/main.cpp"], files["src/main.cpp"])
    advice = fixes(course.add(ann=files | copies).grade())["ann"]
    write_files(course.folder, {advice.split()[-1].replace("<id>", "ann"): ""})
    assert outcomes(course.configure('intake.overlay = "overlay"').grade()) == {"ann": [1]}


def test_a_tool_that_cannot_start_is_named_though_the_program_goes_on(course):
    for_risc_v = b"\x7fELF\x02\x01\x01" + bytes(9) + b"\x02\x00\xf3\x00" + bytes(44)
    course.add(ann=program(more='system("src/helper");') | {"src/helper": for_risc_v})
    leaderboard = with_two_cases(course).grade()
    [item] = review_items(leaderboard)["Tools that this machine cannot start"]
    assert item.text == "p-1, p-2: src/helper was compiled for another processor"
    assert outcomes(leaderboard) == {"ann": [1, 1]}
