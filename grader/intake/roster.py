"""The class list: who is expected, and which LMS id is whose."""

from dataclasses import dataclass

from pdgrade._grader.common.csv_files import read_sheet
from pdgrade._grader.common.findings import shown
from pdgrade._grader.common.student_ids import id_key
from pdgrade._grader.common.text import Text

ID_HEADINGS = ("student id", "student number", "id number", "學號")
_COLUMNS = {
    "id": ID_HEADINGS,
    "name": ("student", "full name", "姓名"),
    "lms_id": ("canvas id", "moodle id", "participant", "identifier"),
}
# A gradebook from Canvas serves too, but there "ID" is Canvas's own.
_CANVAS_COLUMNS = {"sis user id": (), "name": ("student",), "lms_id": ("id",)}


@dataclass(frozen=True)
class Student:
    id: str
    name: str = ""
    lms_id: str = ""


def lms_key(identifier: str) -> str:
    """Moodle's worksheets put a word before the number, in the site's language."""
    return (
        identifier
        if identifier.isascii() and " " not in identifier
        else "".join(filter(str.isdigit, identifier))
    )


def read_roster(text: Text) -> list[Student]:
    sheet = read_sheet(text, ["id", *ID_HEADINGS])
    if sheet.place("SIS User ID") is not None:
        column, rows = (
            "sis user id",
            [row for row in sheet.records(_CANVAS_COLUMNS, ()) if row["sis user id"]],
        )
    else:
        column, rows = "id", sheet.records(_COLUMNS, ["id"])
    students = []
    seen: dict[tuple[str, str], int] = {}
    for row in rows:
        students.append(student := Student(row[column], row["name"], lms_key(row["lms_id"])))
        for kind, key in (("id", id_key(student.id)), ("lms_id", student.lms_id)):
            if key and (kind, key) in seen:
                raise row.error(f"the {kind} {shown(key)} is also on line {seen[kind, key]}")
            seen[kind, key] = row.line
    return students
