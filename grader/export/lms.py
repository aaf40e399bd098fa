"""Filling grades into the sheet that the TA downloaded from Canvas or Moodle."""

import re
from collections import Counter
from collections.abc import Iterator, Sequence
from dataclasses import dataclass

from pdgrade._grader.common.csv_files import Sheet, heading_key, plain, read_sheet
from pdgrade._grader.common.errors import FileError
from pdgrade._grader.common.findings import listing, shown
from pdgrade._grader.common.student_ids import StudentId, ids_among
from pdgrade._grader.common.times import read_time
from pdgrade._grader.export.sheet_editing import DownloadedSheet
from pdgrade._grader.export.tables import decimals
from pdgrade._grader.intake.lms_names import is_test_student
from pdgrade._grader.intake.uploads.roster import ID_HEADINGS, lms_key
from pdgrade._grader.intake.uploads.worksheet import STATUS_HEADINGS, TIME_HEADINGS, read_hand_in
from pdgrade._grader.questions.question import Question
from pdgrade._grader.questions.sheets import SheetRow, about_sheet
from pdgrade._grader.scoring.class_scoring import StudentResult
from pdgrade._grader.scoring.leaderboard import Leaderboard

_NUMBER_HEADINGS = (*ID_HEADINGS, "SIS User ID", "SIS Login ID", "Username", "帳號", "編號")
_IDENTIFIER_HEADINGS = ("Identifier", "識別碼")
_PARTICIPANT = re.compile(r"[^\d@]+\s\d+")
_CANVAS_ASSIGNMENT = re.compile(r"(.*) \(\d+\)")
_CANVAS_RESERVED = re.compile(r"\b(current|final|override) (?=score|points|grade)", re.IGNORECASE)
_MOODLE_ITEM = re.compile(r"(?:Assignment|作業)\s*[:\uff1a]\s*(.*?)(?: \(.*\))?")
_MAXIMUM_HEADINGS = ("Maximum grade", "最高成績", "最高分", "最高分數")
_MODIFIED_HEADINGS = ("Last modified (grade)", "最後修改(老師)", "最后修改(教师)", "最後修改的(得分)")
_STALE_ROWS = (
    "Moodle skips a row whose grade or feedback changed after the worksheet was downloaded. "
    "When you upload it, "
    'tick "Allow updating records that have been modified more recently in Moodle than in the spreadsheet".'
)
_LATE_POLICY = "These grades hold the late penalty. Turn off Canvas's late policy, or it deducts again."
_MOODLE_MAXIMUM = 100.0  # its gradebook refuses more, unless the site allows it
_FORMULA = re.compile(r"\s*(=|[+@-]\w.*[(!])")


@dataclass(frozen=True)
class Filled:
    """A filled sheet, and what the TA must know before uploading it."""

    text: str
    remarks: list[str]
    questions: list[Question]


@dataclass(frozen=True)
class _Columns:
    grade: int
    lms_id: int | None
    maximum: int | None = None  # a column with each row's maximum
    common_maximum: float | None = None
    is_new: bool = False  # the grades' column is added to the sheet
    kept: Sequence[int] | None = None  # the only ones to write
    modified: int | None = None  # Moodle's "Last modified (grade)"


def fill_canvas(
    leaderboard: Leaderboard, downloaded: DownloadedSheet, column: str | None, only: str | None = None
) -> Filled:
    """Fill the grades into a Canvas gradebook: everyone's, or only this student's."""
    sheet = read_sheet(downloaded.text, ["Section"])
    ids = sheet.place("ID")
    section = sheet.place("Section")
    if ids is None or section is None:
        raise FileError(sheet.name, sheet.lines[0], "is not a Canvas gradebook: it needs ID and Section")
    header = sheet.rows[0]
    title = leaderboard.assignment.title
    has_assignments = any(_CANVAS_ASSIGNMENT.fullmatch(cell.strip()) for cell in header)
    is_new = False
    if not (column or title in header or has_assignments):
        # Canvas offers to create an assignment for a new heading, but drops one that looks like a total.
        column = _CANVAS_RESERVED.sub("", title).strip()
        is_new = column not in header
        header += [column] if is_new else []
    grades = _grade_column(leaderboard, sheet, column, _CANVAS_ASSIGNMENT)
    maximum = next((_number(_cell(row, grades)) for row in sheet.rows if _is_maxima(row)), None)
    # An import takes every cell that differs from today's gradebook as a change, so no other column stays.
    kept = [*range(max(ids, section) + 1), grades]
    filled = _fill(
        leaderboard,
        downloaded,
        sheet,
        _Columns(grades, ids, common_maximum=maximum, is_new=is_new, kept=kept),
        only,
    )
    if any(student.pays_for_lateness for student in leaderboard.students):
        filled.remarks.append(_LATE_POLICY)
    return filled


def fill_moodle(
    leaderboard: Leaderboard, downloaded: DownloadedSheet, column: str | None, only: str | None = None
) -> Filled:
    """Fill the grades into Moodle's offline worksheet, which has participant numbers, or its gradebook."""
    sheet = read_sheet(downloaded.text, [*_IDENTIFIER_HEADINGS, *_NUMBER_HEADINGS, "Email address"])
    participants = sheet.place(*_IDENTIFIER_HEADINGS)
    body = sheet.rows[1:]
    if participants is None and body and all(_PARTICIPANT.fullmatch(row[0]) for row in body):
        participants = 0
    grades = None if column else sheet.place("Grade", "成績")
    if grades is None:
        grades = _grade_column(leaderboard, sheet, column, _MOODLE_ITEM)
    columns = _Columns(
        grades, participants, sheet.place(*_MAXIMUM_HEADINGS), modified=sheet.place(*_MODIFIED_HEADINGS)
    )
    filled = _fill(leaderboard, downloaded, sheet, columns, only)
    high = [each.submission.id for each in leaderboard.students if (each.grade or 0) > _MOODLE_MAXIMUM]
    if participants is not None:
        filled.remarks.append(_STALE_ROWS)
    elif high:
        filled.remarks.append(
            f"Moodle's gradebook refuses grades above 100 unless the site allows them: {listing(high)}"
        )
    numbers = sheet.place("ID number")
    if participants is None and numbers is not None and not all(_cell(row, numbers) for row in body):
        filled.remarks.append("Some rows have no ID number; when you import, identify users by email.")
    return filled


def _grade_column(leaderboard: Leaderboard, sheet: Sheet, named: str | None, item: re.Pattern[str]) -> int:
    """Return the column that is named, or has the assignment's title, or is the only one and empty."""
    header = [heading.strip() for heading in sheet.rows[0]]
    titles = {place: found[1] for place, heading in enumerate(header) if (found := item.fullmatch(heading))}
    wanted = named or leaderboard.assignment.title
    places = [place for place, heading in enumerate(header) if wanted in (heading, titles.get(place))]
    if not (places or named):
        # The only assignment in the sheet may be another one, so its grades are never written over.
        rows = [row for row in sheet.rows[1:] if not _is_maxima(row)]
        graded = {place for row in rows for place, cell in enumerate(row) if re.search(r"\d", cell)}
        places = list(titles) if len(titles) == 1 and not graded & titles.keys() else []
    if len(places) != 1:
        choices = ", ".join(repr(shown(header[place])) for place in titles or range(len(header)))
        raise FileError(sheet.name, sheet.lines[0], f"say with --column where the grades go: {choices}")
    return places[0]


def _fill(
    leaderboard: Leaderboard, downloaded: DownloadedSheet, sheet: Sheet, columns: _Columns, only: str | None
) -> Filled:
    place = columns.grade
    heading = sheet.rows[0][columns.grade]
    cells = {line: {place: ""} if columns.is_new else {} for line in sheet.lines}
    if columns.is_new:
        cells[sheet.lines[0]][place] = heading
    rows = dict(zip(sheet.lines, sheet.rows, strict=True))
    lines, unmatched = _match_rows(leaderboard, sheet, columns.lms_id)
    remarks = [f"The grades are in the column {shown(heading)!r}.", *([] if only else unmatched)]
    overwritten = []
    filled = []
    hand_in_places = sheet.place(*TIME_HEADINGS), sheet.place(*STATUS_HEADINGS)
    for student in sorted(leaderboard.students, key=lambda student: student.submission.id):
        if only not in (None, student.submission.id):
            continue
        name = shown(student.submission.id)
        line = lines.get(student.submission.id)
        if line is None:
            remarks.append(f"{name} has no row in the sheet")
            continue
        old = _cell(rows[line], place)
        new = decimals(student.total)
        reason = _reason_to_leave(student, old)
        if reason:
            remarks.append(f"{name} {reason}")
            continue
        cells[line] = {place: new} | _readable_date(rows[line], columns.modified)
        if old not in ("", "-") and _number(old) != float(new):
            overwritten.append(f"  {name}: {shown(old)} -> {new}")
        maximum = _number(_cell(rows[line], columns.maximum))
        maximum = columns.common_maximum if maximum is None else maximum
        filled.append(
            SheetRow(student, maximum, read_hand_in(*(_cell(rows[line], at) for at in hand_in_places)))
        )
    if overwritten:
        remarks += ["These grades in the sheet are overwritten:", *overwritten]
    too_high = [
        f"  {shown(each.student.submission.id)}: {decimals(each.student.total)} exceeds {each.maximum:g}"
        for each in filled
        if each.is_too_high
    ]
    if too_high:
        remarks += [
            "These grades are above the sheet's maximum, and are not rescaled (Moodle skips them):",
            *too_high,
        ]
    formulas = [
        str(line)
        for line, row in rows.items()
        if any(_FORMULA.match(cell) for at, cell in enumerate(row) if at in (columns.kept or [at]))
    ]
    if formulas:
        remarks.append(
            f"A spreadsheet would run a cell as a formula (line {listing(formulas)}). "
            "It is kept as it came, so upload this file without opening it in one."
        )
    questions = list(about_sheet(leaderboard, sheet.name, filled))
    return Filled(downloaded.edited(sheet.separator, cells, columns.kept), remarks, questions)


def _readable_date(row: Sequence[str], place: int | None) -> dict[int, str]:
    """Moodle cannot read back a date that it wrote in Chinese, and then takes the row for out of date."""
    cell = _cell(row, place)
    time = "" if cell.isascii() else read_time(cell)
    return {place: time.replace("T", " ")} if time and place is not None else {}


def _reason_to_leave(student: StudentResult, old: str) -> str:
    """Return why a student's cell must stay as it is, or an empty string."""
    if old.upper() == "EX":
        return "is excused in the sheet, and stays so"
    if student.total is None:
        return "has a run that is owed, and so no grade yet; their cell is left as it is"
    return ""


def _match_rows(
    leaderboard: Leaderboard, sheet: Sheet, lms_place: int | None
) -> tuple[dict[str, int], list[str]]:
    """Return the line of each student's row, by id, and a remark for each row that is nobody's."""
    header, *rows = sheet.rows
    submissions = [student.submission for student in leaderboard.students]
    counts = Counter(submission.lms_id for submission in submissions)
    by_lms = {s.lms_id: s.id for s in submissions if s.lms_id and counts[s.lms_id] == 1}
    by_id = {StudentId(submission.id): submission.id for submission in submissions}
    lines: dict[str, int] = {}
    unmatched = []
    for line, row in zip(sheet.lines[1:], rows, strict=True):
        lms_id = lms_key(plain(_cell(row, lms_place)))
        keys = list(_student_numbers(header, row))
        if (lms_place is not None and not (lms_id or keys)) or is_test_student(row[0]):
            continue  # such as Canvas's Points Possible
        student = by_lms.get(lms_id) or next((by_id[key] for key in keys if key in by_id), None)
        if student is None:
            unmatched.append(f"{sheet.name}:{line}: no submission matches {shown(' '.join(row[:3]))}")
        elif lines.setdefault(student, line) != line:
            raise FileError(sheet.name, line, f"{shown(student)} also matches line {lines[student]}")
    return lines, unmatched


def _student_numbers(header: Sequence[str], row: Sequence[str]) -> Iterator[StudentId]:
    """Yield a row's possible ids: its student numbers and logins, and the starts of its email addresses."""
    headings = set(map(heading_key, _NUMBER_HEADINGS))
    for heading, cell in zip(header, map(plain, row), strict=False):
        if cell and (heading_key(heading) in headings or re.fullmatch(r"\S+@\S+", cell)):
            yield from ids_among([cell.partition("@")[0]])


def _is_maxima(row: Sequence[str]) -> bool:
    return heading_key(row[0]) == "pointspossible"


def _cell(row: Sequence[str], place: int | None) -> str:
    return row[place].strip() if place is not None and place < len(row) else ""


def _number(cell: str) -> float | None:
    """Read a grade as Canvas does: its last comma or point is the decimal mark."""
    found = re.fullmatch(r"(-?\d[\d., ]*?)(?:[.,](\d+))?", cell)
    if not found:
        return None
    return float(f"{re.sub('[., ]', '', found[1])}.{found[2] or 0}")
