"""The class list: who is expected, and which LMS id is whose."""

import re
from dataclasses import dataclass

from pdgrade._grader.common.csv_files import Row, Sheet, read_sheet
from pdgrade._grader.common.findings import shown
from pdgrade._grader.common.student_ids import StudentId
from pdgrade._grader.common.text import Text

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


def lms_key(identifier: str) -> str:
    """Return an LMS id without the word that Moodle's worksheets put before the number."""
    is_plain = identifier.isascii() and " " not in identifier
    return identifier if is_plain else "".join(filter(str.isdigit, identifier))


def read_roster(text: Text) -> list[Student]:
    """Parse a class list, a Canvas gradebook, or Moodle's worksheet or gradebook."""
    sheet = read_sheet(text, ["id", *ID_HEADINGS, *_LOGIN_HEADINGS])
    is_canvas = sheet.place("SIS User ID", "SIS Login ID") is not None
    students = []
    seen: dict[tuple[str, str], int] = {}
    for row, student in _canvas_students(sheet) if is_canvas else _listed_students(sheet):
        students.append(student)
        for kind, key in (("id", student.id.key), ("lms_id", student.lms_id)):
            if key and (kind, key) in seen:
                raise row.error(f"the {kind} {shown(key)} is also on line {seen[kind, key]}")
            seen[kind, key] = row.line
    return students


def _canvas_students(sheet: Sheet) -> list[tuple[Row, Student]]:
    rows = [
        row for row in sheet.records(_CANVAS_COLUMNS, ()) if not _CANVAS_TEST_LOGIN.fullmatch(row["login"])
    ]
    ids = [(row, row["sis user id"] or _login(row)) for row in rows]
    return [(row, Student(StudentId(text), row["name"], row["id"])) for row, text in ids if text.strip()]


def _listed_students(sheet: Sheet) -> list[tuple[Row, Student]]:
    students = []
    for row in sheet.records(_COLUMNS, ["id"] if sheet.place(*_LOGIN_HEADINGS) is None else []):
        student_id = row["id"] or _login(row)
        if not student_id.strip():
            raise row.error("the column id is empty")
        name = row["name"] or f"{row['first name']} {row['last name']}".strip()
        students.append((row, Student(StudentId(student_id), name, lms_key(row["lms_id"]), row["group"])))
    return students


def _login(row: Row) -> str:
    return row["login"].partition("@")[0]
