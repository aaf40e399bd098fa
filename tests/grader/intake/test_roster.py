"""Rosters as registrars, LMSs and Excel save them."""

import io

import openpyxl
import pytest

from pdgrade._grader.common.csv_files import load_sheet_text, read_sheet
from pdgrade._grader.common.errors import InputError
from pdgrade._grader.common.student_ids import StudentId
from pdgrade._grader.common.text import clean_text
from pdgrade._grader.intake.uploads import roster as rosters
from pdgrade._grader.intake.uploads.roster import ID_HEADINGS, read_roster
from tests.support.course import write_files, zipped


def student(text, *more, **named):
    return rosters.Student(StudentId(text), *more, **named)


ROSTER = '學號,姓名\n0012,王小明\nB02,"Lin, A"\n'


@pytest.mark.parametrize(
    "saved",
    [
        ROSTER.encode("big5"),
        f"CS6135 roster, autumn\n\n{ROSTER}".encode(),
        ROSTER.replace("\n", "\r\n").encode("utf-8-sig"),
        ROSTER.replace(",", "\t").replace("\t A", ", A").encode("utf-16"),
        ("sep=;\n" + ROSTER.replace(",", ";").replace("; A", ", A") + ";\n\n").encode(),
        ROSTER.replace("0012", '"=""0012"""').replace("學號", " Student ID ").encode(),
    ],
)
def test_a_roster_as_excel_saves_it(saved):
    assert read_roster(clean_text("roster.csv", saved)).students == [
        student("0012", "王小明"),
        student("B02", "Lin, A"),
    ]


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("name\nx\n", "roster.csv:1: has no column id"),
        ("id\nb1\n\nB1\n", "roster.csv:4: the id b1 is also on line 2"),
        ("id,name\n,x\n", "roster.csv:2: the column id is empty"),
        ("id,name\n1,Lin, A\n", "roster.csv:2: has more cells"),
        ('id,name\n1,"Lin\n2,Wu\n', "roster.csv:2: has a quote that is never closed"),
    ],
)
def test_a_bad_roster_names_its_line(text, message):
    with pytest.raises(InputError, match=message):
        read_roster(clean_text("roster.csv", text.encode()))


def workbook(*rows):
    book, saved = openpyxl.Workbook(), io.BytesIO()
    sheet = book.create_sheet()
    for row in rows:
        sheet.append(row)
    sheet["A3"].number_format = "0000"
    book.save(saved)
    return saved.getvalue()


def load(tmp_path, saved):
    return load_sheet_text(write_files(tmp_path, {"sheet": saved}) / "sheet")


CANVAS = (
    "Student,ID,SIS Login ID,Section\n  Points Possible,,,\nAnn,11,b01@x.edu,S\nTest,12," + "a1" * 20 + ",S\n"
)
ANN, WANG = student("b01", "Ann", "11"), student("b01", "王大明")
AS_THEY_COME = {
    "Canvas without SIS User ID": (CANVAS, ANN),
    "Canvas with it blank": ("Student,ID,SIS User ID,SIS Login ID,Section\nAnn,11,,b01@x.edu,S\n", ANN),
    "Moodle": ("Identifier,Full name,Email address,Grade\nParticipant 11,Ann,b01@x.edu,\n", ANN),
    "Moodle in Chinese": ("識別碼,全名,電子郵件信箱\n參與者11,Ann,b01@x.edu\n", ANN),
    "bilingual": ("學號 Student ID,Name (姓名)\nb01,王大明\n", WANG),
    "simplified": ("学号,姓名\nb01,王大明\n", WANG),
    "serial column": ("ID,學號,姓名\n1,b01,王大明\n合計,1,\n", WANG),
    "GBK": ("id,name\nb01,王大明\n".encode("gbk"), WANG),
    "GBK that is everyday Big5 too": ("id,name\nb01,李明\n".encode("gbk"), student("b01", "李明")),
    "Big5": ("id,name\nb01,王大明\n".encode("big5"), WANG),
    "footer": ("學號,姓名\nb01,王大明\n共 1 人,\n,列印日期 2025/10/01\n-----\n", WANG),
    "xlsx": (workbook(["Roster"], ["學號\nID", "姓名"], [12, "甲"], ["Total: 1"]), student("0012", "甲")),
    "HTML named .xls": ("<table><tr><th>學號<th>姓名<tr><td><b>b01</b></td><td>王大明&nbsp;</table>", WANG),
}


@pytest.mark.parametrize(("saved", "student"), AS_THEY_COME.values(), ids=AS_THEY_COME)
def test_a_roster_as_it_comes(tmp_path, saved, student):
    assert read_roster(load(tmp_path, saved)).students == [student]


def test_marks_with_a_serial_column_and_a_footer(tmp_path):
    saved = workbook(["ID", "学号", "Report 報告", "Remark"], [1, "b01", 17.5], [None, "Average", 17.5])
    sheet, columns = read_sheet(load(tmp_path, saved), ["id"]), {"id": ID_HEADINGS, "report": ()}
    assert [(row["id"], row.number("report")) for row in sheet.records(columns, ["id"])] == [("b01", 17.5)]
    assert sheet.unused(columns) == ["Remark"]


@pytest.mark.parametrize(
    ("saved", "message"),
    [
        (zipped({"[Content_Types].xml": "x"}), "save it as .xlsx or CSV"),
        (b"\xd0\xcf\x11\xe0", "old .xls"),
        (workbook(["id", "report"], ["b01", "=1+1"]), "sheet:2: the formula in B2 has no value"),
    ],
    ids=["zip", "xls", "formula"],
)
def test_a_sheet_that_cannot_be_read_says_what_to_do(tmp_path, saved, message):
    with pytest.raises(InputError, match=message):
        load(tmp_path, saved)
