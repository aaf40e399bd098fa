"""The TA's files that scoring reads: marks, past results and NTU's table."""

from collections import defaultdict
from collections.abc import Mapping
from dataclasses import dataclass, field, replace

from pdgrade._grader.common.csv_files import MAX_SHEET_BYTES, load_sheet_text, read_sheet
from pdgrade._grader.common.findings import shown
from pdgrade._grader.common.student_ids import StudentId
from pdgrade._grader.common.text import Text, read_text
from pdgrade._grader.config.schema import Assignment
from pdgrade._grader.config.score_settings import Score
from pdgrade._grader.scoring.marks import Marks, about_other_columns, marks_sheet_of, read_marks
from pdgrade._grader.scoring.ntu import Table, read_tables
from pdgrade._grader.scoring.quality import has_area_term
from pdgrade._grader.store.rows import Submission

_PAST_COLUMNS = {"name": (), "case": (), "objective": ("cut", "wirelength", "cost"), "seconds": ("runtime",)}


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

    def shared_marks(self, submission: Submission, score: Score) -> Marks:
        """Return a student's marks, with their group's in each column where they have none of their own."""
        own = self.marks_of(submission.student)
        shared = {
            column: mark
            for partner in reversed(submission.partners)
            for column, mark in self.marks_of(partner).given.items()
            if column in score.mark_columns
        }
        return replace(own, given=shared | own.given)


def read_score_files(assignment: Assignment) -> dict[str, Text]:
    """Read the files, by path. Each is parsed too, so that a fault in one shows before anything is run."""
    score = assignment.score
    files = {str(path): load_sheet_text(path, as_typed=True) for path in score.marks}
    if score.past:
        files[str(score.past)] = load_sheet_text(score.past)
    if score.ntu_table:
        files[str(score.ntu_table)] = read_text(score.ntu_table, MAX_SHEET_BYTES)
    parse_score_files(assignment, files)
    return files


def earlier_results(assignment: Assignment) -> ScoreInputs:
    """Read past results and NTU's table, where they are at hand. A student may lack them."""
    paths = {name: getattr(assignment.score, name) for name in ("past", "ntu_table")}
    present = {name: path if path and path.exists() else None for name, path in paths.items()}
    score = assignment.score.model_copy(update={"marks": [], **present})
    own = assignment.model_copy(update={"score": score})
    return parse_score_files(own, read_score_files(own))


def parse_score_files(assignment: Assignment, files: Mapping[str, Text]) -> ScoreInputs:
    score = assignment.score
    inputs = ScoreInputs()
    sheets = [marks_sheet_of(files[name]) for name in dict.fromkeys(map(str, score.marks))]
    inputs.notices += [notice for sheet in sheets for notice in about_other_columns(sheet, score)]
    inputs.marks = read_marks(sheets, score)
    filled = {column for marks in inputs.marks.values() for column in marks.given} & score.mark_columns.keys()
    has_report = any(sheet.place("report") is not None for sheet in sheets)
    inputs.expected_marks = set(score.columns) or filled or ({"report"} if has_report else set())
    if score.past:
        inputs.past = read_past(files[str(score.past)])
    if score.ntu_table:
        inputs.tables = read_tables(files[str(score.ntu_table)], with_bounds=has_area_term(assignment))
    return inputs


def read_past(text: Text) -> dict[str, dict[str, PastResult]]:
    past: dict[str, dict[str, PastResult]] = defaultdict(dict)
    for row in read_sheet(text, ["case"]).records(_PAST_COLUMNS, ["name", "case", "objective"]):
        if row["case"] in past[row["name"]]:
            raise row.error(f"{shown(row['name'])} already has a result for {shown(row['case'])}")
        objective = row.number("objective", least=0) or 0
        past[row["name"]][row["case"]] = PastResult(objective, row.number("seconds", least=0))
    return dict(past)
