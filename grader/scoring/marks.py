"""The TA's marks: from one sheet or several, in the columns that the assignment names."""

import difflib
import unicodedata
from collections.abc import Sequence
from dataclasses import dataclass, field, replace
from typing import NamedTuple

from pdgrade._grader.common.csv_files import Row, Sheet, heading_key, read_sheet
from pdgrade._grader.common.errors import FileError
from pdgrade._grader.common.findings import shown
from pdgrade._grader.common.hashing import digest
from pdgrade._grader.common.student_ids import StudentId
from pdgrade._grader.common.text import Text
from pdgrade._grader.config.score_settings import FIXED_MARK_COLUMNS, Score
from pdgrade._grader.intake.uploads.roster import ID_HEADINGS

DAYS = ("late_days", "extension_days")
_OTHER_HEADINGS = {"id": ID_HEADINGS, "comment": ("comments", "feedback", "評語", "评语"), "name": ("姓名",)}


class Adjustment(NamedTuple):
    amount: float
    reason: str
    is_percent: bool = False


@dataclass
class Marks:
    id: str = ""
    given: dict[str, float] = field(default_factory=dict)  # by column: the marks, and the days
    adjustments: list[Adjustment] = field(default_factory=list)
    comments: list[str] = field(default_factory=list)  # for the student
    columns: set[str] = field(default_factory=set)  # of the sheets that have a row for them


def days_digest(marks: Marks) -> str:
    """Hash a student's late_days, or return "" if they have none."""
    return digest(marks.given["late_days"]) if "late_days" in marks.given else ""


def sheet_columns(score: Score) -> dict[str, Sequence[str]]:
    """Return every column that is read, with the other headings that it may have."""
    taken = set(map(heading_key, score.mark_columns))
    others = {
        name: [each for each in headings if heading_key(each) not in taken]
        for name, headings in _OTHER_HEADINGS.items()
    }
    return {name: others.get(name, ()) for name in (*FIXED_MARK_COLUMNS, *score.mark_columns)}


def marks_sheet_of(text: Text) -> Sheet:
    return read_sheet(text, ["id", *ID_HEADINGS])


def read_marks(sheets: Sequence[Sheet], score: Score) -> dict[StudentId, Marks]:
    """A student may have several rows, for several adjustments, and rows in several sheets."""
    marks: dict[StudentId, Marks] = {}
    first_given: dict[tuple[StudentId, object], Row] = {}
    columns = {
        sheet.name: {name for name in score.columns if sheet.place(name) is not None} for sheet in sheets
    }
    for row in (row for sheet in sheets for row in sheet.records(sheet_columns(score), ["id"])):
        student = StudentId(row["id"])
        own = marks.setdefault(student, Marks(row["id"]))
        own.columns |= columns[row.file]
        for column, value in _numbers(row, score).items():
            first = first_given.setdefault((student, column), row)
            if first is not row and (first.file == row.file or own.given[column] != value):
                raise row.error(
                    f"{shown(row['id'])} already has a value for {column}, at {first.file}:{first.line}"
                )
            own.given[column] = value
        adjustment = _adjustment(row)
        if adjustment:
            first = first_given.setdefault((student, adjustment), row)
            if first.file != row.file:
                raise row.error(
                    f"{shown(row['id'])} already has this adjustment, at {first.file}:{first.line}"
                )
            own.adjustments.append(adjustment)
        own.comments += [
            each
            for each in (row.typed("comment"), "" if adjustment else row.typed("reason"))
            if each and each not in own.comments
        ]
    return marks


def _numbers(row: Row, score: Score) -> dict[str, float]:
    numbers = {}
    for column in (*score.mark_columns, *DAYS):
        value = row.number(column, least=0)
        most = score.mark_columns.get(column)
        if value is not None and most is not None and value > most:
            raise row.error(
                f"{column} is {value:g} for {shown(row['id'])}, which exceeds its maximum of {most:g}"
            )
        if value is not None:
            numbers[column] = value
    return numbers


def _adjustment(row: Row) -> Adjustment | None:
    text = unicodedata.normalize("NFKC", row["adjustment"])
    is_percent = text.endswith("%") and text != "%"
    amount = replace(row, cells={"adjustment": text[:-1].strip() if is_percent else text}).number(
        "adjustment"
    )
    if not amount:
        return None
    if not row["reason"]:
        raise row.error("an adjustment needs a reason, in the column reason")
    return Adjustment(amount, row.typed("reason"), is_percent)


def about_other_columns(sheet: Sheet, score: Score) -> list[str]:
    """Return a notice of unused columns. One that looks misspelt is an error, since it would cost marks."""
    columns = sheet_columns(score)
    absent = {
        column: others
        for column, others in columns.items()
        if column not in score.columns or sheet.place(column) is None
    }
    known = {
        heading_key(name): column
        for column, others in absent.items()
        for name in (column, *others)
        if column != "handed_in"
    }
    others = sheet.unused(columns)
    for heading in others:
        close = difflib.get_close_matches(heading_key(heading), known, 1, cutoff=0.7)
        if close:
            cause = f"unknown column {shown(heading)!r}; did you mean {known[close[0]]}?"
            raise FileError(sheet.name, sheet.lines[0], cause)
    return [f"These columns of the marks are not used: {shown(', '.join(others))}"] if others else []
