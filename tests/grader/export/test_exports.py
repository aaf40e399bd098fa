import csv
import io
import json

import pytest

from tests.support.course import Course, answering, pdgrade, tarred, write_files

CANVAS = """Student,ID,SIS User ID,SIS Login ID,Section,Quiz (11),PA1 (12),Current Score
    Points Possible,,,,,5.00,100.00,(read only)
"王, 小明",4821,x,x,A,-1,,80
=Other,77,007,o@example.edu,A,4,,70
Excused,78,b9,b9,A,4,EX,70
Nobody,79,q1,q1,A,3,12,60
"""


@pytest.fixture(scope="module")
def graded(tmp_path_factory):
    course = Course(tmp_path_factory.mktemp("course"))
    course.add(
        **{
            "007": 2,
            "b9": 2,
            "=1+1": answering("Cutsize = 0\nG1 2\nc1 c2 ;\nG2 2\nc3 c4 ;\n"),
            "slow": answering(1, "sleep 9"),
        }
    )
    write_files(course.submissions, {"王小明_4821_1_b01_pa1.tgz": tarred(answering(1))})
    course.configure("limits.seconds = 1.5", cases=("one", "two\nhidden = true")).grade()
    return course


def export(course, kind, *more, code=0):
    return pdgrade("export", course.out, "--as", kind, *more, code=code)


def rows(text, **options):
    return list(csv.reader(io.StringIO(text.removeprefix("\ufeff")), **options))


def fill(course, kind, text, *more, encoding="utf-8", code=0):
    (course.folder / "sheet.csv").write_bytes(text.encode(encoding))
    return export(course, kind, "--sheet", course.folder / "sheet.csv", *more, code=code)


def test_json_has_a_row_for_each_entry_and_case(graded):
    listed = json.loads(export(graded, "json").stdout)
    row = next(row for row in listed if row["submission"] == "007")
    assert len(listed) == 10 and row["peak_mb"] > 0 and row["wall_seconds"] > 0 and row["cpu_seconds"] > 0
    assert [row[key] for key in ("case", "verdict", "objective", "score", "message")] == [
        "one",
        "ok",
        2,
        50,
        "",
    ]


def test_the_csv_opens_in_excel(graded):
    text = export(graded, "csv").stdout
    assert text.startswith("\ufeff")
    assert [row[:4] for row in rows(text)[1:]] == [
        ["b01", "王小明", "1", "100.00"],
        ["007", "", "2", "50.00"],
        ["b9", "", "2", "50.00"],
        ["'=1+1", "", "4", "0.00"],
        ["slow", "", "4", "0.00"],
    ]


def test_the_courses_csv_and_table(graded):
    lines = export(graded, "course").stdout.splitlines()
    assert lines[0] == "student id, one cut size, one runtime, two cut size, two runtime, status"
    assert lines[2].startswith("'=1+1, fail, ") and lines[2].endswith("two has wrong cut size.")
    assert lines[-1] == "slow, fail, TLE, fail, TLE, one failed. two failed."
    assert "  testcase |   cut size |    runtime | status" in export(graded, "course-table").stdout
    (edited := graded.folder / "2025.toml").write_text(
        'export.course = "nthu-2025"\n' + graded.file.read_text()
    )
    table = rows(export(graded, "course", "--assignment", edited).stdout)
    assert table[0][1:7] == ["tar.gz", "file structure", "readme", "makefile", "make clean", "make"]
    assert table[-1][:9] == ["slow", *["yes"] * 6, "N/A", "TLE"]


@pytest.mark.parametrize("encoding", ["utf-8", "big5", "utf-16"])
def test_canvas_gets_its_own_sheet_back(graded, encoding):
    done = fill(graded, "canvas", CANVAS, "--column", "PA1", encoding=encoding)
    filled, original = rows(done.stdout), rows(CANVAS)
    assert [row.pop() for row in filled] == ["PA1 (12)", "100.00", "100.00", "50.00", "EX", "12"]
    assert filled[2] == original[2][:5] and filled[3][:3] == ["=Other", "77", "007"]
    assert "sheet.csv:6: no submission matches Nobody" in done.stderr and "slow has no row" in done.stderr


def test_canvas_asks_which_column_if_there_are_several(graded):
    assert "'Quiz (11)', 'PA1 (12)'" in fill(graded, "canvas", CANVAS, code=2).stderr


def test_another_assignments_grades_are_never_written_over(graded):
    sheet = "Student,ID,Section,Quiz (11)\nPoints Possible,,,10\nA,4821,A,{}\n"
    assert "--column" in fill(graded, "canvas", sheet.format(7), code=2).stderr
    assert "'Quiz (11)'" in fill(graded, "canvas", sheet.format(""), "--accept").stderr


def test_a_zero_for_nothing_waits_while_a_submission_is_off_the_roster(course):
    write_files(course.folder, {"roster.csv": "id\nb1\n"})
    course.configure('intake.roster = "roster.csv"').add(stray=1).grade()
    sheet = "ID number,Assignment: PA1 (Real)\nb1,-\n"
    refused = fill(course, "moodle", sheet, code=3)
    assert not refused.stdout and "Whose is stray" in refused.stderr
    assert rows(fill(course, "moodle", sheet, "--accept").stdout)[1] == ["b1", "0.00"]


def test_an_export_says_when_the_assignment_has_changed_since(course):
    course.add(a=1).grade()
    assert export(course, "csv").stderr == ""
    assert "pass --assignment" in export(course.configure("score.points = { legal = 5 }"), "csv").stderr


def test_a_moodle_worksheet_and_a_gradebook(graded):
    worksheet = (
        "Identifier;Full name;Email address;Grade\nParticipant 4821;A;;\nParticipant 5;B;B9@example.edu;\n"
    )
    assert [row[3] for row in rows(fill(graded, "moodle", worksheet).stdout, delimiter=";")] == [
        "Grade",
        "100.00",
        "50.00",
    ]
    gradebook = "First name,ID number,Assignment: PA1 (Real),Course total (Real)\nA,007,-,-\nB,4821,-,-\n"
    assert [row[2] for row in rows(fill(graded, "moodle", gradebook).stdout)[1:]] == ["50.00", "-"]


def test_gradescope(graded):
    results = json.loads(export(graded, "gradescope", "--student", "007").stdout)
    assert (results["score"], results["output_format"]) == (50, "text")
    assert [
        (test["status"], test["score"], test["max_score"], test["visibility"]) for test in results["tests"]
    ] == [
        ("passed", 25, 50, "visible"),
        ("passed", 25, 50, "after_published"),
    ]
    assert {"name": "one cut", "value": 2, "order": "asc"} in results["leaderboard"]
    assert not any("two" in column["name"] for column in results["leaderboard"])
