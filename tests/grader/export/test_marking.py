"""Reports, sources, the marks sheet, and feedback."""

import io
import tarfile
import zipfile

import pytest

from pdgrade._grader.common.csv_files import load_sheet_text
from pdgrade._grader.common.errors import InputError
from tests.support.course import Course, answering, by_id, tarred, write_files, zipped


def contents(folder):
    return {str(p.relative_to(folder)): p.read_bytes() for p in sorted(folder.rglob("*")) if p.is_file()}


def own(student):
    """A submission that prints its owner, and its case's file."""
    files = answering(1, f'echo "log of {student}"; cat "$1"')
    return files | {"report.pdf": f"%PDF of {student}", "src/old.o": b"\x7fELF"}


@pytest.fixture(scope="module")
def graded(tmp_path_factory):
    course = Course(tmp_path_factory.mktemp("course"))
    uploads = {
        "doejane_LATE_4821_99310_zz1_pa1.tgz": tarred(own("zz1")),
        "Roe, Rich_77_assignsubmission_file/zz2_pa1.zip": zipped(own("zz2")),
        "marks.csv": "id,comment\nzz1,Well explained\n",
        "secret.dat": (course.folder / "cases/path.dat").read_text().replace("n1", "secretnet"),
    }
    write_files(course.submissions, dict(list(uploads.items())[:2]))
    write_files(course.folder, dict(list(uploads.items())[2:]))
    course.add(zz3={name: text for name, text in own("zz3").items() if name != "report.pdf"})
    course.configure('score.marks = "marks.csv"')
    with course.file.open("a") as file:
        file.write('\n[[cases]]\nname = "two"\ninputs = "secret.dat"\nhidden = true\n')
    course.grade()
    return course


def test_reports_are_gathered_by_id(graded, exported, tmp_path):
    _, err = exported(graded, "reports", output=tmp_path)
    assert contents(tmp_path) == {"zz1.pdf": b"%PDF of zz1", "zz2.pdf": b"%PDF of zz2"}
    assert "No report was found for zz3" in err


def test_a_report_that_the_ta_annotated_is_never_written_over(graded, exported, tmp_path):
    for _ in range(2):
        exported(graded, "reports", output=tmp_path)
    before = contents(write_files(tmp_path, {"zz2.pdf": "annotated"}))
    with pytest.raises(InputError, match=r"already holds zz2\.pdf"):
        exported(graded, "reports", output=tmp_path)
    assert contents(tmp_path) == before


def test_sources_are_clean_trees_in_a_folder_or_a_zip(graded, exported, tmp_path):
    exported(graded, "sources", output=tmp_path / "trees")
    exported(graded, "sources", output=tmp_path / "one.zip", student="zz2")
    files = contents(tmp_path / "trees")
    assert files["zz1/src/main.c"].decode() == own("zz1")["src/main.c"] and "zz1/src/old.o" not in files
    packed = zipfile.ZipFile(tmp_path / "one.zip").namelist()
    assert {name for name in packed if name[-1] != "/"} == {name for name in files if name.startswith("zz2/")}


def test_feedback_is_named_for_each_lms_and_holds_nothing_of_anyone_else(graded, exported, tmp_path):
    _, err = exported(graded, "feedback", output=tmp_path / "back.zip")
    archive = zipfile.ZipFile(tmp_path / "back.zip")
    names = {
        "zz1": "doejane_LATE_4821_99310_feedback.html",
        "zz2": "Roe, Rich_77_assignsubmission_file_/feedback.html",
        "zz3": "zz3.html",
    }
    assert sorted(archive.namelist()) == sorted(names.values()) and "named by id: zz3" in err
    for student, name in names.items():
        page = archive.read(name).decode()
        assert [other for other in names if other in page] == [student] and f"log of {student}" in page
        assert "secretnet" not in page and ("Well explained" in page) == (student == "zz1")


def test_packed_feedback_opens_under_the_name_that_canvas_gives_it(graded, exported, tmp_path):
    exported(graded, "feedback", output=tmp_path, student="zz1", pack=True)
    with tarfile.open(tmp_path / "doejane_LATE_4821_99310_zz1_pa1.tgz", "r:gz") as archive:
        assert b"Well explained" in archive.extractfile("feedback.html").read()


@pytest.mark.parametrize("name", ["marks.csv", "marks.xlsx"])
def test_the_marks_sheet_keeps_what_is_given_and_reads_back(course, exported, name):
    given = "id,report,adjustment,reason,comment,grader\n"
    given += '007,12.5,-2,late demo,"- 好\n=plots",Ann\n007,,1,+bonus,,\n'
    write_files(course.folder, {"first.csv": "id,demo\nb2,1\n"})
    course.configure('score.marks = "first.csv"').add(**{"007": 1, "b2": 1}).grade()
    # These marks are newer than the grading.
    write_files(course.folder, {"first.csv": given})
    exported(course, "marks", output=course.folder / name)
    assert "Ann" in str(load_sheet_text(course.folder / name)) and "b2" in str(
        load_sheet_text(course.folder / name)
    )
    students = by_id(course.configure(f'score.marks = "{name}"').grade())
    marks = students["007"].marks
    assert (marks.id, marks.given, marks.comments) == ("007", {"report": 12.5}, ["- 好\n=plots"])
    assert marks.adjustments == [(-2, "late demo", False), (1, "+bonus", False)]
    assert (students["007"].total, students["b2"].total) == (111.5, 100)


def test_a_sheet_that_is_being_filled_in_loses_nothing(graded, exported, tmp_path):
    sheet = write_files(tmp_path, {"m.csv": "id,report\nzz2,17\ngone,3\n"}) / "m.csv"
    exported(graded, "marks", output=sheet)
    rows = [line.split(",") for line in io.StringIO(sheet.read_text().replace("Roe, ", ""))]
    assert [(row[0], row[2]) for row in rows[1:]] == [("zz1", ""), ("zz2", "17"), ("zz3", ""), ("gone", "3")]
    assert "Well explained" in sheet.read_text() and (tmp_path / "m.old1.csv").read_text().endswith(
        "gone,3\n"
    )
    with pytest.raises(InputError, match="has no column id"):
        exported(graded, "marks", output=write_files(tmp_path, {"notes.txt": "my notes"}) / "notes.txt")
