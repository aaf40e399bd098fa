"""Exports that decide a grade: sheets that come back whole, and classes that are unfinished."""

import csv
import io
import json

import openpyxl
import pytest

from pdgrade._grader.common.errors import InputError, Unfinished
from pdgrade._grader.export.nthu import course_csv
from tests.support.course import Course, answering, pdgrade, tarred, under, write_files

CANVAS = "Student,ID,SIS User ID,SIS Login ID,Section,PA1 (77)\nAnn,11,b1,b1,S,\nBo,12,b2,b2,S,\n"
MARKS = "id,report,late_days,adjustment,reason,comment\nb2,15,2,-1,=typo,Good plots\n007,,,-90,copied,\n"


def records(text):
    return {row["id"]: row for row in csv.DictReader(io.StringIO(text.removeprefix("\ufeff")))}


@pytest.fixture(scope="module")
def graded(tmp_path_factory):
    course = Course(tmp_path_factory.mktemp("course"))
    write_files(course.folder, {"marks.csv": MARKS})
    course.configure('score.marks = "marks.csv"\nscore.late_percent = [10, 20]\nscore.penalties.readme = 3')
    without_readme = {name: text for name, text in answering(2).items() if name != "readme.txt"}
    course.add(b1=1, b2=without_readme, **{"007": 2}).grade()
    return course


@pytest.fixture
def filled(graded, exported, tmp_path):
    def call(kind, sheet, **options):
        return exported(graded, kind, sheet=write_files(tmp_path, {"sheet": sheet}) / "sheet", **options)

    return call


def test_overwritten_cells_and_grades_above_the_maximum_are_listed(filled):
    header = "Student,ID,SIS User ID,SIS Login ID,Section,PA1 (77)\n    Points Possible,,,,,50\n"
    out, err = filled("canvas", header + "Ann,11,b1,b1,S,7.5\nBo,12,b2,b2,S,48\n", column="PA1", accept=True)
    assert out == header + "Ann,11,b1,b1,S,100.00\nBo,12,b2,b2,S,48.00\n"
    assert "b1: 7.5 -> 100.00" in err and "b1: 100.00 exceeds 50" in err and "b2:" not in err
    _, err = filled(
        "moodle",
        'Identifier,Email address,Grade,Maximum Grade\nParticipant 1,b1@x.edu,,"10,00"\n',
        accept=True,
    )
    assert "b1: 100.00 exceeds 10" in err and "overwritten" not in err


WORKSHEET = (
    '"Identifier", Full name ,Email address,Grade,Feedback comments\r\n\r\n'
    'Participant 1,"王\u3000小明",b1@x.edu,"{}","- good, ""very""\r\n- plots\nmissing"\r\n'
    ",,,,\r\nParticipant 2,=1+1,b2@x.edu{}\r\nParticipant 3,,q@x.edu,-,+1"
)


@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "cp950", "gb18030", "utf-16"])
def test_every_other_character_of_a_sheet_comes_back(filled, encoding):
    out, err = filled("moodle", WORKSHEET.format("", "").encode(encoding))
    assert out == "\ufeff" * (encoding != "utf-8") + WORKSHEET.format("100.00", ",48.00")
    assert "formula (line 7)" in err


def test_canvas_gets_a_new_column_if_it_has_no_assignment(filled):
    out, _ = filled("canvas", "Student;ID;SIS Login ID;Section\nAnn;11;b1;S\nCy;13;b3;S\n")
    header, *rows = out.splitlines()
    assert header.startswith("Student;ID;SIS Login ID;Section;NTU")
    assert rows == ["Ann;11;b1;S;100.00", "Cy;13;b3;S;"]


def test_one_student_can_be_exported_alone(graded, exported, filled):
    assert [row["submission"] for row in json.loads(exported(graded, "json", student="B2")[0])] == ["b2"]
    assert list(records(exported(graded, "csv", student="b2")[0])) == ["b2"]
    assert len(exported(graded, "course", student="b2")[0].splitlines()) == 2
    assert filled("canvas", CANVAS, student="b2")[0].endswith("b1,S,\nBo,12,b2,b2,S,48.00\n")
    for kind, student in (("json", "b7"), ("marks", "b1")):
        with pytest.raises(InputError, match="student"):
            exported(graded, kind, student=student)


def test_late_days_in_the_marks_make_a_submission_late(graded, exported):
    assert {name: row["late"] for name, row in records(exported(graded, "csv")[0]).items()} == {
        "b1": "",
        "b2": "yes",
        "007": "",
    }
    assert json.loads(exported(graded, "json", student="b2")[0])[0]["late"] is True


def test_the_workbook_keeps_text_as_text_and_its_points_add_up(graded, exported, tmp_path):
    exported(graded, "xlsx", output=tmp_path / "grades.xlsx")
    header, *rows = openpyxl.load_workbook(tmp_path / "grades.xlsx")["Grades"].rows
    table = {row[0].value: {h.value: cell.value for h, cell in zip(header, row, strict=True)} for row in rows}
    steps = (
        "score",
        "report",
        "demo",
        "late penalty",
        "penalty readme",
        "adjustment",
        "raised to 0",
        "total",
    )
    assert [table["b2"][step] for step in steps] == [50, 15, None, -13, -3, -1, None, 48]
    assert [table["007"][step] for step in steps] == [50, None, None, None, None, -90, 40, 0]
    assert (table["b2"]["reason"], table["b2"]["comment"], table["b2"]["one cut"]) == (
        "=typo",
        "Good plots",
        2,
    )
    assert not any(cell.data_type == "f" for row in rows for cell in row)


def test_an_unfinished_class_exports_no_relative_grade(course, exported):
    course.add(b1=3, b2=2, b3=1).grade(only=["b1", "b2"])
    sheet, output = write_files(course.folder, {"s.csv": CANVAS}) / "s.csv", course.folder / "upload"
    done = pdgrade("export", course.out, "--as", "canvas", "--sheet", sheet, "--output", output, code=3)
    assert "Runs are owed for b3" in done.stderr
    for kind, options in (("moodle", {"sheet": sheet}), ("gradescope", {"student": "b2"})):
        with pytest.raises(Unfinished, match="b3"):
            exported(course, kind, output=output, **options)
    out, err = exported(course, "csv")
    assert not output.exists() and "b3" in err and {row["total"] for row in records(out).values()} == {""}
    course.grade()
    assert exported(course, "canvas", sheet=sheet)[0].endswith("S,33.33\nBo,12,b2,b2,S,50.00\n")


def test_grades_that_depend_on_nobody_else_go_out_before_the_rest(course, exported):
    course.configure("score.points = { legal = 80 }").add(b1=3, b2=2).grade(only=["b1"])
    out, err = exported(course, "canvas", sheet=write_files(course.folder, {"s": CANVAS}) / "s")
    assert out.endswith("S,80.00\nBo,12,b2,b2,S,\n") and "b2 has a run that is owed" in err


def test_the_upload_has_the_scoring_that_the_pages_were_last_made_with(course, exported):
    course.add(b1=3, b2=1).grade()
    curved = course.folder / "curved.toml"
    curved.write_text(course.file.read_text().replace("best = 100", "legal = 70, best = 30"))
    pdgrade("report", course.out, "--assignment", curved)
    assert records((course.out / "grades.csv").read_text())["b1"]["total"] == "80.00"
    assert (
        "b1,S,80.00" in exported(course, "canvas", sheet=write_files(course.folder, {"s": CANVAS}) / "s")[0]
    )


def test_floorplans_gain_area_wirelength_and_the_graded_figure_after_the_old_columns(course, exported):
    block = "Outline: 100 100\nNumBlocks: 2\nNumTerminals: 0\nA 10 10\nB 10 10\n"
    write_files(course.folder, {"a.block": block, "a.nets": "NumNets: 1\nNetDegree: 2\nA\nB\n"})
    answer = "105\n10\n200\n20 10\n0.1\nA 0 0 10 10\nB 10 0 20 10\n"
    script = {"src/main.c": f"#!/bin/sh\nprintf '{answer}' > \"$4\"\n"}
    files = answering(1) | script | {"Makefile": answering(1)["Makefile"].replace("/fm", "/fp")}
    course.configure("score.points = { ntu = 100 }", preset="ntu-floorplan", inputs=["a.block", "a.nets"])
    graded = course.add(b1=files).grade().students[0].scores["one"].graded
    (row,) = json.loads(exported(course, "json")[0])
    assert [row[key] for key in ("objective", "area", "wirelength", "graded")] == [105, 200, 10, graded]
    assert graded != 105 and row["graded_name"] == "normalised cost"
    cells = list(records(exported(course, "csv")[0])["b1"].items())
    assert cells[10] == ("one cost", "105") and cells[13:15] == [
        ("one area", "200"),
        ("one wirelength", "10"),
    ]
    assert cells[15] == ("one normalised cost", f"{graded:.15g}")


def test_the_courses_yes_and_no_columns_follow_its_script(course, exported):
    def makefile(source="main.c", program="../bin/hw2"):
        return {"src/Makefile": f"all:\n\tinstall {source} {program}\nclean:\n\trm -f {program}\n"}

    good = {
        "src/main.c": answering(1)["src/main.c"],
        "bin/": "",
        "output/": "",
        "report.pdf": "x",
        **makefile(),
    }
    readme = {"src/README": "usage"}
    submissions = {
        "a": good | {"verifier/README": "from the course"},
        "b": {name.replace(".pdf", ".docx"): text for name, text in good.items()} | readme,
        "c": good | readme | makefile(program="hw2"),
        "d": good | readme | makefile(source="absent.c"),
        "e": {name: text for name, text in good.items() if name != "bin/"} | {"README": "misplaced"},
    }
    for name, files in submissions.items():
        write_files(course.submissions, {f"CS6135_HW2_{name}.tar.gz": tarred(under("HW2", files))})
    settings = 'format = "ntu-partition"\nexport.course = "{}"'
    course.configure(settings.format("nthu-2025"), preset="nthu-partition-2025-spring").grade()
    rows = list(csv.reader(io.StringIO(exported(course, "course")[0])))
    assert ["".join(cell[0] for cell in row[:7]) for row in rows[1:]] == [
        "ayynyyy",
        "byyyyyy",
        "cyyyynn",
        "dyyyyyn",
        "eynnyyy",
    ]
    course.configure(settings.format("nthu-2023"), preset="nthu-partition-2025-spring")
    unquoted = course_csv(course.leaderboard(course.file)).splitlines()
    assert unquoted[4].startswith("d, yes, yes, yes, yes, yes, no, N/A, N/A")
