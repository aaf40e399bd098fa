"""Filling grades into the sheet that the TA downloaded from Canvas or Moodle."""

import re
from collections import Counter
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass

from grader.errors import FileError
from grader.findings import shown
from grader.intake.roster import ID_HEADINGS, id_key, lms_key
from grader.scoring.exports import decimals
from grader.scoring.standings import Board
from grader.sheets import Sheet, csv_text, heading_key, inert

_NUMBER_HEADINGS = {
    heading_key(name) for name in (*ID_HEADINGS, "SIS User ID", "SIS Login ID", "Username", "帳號", "編號")
}
_PARTICIPANT = re.compile(r"[^\d@]+\s?\d+")
_CANVAS_ASSIGNMENT = re.compile(r"(.*) \(\d+\)")
_MOODLE_ITEM = re.compile(r"(?:Assignment|作業)\s*[:\uff1a]\s*(.*?)(?: \(.*\))?")
_CANVAS_OWN_ROWS = {"", "pointspossible", "studenttest", "teststudent"}


@dataclass(frozen=True)
class Filled:
    text: str
    remarks: list[str]


def fill_canvas(board: Board, sheet: Sheet, column: str | None) -> Filled:
    header = sheet.rows[0]
    if "ID" not in header or "Section" not in header:
        raise FileError(
            sheet.name, sheet.lines[0], "is not a Canvas gradebook: it needs ID and Section columns"
        )
    if not (column or any(map(_CANVAS_ASSIGNMENT.fullmatch, header)) or board.assignment.title in header):
        # Canvas offers to create an assignment for a new heading, but drops one that looks like its totals.
        header.append(
            column := re.sub(
                r"(?i)\b(current|final|override) (?=score|points|grade)", "", board.assignment.title
            )
        )
    place = _grade_column(board, sheet, column, _CANVAS_ASSIGNMENT)
    return _fill(
        board, sheet, place, header.index("ID"), lambda row: heading_key(row[0]) not in _CANVAS_OWN_ROWS
    )


def fill_moodle(board: Board, sheet: Sheet, column: str | None) -> Filled:
    """An offline grading worksheet, which starts with participant numbers, or a gradebook export."""
    header = sheet.rows[0]
    is_worksheet = heading_key(header[0]) in ("identifier", "識別碼") or (
        len(sheet.rows) > 1 and all(_PARTICIPANT.fullmatch(row[0]) for row in sheet.rows[1:])
    )
    column = column or next(
        (heading for heading in header if heading_key(heading) in ("grade", "成績")), None
    )
    filled = _fill(
        board, sheet, _grade_column(board, sheet, column, _MOODLE_ITEM), 0 if is_worksheet else None, bool
    )
    numbers = [place for place, heading in enumerate(header) if heading_key(heading) == "idnumber"]
    if numbers and not is_worksheet and not all(row[numbers[0]].strip() for row in sheet.rows[1:]):
        filled.remarks.append(
            "Some rows have no ID number; when you import, identify users by email address."
        )
    return filled


def _grade_column(board: Board, sheet: Sheet, named: str | None, item: re.Pattern[str]) -> int:
    header = sheet.rows[0]
    titles = {place: found[1] for place, heading in enumerate(header) if (found := item.fullmatch(heading))}
    wanted = named or board.assignment.title
    places = [place for place, heading in enumerate(header) if wanted in (heading, titles.get(place))]
    if len(places := places or ([] if named else list(titles))) != 1:
        choices = ", ".join(repr(shown(header[place])) for place in titles or range(len(header)))
        raise FileError(sheet.name, sheet.lines[0], f"say with --column where the grades go: {choices}")
    return places[0]


def _fill(
    board: Board, sheet: Sheet, place: int, lms_place: int | None, is_student: Callable[[list[str]], bool]
) -> Filled:
    header, *rows = sheet.rows
    counts = Counter(standing.entry.lms_id for standing in board.students)
    by_lms = {s.entry.lms_id: s for s in board.students if s.entry.lms_id and counts[s.entry.lms_id] == 1}
    by_id = {id_key(standing.entry.id): standing for standing in board.students}
    matched: dict[str, int] = {}
    remarks = []
    for line, row in zip(sheet.lines[1:], rows, strict=True):
        row += [""] * (len(header) - len(row))
        if not is_student(row):
            continue
        own = by_lms.get(lms_key(row[lms_place].strip())) if lms_place is not None else None
        own = own or next((by_id[key] for key in _student_numbers(header, row) if key in by_id), None)
        if own is None:
            remarks.append(f"{sheet.name}:{line}: no hand-in matches {shown(' '.join(row[:3]))}")
        elif (first := matched.setdefault(own.entry.id, line)) != line:
            raise FileError(sheet.name, line, f"{shown(own.entry.id)} also matches line {first}")
        elif row[place].strip().upper() == "EX":
            remarks.append(f"{shown(own.entry.id)} is excused in the sheet, and stays so")
        elif own.total is None:
            remarks.append(f"{shown(own.entry.id)} has a grader error, and so no grade yet")
        else:
            row[place] = decimals(own.total)
    remarks += [
        f"{shown(s.entry.id)} has no row in the sheet" for s in board.students if s.entry.id not in matched
    ]
    return Filled(
        "\ufeff" + csv_text(([_kept(cell) for cell in row] for row in sheet.rows), sheet.separator), remarks
    )


def _student_numbers(header: Sequence[str], row: Sequence[str]) -> Iterator[str]:
    for heading, cell in zip(header, map(str.strip, row), strict=False):
        if cell and (heading_key(heading) in _NUMBER_HEADINGS or re.fullmatch(r"\S+@\S+", cell)):
            yield id_key(cell.partition("@")[0])


def _kept(cell: str) -> str:
    """Students choose their names in an LMS. Numbers, and the dash for no grade, stay as they are."""
    is_formula = cell.lstrip().startswith(("=", "+", "-", "@")) and not re.fullmatch(
        r"\s*[+-][\d.,]*\s*", cell
    )
    return inert(cell) if is_formula else cell
