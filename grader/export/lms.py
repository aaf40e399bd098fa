"""Filling grades into the sheet that the TA downloaded from Canvas or Moodle."""

import re
from collections import Counter
from collections.abc import Iterator, Sequence
from dataclasses import dataclass

from pdgrade._grader.common.csv_files import Sheet, csv_text, heading_key, inert, plain, read_sheet
from pdgrade._grader.common.errors import FileError
from pdgrade._grader.common.findings import shown
from pdgrade._grader.common.student_ids import id_key
from pdgrade._grader.common.text import Text
from pdgrade._grader.export.tables import decimals
from pdgrade._grader.intake.roster import ID_HEADINGS, lms_key
from pdgrade._grader.scoring.leaderboard import Leaderboard

_NUMBER_HEADINGS = (*ID_HEADINGS, "SIS User ID", "SIS Login ID", "Username", "帳號", "編號")
_IDENTIFIER_HEADINGS = ("Identifier", "識別碼")
_PARTICIPANT = re.compile(r"[^\d@]+\s\d+")
_CANVAS_ASSIGNMENT = re.compile(r"(.*) \(\d+\)")
_CANVAS_RESERVED = re.compile(r"\b(current|final|override) (?=score|points|grade)", re.IGNORECASE)
_MOODLE_ITEM = re.compile(r"(?:Assignment|作業)\s*[:\uff1a]\s*(.*?)(?: \(.*\))?")


@dataclass(frozen=True)
class Filled:
    text: str
    remarks: list[str]


def fill_canvas(leaderboard: Leaderboard, text: Text, column: str | None) -> Filled:
    sheet = read_sheet(text, ["Section"])
    if (ids := sheet.place("ID")) is None or sheet.place("Section") is None:
        raise FileError(sheet.name, sheet.lines[0], "is not a Canvas gradebook: it needs ID and Section")
    header, title = sheet.rows[0], leaderboard.assignment.title
    if not (column or title in header or any(_CANVAS_ASSIGNMENT.fullmatch(cell.strip()) for cell in header)):
        # Canvas offers to create an assignment for a new heading, but drops one that looks like a total.
        header.append(column := _CANVAS_RESERVED.sub("", title))
    return _fill(leaderboard, sheet, _grade_column(leaderboard, sheet, column, _CANVAS_ASSIGNMENT), ids)


def fill_moodle(leaderboard: Leaderboard, text: Text, column: str | None) -> Filled:
    """An offline grading worksheet, which has participant numbers, or a gradebook export."""
    sheet = read_sheet(text, [*_IDENTIFIER_HEADINGS, *_NUMBER_HEADINGS, "Email address"])
    participants, body = sheet.place(*_IDENTIFIER_HEADINGS), sheet.rows[1:]
    if participants is None and body and all(_PARTICIPANT.fullmatch(row[0]) for row in body):
        participants = 0
    grades = None if column else sheet.place("Grade", "成績")
    if grades is None:
        grades = _grade_column(leaderboard, sheet, column, _MOODLE_ITEM)
    filled = _fill(leaderboard, sheet, grades, participants)
    numbers = sheet.place("ID number")
    if participants is None and numbers is not None and not all(row[numbers].strip() for row in body):
        filled.remarks.append("Some rows have no ID number; when you import, identify users by email.")
    return filled


def _grade_column(leaderboard: Leaderboard, sheet: Sheet, named: str | None, item: re.Pattern[str]) -> int:
    header = [heading.strip() for heading in sheet.rows[0]]
    titles = {place: found[1] for place, heading in enumerate(header) if (found := item.fullmatch(heading))}
    wanted = named or leaderboard.assignment.title
    places = [place for place, heading in enumerate(header) if wanted in (heading, titles.get(place))]
    if not (places or named):
        # The only assignment in the sheet may be another one, so its grades are never written over.
        rows = [row for row in sheet.rows[1:] if heading_key(row[0]) != "pointspossible"]
        graded = {place for row in rows for place, cell in enumerate(row) if re.search(r"\d", cell)}
        places = list(titles) if len(titles) == 1 and not graded & titles.keys() else []
    if len(places) != 1:
        choices = ", ".join(repr(shown(header[place])) for place in titles or range(len(header)))
        raise FileError(sheet.name, sheet.lines[0], f"say with --column where the grades go: {choices}")
    return places[0]


def _fill(leaderboard: Leaderboard, sheet: Sheet, place: int, lms_place: int | None) -> Filled:
    header, *rows = sheet.rows
    counts = Counter(student.submission.lms_id for student in leaderboard.students)
    by_lms = {
        s.submission.lms_id: s
        for s in leaderboard.students
        if s.submission.lms_id and counts[s.submission.lms_id] == 1
    }
    by_id = {id_key(student.submission.id): student for student in leaderboard.students}
    matched: dict[str, int] = {}
    remarks = [f"The grades are in the column {shown(header[place])!r}."]
    strays = any(note.code == "roster" for student in leaderboard.students for note in student.notes)
    for line, row in zip(sheet.lines[1:], rows, strict=True):
        row += [""] * (len(header) - len(row))
        lms_id = "" if lms_place is None else lms_key(plain(row[lms_place]))
        keys = list(_student_numbers(header, row))
        if lms_place is not None and not (lms_id or keys):
            continue  # such as Canvas's Points Possible
        own = by_lms.get(lms_id) or next((by_id[key] for key in keys if key in by_id), None)
        if own is None:
            remarks.append(f"{sheet.name}:{line}: no submission matches {shown(' '.join(row[:3]))}")
        elif (first := matched.setdefault(own.submission.id, line)) != line:
            raise FileError(sheet.name, line, f"{shown(own.submission.id)} also matches line {first}")
        elif row[place].strip().upper() == "EX":
            remarks.append(f"{shown(own.submission.id)} is excused in the sheet, and stays so")
        elif own.total is None:
            remarks.append(f"{shown(own.submission.id)} has a grader error, and so no grade yet")
        elif own.submission.verdict == "missing" and strays:
            remarks.append(
                f"{shown(own.submission.id)} gets no 0 yet: a submission that is off the roster may be theirs"
            )
        else:
            row[place] = decimals(own.total)
    absent = [
        student.submission.id for student in leaderboard.students if student.submission.id not in matched
    ]
    remarks += [f"{shown(student)} has no row in the sheet" for student in absent]
    return Filled(
        "\ufeff" + csv_text((list(map(_kept, row)) for row in sheet.rows), sheet.separator), remarks
    )


def _student_numbers(header: Sequence[str], row: Sequence[str]) -> Iterator[str]:
    headings = set(map(heading_key, _NUMBER_HEADINGS))
    for heading, cell in zip(header, map(plain, row), strict=False):
        if cell and (heading_key(heading) in headings or re.fullmatch(r"\S+@\S+", cell)):
            yield id_key(cell.partition("@")[0])


def _kept(cell: str) -> str:
    """Students choose their names in an LMS. Numbers, and the dash for no grade, stay as they are."""
    is_formula = cell.lstrip().startswith(("=", "+", "-", "@")) and not re.fullmatch(
        r"\s*[+-][\d.,]*\s*", cell
    )
    return inert(cell) if is_formula else cell
