"""A marker in every private thing, and a search of everything that reaches a student."""

import io
import json
import shutil
import tempfile
import zipfile
from pathlib import Path

import pytest

from pdgrade._grader.config.loader import load_assignment
from tests.support.course import PATH_CASE, Course, answering, invoke, totals, write_files

MARK = "XYZZY"
# The hidden case's baseline, its value k, and the points that amy earns on it.
NUMBERS = ("7654321", "8765432", "16.67", "33.33")
ASSIGNMENT = """# XYZZY remark
format = "external"
build = { program = "bin/fm", clean = [] }
run.command = "{program} {input} {output}"
intake = { roster = "roster.csv", overlay = "overlay", report = "report.pdf" }
sandbox.read_only = ["."]
students.bobXYZZY.reason = "XYZZY reason"
[score]
points = { legal = 0, own = { points = 100, earn = "10 / objective + 0 * k * baseline" } }
marks = "marks.csv"
past = "past.csv"
[checker]
program = "check.sh"
files = ["."]
success = "Legal"
objective = 'Cost (\\d+)'
[[cases]]
name = "open"
inputs = "cases/open.txt"
values.k = 1
baseline = 1
[[cases]]
name = "shut"
inputs = "cases/shut.txt"
values.k = 8765432
baseline = 7654321
hidden = true
"""
PRIVATE = {
    "roster.csv": "id,name\namy,Amy\nbobXYZZY,Bob XYZZY\ncatXYZZY,Cat\n",
    "marks.csv": "id,report,comment,mine\namy,0,Like that of bobXYZZY,XYZZY\nbobXYZZY,3,XYZZY comment,\n",
    "marks.old1.csv": "id,comment\namy,XYZZY\n",
    "past.csv": "name,case,objective\nXYZZY,open,5\n",
    "assignment.toml.bak": "XYZZY",
    "grades.json": "XYZZY",
    "table.txt": "grading on bobXYZZY:",
    "cases/hidden2.txt": "XYZZY case that is not listed yet",
    ".git/packed": "XYZZY",
    "cases/shut.txt": "30 XYZZY case\n",
    "tools/copy.txt": "30 XYZZY case\n",
    "tools/shut.best": "XYZZY answer",
    "overlay/bobXYZZY/notes.md": "XYZZY overlay",
    "late/cat_pa1/src/x.h": "XYZZY late",
    "more/cat/main.cpp": "XYZZY ungraded",
    "download.zip": "XYZZY download",
    "last-year/results.sqlite": "XYZZY store",
}
SHARED = {"include/course.h": "SHARED_HEADER", "tools/rule.txt": "SHARED_RULE", "cases/open.txt": "10\n"}
PRINT_ALL = "find {} -type f -size -100k ! -name '*.sh' ! -name main.c -exec cat {{}} + 2>/dev/null"


def texts_of(name, data):
    """Yield a file's name and content, and those of all that it holds if it is an archive."""
    yield name
    if not zipfile.is_zipfile(io.BytesIO(data)):
        yield data.decode(errors="replace")
    elif not name.endswith(".whl"):
        with zipfile.ZipFile(io.BytesIO(data)) as archive:
            for inner in archive.namelist():
                yield from texts_of(inner, archive.read(inner))


def everything_in(path):
    files = filter(Path.is_file, [path, *path.rglob("*")])
    return "\n".join(text for file in files for text in texts_of(file.name, file.read_bytes()))


@pytest.fixture(scope="module")
def planted(isolation):
    """Both students have the same code, which prints all that it can read. So does the checker."""
    top = Path(tempfile.mkdtemp())
    top.chmod(0o755)
    course = Course(top / "hw")
    (course.folder / "cases/path.dat").unlink()
    checker = f'#!/bin/sh\n{PRINT_ALL.format(".")}\nread cost rest < "$1"\necho "Legal. Cost $cost"\n'
    write_files(course.folder, PRIVATE | SHARED | {"assignment.toml": ASSIGNMENT, "check.sh": checker})
    files = answering("done\n", PRINT_ALL.format(f". ../case {course.folder}"))
    files["Makefile"] = files["Makefile"].replace(
        "\tchmod", f"\t-@{PRINT_ALL.format(course.folder)}\n\tchmod"
    )
    course.add(amy=files | {"report.pdf": "OWN_REPORT"}, bobXYZZY=files | {"report.pdf": "XYZZY report"})
    course.printed = course.grade_command("--isolation", isolation, "--public").output
    yield course
    shutil.rmtree(top)


def outputs_for_amy(course, folder):
    for words in (
        [
            "export",
            course.out,
            "--as",
            "feedback",
            "--student",
            "amy",
            "--accept",
            "--output",
            folder / "feedback",
        ],
        [
            "export",
            course.out,
            "--as",
            "gradescope",
            "--student",
            "amy",
            "--accept",
            "--output",
            folder / "json",
        ],
        ["show", course.out, "amy", "--out", folder / "appeal"],
        ["kit", course.file, "--as", "student", "--output", folder / "kit.zip"],
    ):
        assert invoke(*words).exit_code == 0
    paths = [*folder.iterdir(), course.out / "report/students/amy.html", course.out / "public"]
    return {path.name: everything_in(path) for path in paths}


def test_no_output_holds_a_marker(planted, tmp_path):
    outputs = outputs_for_amy(planted, tmp_path)
    assert len(outputs) == 6
    for name, text in outputs.items():
        assert [word for word in (MARK, *NUMBERS[:2]) if word in text] == [], name
    for word in ("OWN_REPORT", "SHARED_HEADER", "SHARED_RULE", "[another student]"):
        assert word in outputs["amy.html"] and word in outputs["appeal"]
    assert "SHARED_HEADER" in outputs["kit.zip"] and "shut" not in outputs["kit.zip"]
    assert (
        "these are left out: .git, assignment.toml.bak, cases/hidden2.txt, download.zip, grades.json"
        in planted.printed
    )


def test_gradescope_shows_no_points_of_a_hidden_case_before_the_grades(planted):
    assert totals(planted.leaderboard())["amy"] == 66.67
    printed = invoke("export", planted.out, "--as", "gradescope", "--student", "amy", "--accept").stdout
    results = json.loads(printed)
    visible = [test for test in results["tests"] if test["visibility"] == "visible"]
    text = json.dumps([results["output"], results["leaderboard"], visible])
    assert [word for word in (*NUMBERS, "66.67", "shut") if word in text] == []
    assert results["leaderboard"][0] == {"name": "Score", "value": 50, "order": "desc"}


def test_gradescopes_kit_holds_the_hidden_case_and_nothing_of_the_class(planted, tmp_path):
    invoke("kit", planted.file, "--as", "gradescope", "--output", tmp_path / "kit.zip")
    marked = {line for line in everything_in(tmp_path / "kit.zip").splitlines() if MARK in line}
    assert marked == {"30 XYZZY case", "XYZZY answer"}


def test_a_twin_who_comes_later_does_not_inherit_the_others_runs(course):
    def twin(report):
        return answering(1, "cat *.pdf") | {"report.pdf": report}

    course.add(bob=twin(MARK)).grade()
    shutil.rmtree(course.submissions / "bob")
    course.add(amy=twin("OWN_REPORT")).grade_command()
    page = (course.out / "report/students/amy.html").read_text()
    assert "OWN_REPORT" in page and MARK not in page


def test_a_page_lists_no_change_from_before_the_release(course, monkeypatch):
    course.add(a=1, b=2).grade_command()
    course.configure('students.b = { disqualified = true, reason = "Copied." }').grade_command()
    course.configure().grade_command()
    for module in ("pipeline.rescore", "scoring.changes"):
        monkeypatch.setattr(f"pdgrade._grader.{module}.now", lambda: "2999-01-01T00:00:00+00:00")
    invoke("release", course.out)
    course.add(b=1).grade_command()
    page = (course.out / "report/students/b.html").read_text()
    assert "from 50.00 to 100.00" in page and "to 0.00" not in page
    assert "50.00 -> 0.00" in invoke("show", course.out, "b").stdout


def test_init_hides_cases_by_their_names_and_a_kit_lists_what_it_packs(tmp_path):
    names = ("public1", "hidden1", "case_Hidden", "privateA", "unhidden")
    write_files(tmp_path / "given", {f"{name}.dat": PATH_CASE.replace("n1", name) for name in names})
    invoke("init", "ntu-partition", tmp_path / "hw", "--cases", tmp_path / "given")
    hidden = {case.name for case in load_assignment(tmp_path / "hw").cases if case.hidden}
    assert hidden == {"hidden1", "case_Hidden", "privateA"}
    kit = ["kit", tmp_path / "hw", "--as", "student", "--output", tmp_path / "kit.zip"]
    assert "Public cases in the kit: public1, unhidden\n" in invoke(*kit).output
    file = tmp_path / "hw/assignment.toml"
    file.write_text(file.read_text().replace("hidden = true", ""))
    assert "Students will see hidden1" in invoke(*kit).output


def test_a_shared_folder_gives_what_is_needed_and_no_more(open_folder):
    course = Course(open_folder)
    files = {
        "answers/one.best": MARK,
        "answers/n1.best": MARK,
        "answers/n1-b.limit": "",
        "lib/eigen-3.4/x.h": "HEADER",
    }
    write_files(open_folder, files | {"check": "#!/bin/sh\nls answers; echo Legal\n"})
    settings = (
        'sandbox.read_only = ["."]\nchecker = { program = "check", files = "answers", success = "Legal" }'
    )
    course.configure(settings, ["one", *(f"{name}\nhidden = true" for name in ("3", "n1", "n1-b"))])
    leaderboard = course.add(a=answering(1, f"cat {open_folder}/answers/* {open_folder}/lib/*/x.h")).grade()
    assert leaderboard.students[0].results["n1-b"].checker.log == "n1-b.limit\none.best\nLegal\n"
    invoke("report", course.out)
    page = (course.out / "report/students/a.html").read_text()
    assert "HEADER" in page and MARK not in page


def test_a_kit_leaves_out_the_class_wherever_it_was_graded_from(course, tmp_path):
    course.configure('sandbox.read_only = ["pa1"]')
    write_files(course.folder / "pa1", {"include/x.h": "HEADER", "submissions/b/x.h": MARK})
    write_files(course.folder / "pa1/handed-in/a", answering(1) | {"report.pdf": MARK})
    course.grade(course.folder / "pa1/handed-in")
    invoke("kit", course.file, "--as", "student", "--output", tmp_path / "kit.zip")
    text = everything_in(tmp_path / "kit.zip")
    assert "HEADER" in text and MARK not in text


def test_a_kits_library_holds_what_a_sandbox_gets(course, tmp_path):
    private = [
        "answers/one.best",
        "pa1/work/b11901001/x.h",
        "sol/3_best.out",
        "sol/output_3.txt",
        "sol/t2_one.out",
    ]
    needed = ["lib/late/cells.lib", "lib/student/api.h", "lib/hidden_64.bin", "lib/boost_3_82/x.h"]
    write_files(course.folder, {name: f"{MARK} {name}" for name in private} | dict.fromkeys(needed, "x"))
    write_files(course.folder, {"lib/cells.csv": "id,name,width\n", "check": "#!/bin/sh\necho Legal\n"})
    settings = (
        'sandbox.read_only = [".", "lib", "pa1"]\n'
        'checker = { program = "check", files = "answers", success = "Legal" }'
    )
    course.configure(settings, ["one", "3\nhidden = true", "t2\nhidden = true"])
    for kind in ("student", "gradescope"):
        invoke("kit", course.file, "--as", kind, "--output", tmp_path / "kit.zip")
        text = everything_in(tmp_path / "kit.zip")
        assert MARK not in text
        assert all(f"libraries/{name}" in text for name in [*needed, "lib/cells.csv"])
