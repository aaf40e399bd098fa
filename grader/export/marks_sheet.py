"""A sheet for the marks, which keeps all that the TA has typed so far."""

import math
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field
from pathlib import Path

from pdgrade._grader.common.csv_files import as_text_cell, csv_text, load_sheet_text
from pdgrade._grader.common.findings import counted
from pdgrade._grader.common.student_ids import StudentId
from pdgrade._grader.common.text import Text
from pdgrade._grader.config.score_settings import Score
from pdgrade._grader.export.workbooks import Cell, Rows
from pdgrade._grader.scoring.class_scoring import StudentResult
from pdgrade._grader.scoring.leaderboard import Leaderboard
from pdgrade._grader.scoring.marks import DAYS, Marks, marks_sheet_of, read_marks, sheet_columns


@dataclass
class _Marked:
    """A student's marks, with their cells in the TA's own columns."""

    marks: Marks
    name: str = ""
    handed_in: str = ""
    own_cells: dict[str, str] = field(default_factory=dict)

    def update(self, newer: "_Marked") -> None:
        self.marks.given |= newer.marks.given
        self.marks.adjustments = newer.marks.adjustments or self.marks.adjustments
        self.marks.comments = newer.marks.comments or self.marks.comments
        self.name = newer.name or self.name
        self.own_cells |= {h: cell for h, cell in newer.own_cells.items() if cell or h not in self.own_cells}


def marks_sheet(leaderboard: Leaderboard, existing: Path | None) -> Rows:
    """Return a row for each student, with the marks given so far.

    Those come from `score.marks` as it is now, and then from an existing sheet that is to be replaced.
    """
    marked = {}
    for student in sorted(leaderboard.students, key=lambda student: student.submission.id):
        submission = student.submission
        marked[StudentId(submission.id)] = _Marked(Marks(submission.id), submission.name, _lateness(student))
    score = leaderboard.assignment.score
    # One of several sheets keeps only its own marks, or else the others' would count twice.
    own = [path for path in score.marks if existing and path.exists() and path.samefile(existing)]
    texts = []
    for path in own or score.marks:
        # A shell that redirects this export to that file has emptied it by now.
        is_there = path.is_file() and path.stat().st_size
        texts.append(
            load_sheet_text(path, as_typed=True) if is_there else leaderboard.grading.files[str(path)]
        )
    for sheets in (texts, [load_sheet_text(existing, as_typed=True)] if existing else []):
        for key, given in _read(sheets, score).items():
            marked.setdefault(key, _Marked(Marks(given.marks.id))).update(given)
    numbers = [*score.mark_columns, *DAYS]
    own_columns = list(dict.fromkeys(heading for entry in marked.values() for heading in entry.own_cells))
    header = ["id", "name", *numbers, "adjustment", "reason", "comment", "handed_in", *own_columns]
    return [header, *(row for entry in marked.values() for row in _rows(entry, numbers, own_columns))]


def _lateness(student: StudentResult) -> str:
    lateness = student.lateness
    if not (lateness.after_deadline and lateness.source):
        return ""
    days = counted(math.ceil(lateness.after_deadline), "day")
    return f"late{'' if lateness.is_assumed else f' by {days}'} ({lateness.source.text})"


def marks_csv(rows: Rows) -> str:
    """Return a marks sheet as CSV."""

    def written(cell: Cell) -> str:
        if not isinstance(cell, str):
            return "" if cell is None else f"{cell:.15g}"
        return as_text_cell(cell)

    return "\ufeff" + csv_text([list(map(written, row)) for row in rows])


def _read(texts: Sequence[Text], score: Score) -> dict[StudentId, _Marked]:
    sheets = list(map(marks_sheet_of, texts))
    marked = {key: _Marked(marks) for key, marks in read_marks(sheets, score).items()}
    columns = sheet_columns(score)
    for sheet in sheets:
        own_columns = sheet.others(columns)
        for row in sheet.records(columns, ["id"]):
            entry = marked[StudentId(row["id"])]
            entry.name = entry.name or row.typed("name")
            for place, heading in own_columns.items():
                cells = entry.own_cells.get(heading), row.typed_at(place)
                entry.own_cells[heading] = "\n".join(filter(None, cells))
    return marked


def _rows(entry: _Marked, numbers: Sequence[str], own_columns: Sequence[str]) -> Iterator[list[Cell]]:
    """Yield a student's row, and one more for each further adjustment."""
    marks = entry.marks
    adjustments: list[tuple[Cell, str]] = [
        (f"{each.amount:g}%" if each.is_percent else each.amount, each.reason) for each in marks.adjustments
    ] or [(None, "")]
    given = map(marks.given.get, numbers)
    own = (entry.own_cells.get(heading, "") for heading in own_columns)
    yield [marks.id, entry.name, *given, *adjustments[0], "\n".join(marks.comments), entry.handed_in, *own]
    for adjustment in adjustments[1:]:
        yield [marks.id, entry.name, *[None] * len(numbers), *adjustment, "", "", *[""] * len(own_columns)]
