from xml.etree import ElementTree

from pdgrade._testcases.demo_class import FLOORPLAN
from tests.support.course import SOLUTIONS, answering, invoke, pdgrade, tarred, write_files
from tests.tuning.support import external_course

LIE = SOLUTIONS[3].replace("= 3", "= 1")


def selfcheck(*words, code=0):
    done = invoke("selfcheck", *words)
    assert done.exit_code == code, done.output
    return done


def test_selfcheck_runs_the_public_cases_only(course):
    course.configure(cases=("one", "two\nhidden = true"))
    course.file.write_text("absent".join(course.file.read_text().rsplit("path", 1)))
    write_files(course.folder, {"b1_pa1.tgz": tarred(answering(2)), "b2_pa1.tgz": tarred(answering(LIE))})
    assert selfcheck(course.file, course.folder / "b1_pa1.tgz").stdout.startswith("one: ok, cut 2, ")
    assert "the true cut is 3" in selfcheck(course.file, course.folder / "b2_pa1.tgz", code=1).stdout


def test_selfcheck_on_a_loose_source_takes_the_makefile_beside_it(course):
    write_files(
        course.folder,
        {"11_pa1.c": answering(2)["src/main.c"], "Makefile": "bin/fm:\n\tinstall 11_pa1.c $@\n"},
    )
    assert "one: ok, cut 2" in selfcheck(course.file, course.folder / "11_pa1.c").stdout


def test_selfcheck_shows_the_compilers_words(course):
    course.add(a={"Makefile": "bin/fm:\n\tg++ -o $@ main.cpp\n", "main.cpp": "int main() { oops; }"})
    assert "main.cpp:1:14: error" in selfcheck(course.file, course.submissions / "a", code=1).stdout


def test_selfcheck_runs_the_named_case_and_keeps_its_files(course):
    course.configure(cases=("one", "../two")).add(a=answering(2, "echo hello"))
    words = (course.file, course.submissions / "a", "--out", kept := course.folder / "kept")
    done = selfcheck(*words, "--case", "../two")
    assert "one:" not in done.stdout and "Running ../two (1 of 1" in done.stderr
    assert [path.read_text() for path in sorted(kept.glob("*two.*"))] == ["hello\n", SOLUTIONS[2]]
    course.add(a=answering(2, "exit 1"))
    selfcheck(*words, "--case", "../two", code=1)
    assert not list(kept.glob("*.out"))
    assert "did you mean one" in pdgrade("selfcheck", *words, "--case", "on", code=2).stderr


def test_selfcheck_draws_a_floorplan_that_is_not_legal(tmp_path):
    FLOORPLAN.write(tmp_path)
    (nudger,) = tmp_path.glob("submissions/*nudger*")
    selfcheck(tmp_path / "assignment.toml", nudger, "--case", "b40", "--out", tmp_path, code=1)
    assert ElementTree.parse(tmp_path / "b40.svg").findall(".//*[@class='fault']")


def test_selfcheck_asks_the_checker_of_an_external_format(course):
    external_course(course).add(a=answering("Cutsize = 77\n"))
    printed = selfcheck(course.file, course.submissions / "a", "--out", course.folder / "kept").stdout
    assert "one: ok, objective 77" in printed and "one.out" in printed


def test_selfcheck_shows_the_normalised_cost_that_ntu_grades(course):
    block = "Outline: 9 9\nNumBlocks: 2\nNumTerminals: 0\na 2 2\nb 2 2\n"
    nets, table = "NumNets: 1\nNetDegree: 2\na\nb\n", "one\n0 8 4 12\n0.1 0.9\n1 2\n"
    write_files(course.folder, {"c.block": block, "c.nets": nets, "past.list": table})
    settings = 'score.points = { ntu = 100 }\nscore.ntu_table = "past.list"\nbuild.program = "bin/fm"\n'
    course.configure(
        settings + 'run.command = "{program} x {output}"',
        preset="ntu-floorplan",
        inputs=["c.block", "c.nets"],
    )
    course.add(a=answering("5\n2\n8\n4 2\n0.1\na 0 0 2 2\nb 2 0 4 2\n"))
    assert "ok, cost 5, normalised cost 0.3750" in selfcheck(course.file, course.submissions / "a").stdout


def test_a_crash_outranks_the_file_that_it_left(course):
    files = answering(1)
    course.add(a=files | {"src/main.c": files["src/main.c"] + "kill -SEGV $$\n"})
    assert "one: crash" in selfcheck(course.file, course.submissions / "a", code=1).stdout


def test_a_students_own_table_does_not_apply(course):
    course.configure('students.a = { run = { command = "false" }, reason = "Asked for." }').add(a=1)
    assert "one: ok" in selfcheck(course.file, course.submissions / "a").stdout


def test_what_grading_forbids_fails_the_selfcheck(course):
    files = {name: data for name, data in answering(1).items() if name != "readme.txt"}
    course.configure('score.forbid = ["readme"]').add(a=files)
    printed = pdgrade("selfcheck", course.file, course.submissions / "a", code=1).stdout
    assert "build_failed: the assignment forbids this (readme)" in printed
