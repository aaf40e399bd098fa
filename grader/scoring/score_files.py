"""The TA's files that scoring reads: marks, past results and NTU's table."""

import difflib
from collections import defaultdict
from collections.abc import Mapping
from dataclasses import dataclass, field

from pdgrade._grader.common.csv_files import MAX_SHEET_BYTES, Sheet, heading_key, load_sheet_text, read_sheet
from pdgrade._grader.common.errors import FileError
from pdgrade._grader.common.findings import shown
from pdgrade._grader.common.student_ids import StudentId
from pdgrade._grader.common.text import Text, read_text
from pdgrade._grader.config.schema import Assignment
from pdgrade._grader.intake.uploads.roster import ID_HEADINGS
from pdgrade._grader.scoring.ntu import Table, read_tables
from pdgrade._grader.scoring.quality import has_area_term

_ONCE = ("report", "demo", "late_days", "extension_days")
MARK_COLUMNS = {
    "id": ID_HEADINGS,
    **dict.fromkeys(_ONCE, ()),
    "adjustment": (),
    "reason": (),
    "comment": ("comments", "feedback", "評語", "评语"),
    "name": ("姓名",),
    "handed_in": (),  # only for the TA to read
}
_PAST_COLUMNS = {"name": (), "case": (), "objective": ("cut", "wirelength", "cost"), "seconds": ("runtime",)}


@dataclass
class Marks:
    id: str = ""
    given: dict[str, float] = field(default_factory=dict)  # report, demo, late_days, extension_days
    adjustments: list[tuple[float, str]] = field(default_factory=list)
    comments: list[str] = field(default_factory=list)  # for the student


@dataclass(frozen=True)
class PastResult:
    objective: float
    seconds: float | None


@dataclass
class ScoreInputs:
    marks: dict[StudentId, Marks] = field(default_factory=dict)
    past: dict[str, dict[str, PastResult]] = field(default_factory=dict)  # by name and case
    tables: dict[str, Table] = field(default_factory=dict)
    expected_marks: set[str] = field(default_factory=set)  # the columns that everyone should have filled
    notices: list[str] = field(default_factory=list)

    def marks_of(self, student: StudentId | None) -> Marks:
        return self.marks.get(student, Marks()) if student else Marks()


def read_score_files(assignment: Assignment) -> dict[str, Text]:
    """Read the files, by path. Each is parsed too, so that a fault in one shows before anything is run."""
    score = assignment.score
    files = {str(path): load_sheet_text(path) for path in (score.marks, score.past) if path}
    if score.ntu_table:
        files[str(score.ntu_table)] = read_text(score.ntu_table, MAX_SHEET_BYTES)
    parse_score_files(assignment, files)
    return files


def parse_score_files(assignment: Assignment, files: Mapping[str, Text]) -> ScoreInputs:
    score = assignment.score
    inputs = ScoreInputs()
    if score.marks:
        sheet = read_sheet(files[str(score.marks)], ["id", *ID_HEADINGS])
        inputs.notices += _other_columns(sheet)
        inputs.marks = read_marks(sheet)
        filled = {column for marks in inputs.marks.values() for column in marks.given} & {"report", "demo"}
        inputs.expected_marks = filled or ({"report"} if sheet.place("report") is not None else set())
    if score.past:
        inputs.past = read_past(files[str(score.past)])
    if score.ntu_table:
        inputs.tables = read_tables(files[str(score.ntu_table)], with_bounds=has_area_term(assignment))
    return inputs


def read_marks(sheet: Sheet) -> dict[StudentId, Marks]:
    """Read the marks. A student may have several rows, for several adjustments."""
    marks: dict[StudentId, Marks] = {}
    for row in sheet.records(MARK_COLUMNS, ["id"]):
        own = marks.setdefault(StudentId(row["id"]), Marks(row["id"]))
        for column in _ONCE:
            value = row.number(column, least=0)
            if value is not None:
                if column in own.given:
                    raise row.error(f"{shown(row['id'])} already has a value for {column}")
                own.given[column] = value
        adjustment = row.number("adjustment")
        if adjustment:
            if not row["reason"]:
                raise row.error("an adjustment needs a reason, in the column reason")
            own.adjustments.append((adjustment, row["reason"]))
        own.comments += filter(None, (row["comment"], "" if adjustment else row["reason"]))
    return marks


def _other_columns(sheet: Sheet) -> list[str]:
    """Return a notice of unused columns. One that looks misspelt is an error, since it would cost marks."""
    known = {
        heading_key(name): column for column, others in MARK_COLUMNS.items() for name in (column, *others)
    }
    others = sheet.unused(MARK_COLUMNS)
    for heading in others:
        close = difflib.get_close_matches(heading_key(heading), known, 1, cutoff=0.7)
        if close:
            cause = f"unknown column {shown(heading)!r}; did you mean {known[close[0]]}?"
            raise FileError(sheet.name, sheet.lines[0], cause)
    return [f"These columns of the marks are not used: {shown(', '.join(others))}"] if others else []


def read_past(text: Text) -> dict[str, dict[str, PastResult]]:
    past: dict[str, dict[str, PastResult]] = defaultdict(dict)
    for row in read_sheet(text, ["case"]).records(_PAST_COLUMNS, ["name", "case", "objective"]):
        if row["case"] in past[row["name"]]:
            raise row.error(f"{shown(row['name'])} already has a result for {shown(row['case'])}")
        objective = row.number("objective", least=0) or 0
        past[row["name"]][row["case"]] = PastResult(objective, row.number("seconds", least=0))
    return dict(past)
