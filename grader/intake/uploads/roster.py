"""The class list: who is expected, and which LMS id is whose."""

import re
from dataclasses import dataclass, field
from typing import NamedTuple

from pdgrade._grader.common.csv_files import Row, Sheet, read_sheet
from pdgrade._grader.common.errors import FileError
from pdgrade._grader.common.findings import shown
from pdgrade._grader.common.student_ids import StudentId
from pdgrade._grader.common.text import Text
from pdgrade._grader.intake.lms_names import is_test_student
from pdgrade._grader.intake.uploads.worksheet import STATUS_HEADINGS, TIME_HEADINGS, HandIn, read_hand_in

ID_HEADINGS = ("student id", "student number", "id number", "學號", "student no", "學生學號", "sis user id")
_LOGIN_HEADINGS = ("sis login id", "username", "帳號", "email address", "email", "電子郵件", "電子郵件信箱")
_COLUMNS = {
    "id": ID_HEADINGS,
    "login": _LOGIN_HEADINGS,
    "name": ("student", "full name", "姓名", "student name", "學生姓名", "中文姓名", "全名"),
    "first name": ("名字",),
    "last name": ("surname", "姓氏"),
    "lms_id": ("canvas id", "moodle id", "participant", "identifier", "識別碼"),
    "group": ("team", "群組", "小組", "組別"),
    "submitted": TIME_HEADINGS,
    "status": STATUS_HEADINGS,
}
# In a gradebook from Canvas, "ID" is Canvas's own number.
_CANVAS_COLUMNS = {"sis user id": (), "login": _LOGIN_HEADINGS, "name": ("student",), "id": ()}
_CANVAS_TEST_LOGIN = re.compile(r"[0-9a-f]{40}")


@dataclass(frozen=True)
class Student:
    id: StudentId
    name: str = ""
    lms_id: str = ""
    group: str = ""  # counts only for an upload that the LMS files under this name
    hand_in: HandIn = field(default_factory=HandIn)


class Roster(NamedTuple):
    students: list[Student]
    passed_over: list[tuple[int, str]]  # the line and the id or name of each such row that could be a student


def lms_key(identifier: str) -> str:
    """Return an LMS id without the word that Moodle's worksheets put before the number."""
    is_plain = identifier.isascii() and " " not in identifier
    return identifier if is_plain else "".join(filter(str.isdigit, identifier))


def read_roster(text: Text) -> Roster:
    """Parse a class list, a Canvas gradebook, or Moodle's worksheet or gradebook."""
    sheet = read_sheet(text, ["id", *ID_HEADINGS, *_LOGIN_HEADINGS])
    is_canvas = sheet.place("SIS User ID", "SIS Login ID") is not None
    listed, passed_over = _canvas_students(sheet) if is_canvas else _listed_students(sheet)
    if not listed:
        raise FileError(sheet.name, sheet.lines[0], "lists no students below this heading")
    seen: dict[tuple[str, str], int] = {}
    for row, student in listed:
        for kind, key in (("id", student.id.key), ("lms_id", student.lms_id)):
            if key and (kind, key) in seen:
                raise row.error(f"the {kind} {shown(key)} is also on line {seen[kind, key]}")
            seen[kind, key] = row.line
    return Roster([student for _, student in listed], passed_over)


def _canvas_students(sheet: Sheet) -> tuple[list[tuple[Row, Student]], list[tuple[int, str]]]:
    students = []
    passed_over = []
    for row in sheet.records(_CANVAS_COLUMNS, ()):
        student_id = row["sis user id"] or _login(row)
        if _CANVAS_TEST_LOGIN.fullmatch(row["login"]) or is_test_student(row["name"]):
            continue
        if student_id.strip():
            students.append((row, Student(StudentId(student_id), row["name"], row["id"])))
        elif row["id"]:
            passed_over.append((row.line, row["name"]))
    return students, passed_over


def _listed_students(sheet: Sheet) -> tuple[list[tuple[Row, Student]], list[tuple[int, str]]]:
    students = []
    for row in sheet.records(_COLUMNS, ["id"] if sheet.place(*_LOGIN_HEADINGS) is None else []):
        student_id = row["id"] or _login(row)
        if not student_id.strip():
            raise row.error("the column id is empty")
        name = row["name"] or f"{row['first name']} {row['last name']}".strip()
        hand_in = read_hand_in(row["submitted"], row["status"])
        if not is_test_student(name):
            students.append(
                (row, Student(StudentId(student_id), name, lms_key(row["lms_id"]), row["group"], hand_in))
            )
    return students, sheet.doubtful_footer(_COLUMNS, "id") or sheet.doubtful_footer(_COLUMNS, "login")


def _login(row: Row) -> str:
    return row["login"].partition("@")[0]
