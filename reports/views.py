"""What an audience may see of a leaderboard. Public pages are given nothing else, so they cannot leak it."""

import re
from collections.abc import Mapping
from dataclasses import dataclass, field

from pdgrade._grader.common.hashing import digest
from pdgrade._grader.common.verdicts import Verdict
from pdgrade._grader.scoring.case_scores import CaseScoring
from pdgrade._grader.scoring.class_scoring import StudentResult
from pdgrade._grader.scoring.leaderboard import Leaderboard
from pdgrade._grader.scoring.quality import has_area_term
from pdgrade._grader.scoring.results import Result
from pdgrade._reports.formatting import grouped, places_for

_NORMALISED_PLACES = 4


@dataclass(frozen=True)
class Column:
    """A case, and how its figures are shown."""

    name: str
    hidden: bool
    graded_name: str
    places: dict[str, int]  # the decimals of each figure, by name; the graded figure is the first
    details: list[str]  # the figures that the leaderboard shows under the graded one
    maximum: float
    weight: float  # as a fraction of all the weights
    baseline: float | None
    is_bonus: bool
    definition: str  # of the graded figure, unless it is the objective


@dataclass(frozen=True)
class Cell:
    verdict: Verdict
    graded: float | None = None  # the figure that the result is ranked by
    figures: Mapping[str, float | None] = field(default_factory=dict)  # those of Column.places
    seconds: float | None = None
    rank: int | None = None
    gap: float | None = None  # to the reference, as a fraction of it
    message: str = ""


@dataclass(frozen=True)
class Row:
    kind: str  # student, reference or past
    label: str
    cells: dict[str, Cell]  # by case; a past result may lack some
    name: str = ""
    link: str = ""
    tags: list[str] = field(default_factory=list)
    rank: int | None = None
    score: float | None = None  # only a student has one, and not while it is withheld
    grade: float | None = None
    rank_sums: tuple[int | None, int | None] = (None, None)


def file_name(name: str) -> str:
    """Return a safe file name for the page of a student or a case. Different names get different ones."""
    plain = re.sub(r"[^A-Za-z0-9_-]|^-", "_", name)[:60]
    return f"{plain}.html" if plain == name else f"{plain}.{digest(name)[:8]}.html"


def verdict_word(verdict: Verdict) -> str:
    """Return a verdict as the tables show it."""
    return "owed" if verdict == "grader_error" else verdict.replace("_", " ")


class View:
    """The rows and columns of the leaderboard. With aliases, it is the public one."""

    def __init__(self, leaderboard: Leaderboard, aliases: Mapping[str, str] | None = None) -> None:
        self._leaderboard = leaderboard
        self._aliases = aliases or {}
        self.public = aliases is not None
        assignment = leaderboard.assignment
        self.title = assignment.title
        self.sign = assignment.sign
        self.maximum = leaderboard.maximum
        self.released = leaderboard.released
        self.is_unfinished = bool(leaderboard.owed)
        shown = (case for case in leaderboard.cases.values() if not (self.public and case.case.hidden))
        self.cases = [column_of(leaderboard, case) for case in shown]
        self.hidden_count = len(assignment.cases) - len(self.cases)
        entries = [s for s in leaderboard.rows if not (self.public and s.submission.verdict == "missing")]
        self.rows = [self._row(student) for student in entries]
        # By label within a tie, since the order of ids would give pseudonyms away.
        self.rows.sort(key=lambda row: (row.kind == "student", row.rank is None, row.rank, row.label))
        self.rows += filter(
            lambda row: row.cells, (self._past_row(*past) for past in enumerate(leaderboard.past, 1))
        )
        self.students = [row for row in self.rows if row.kind == "student"]
        self.has_grades = any(row.grade is not None and row.grade != row.score for row in self.rows)
        cells = [(case, row.cells[case.name]) for row in self.students for case in self.cases]
        self.graded_names = list(dict.fromkeys(c.graded_name for c, cell in cells if cell.graded is not None))
        self.has_gaps = any(cell.gap is not None for _, cell in cells)

    def label(self, student_id: str) -> str:
        return self._aliases.get(student_id, student_id)

    def best_first(self, case: Column) -> list[Row]:
        """Return the rows that have a result on a case, in the order in which it ranks them."""

        def badness(row: Row) -> tuple[bool, bool, float, float]:
            cell = row.cells[case.name]
            by_figure = self.sign * (cell.graded or 0)
            if self._leaderboard.assignment.score.rank_by[0] != "objective":
                return cell.verdict != "ok", cell.rank is None, cell.rank or 0, by_figure
            return cell.verdict != "ok", cell.graded is None, by_figure, cell.rank or 0

        return sorted((row for row in self.rows if case.name in row.cells), key=badness)

    def _gap(self, case: Column, objective: float | None) -> float | None:
        """Return the gap to the reference. A normalised cost has no true zero, so it has no gap."""
        scoring = self._leaderboard.cases[case.name]
        if objective is None or not scoring.reference or scoring.bounds:
            return None
        return objective / scoring.reference - 1

    def _cell(self, student: StudentResult, case: Column) -> Cell:
        result = student.results[case.name]
        if not result.ok:
            return Cell(
                result.verdict, seconds=result.wall_seconds, message="" if self.public else result.brief
            )
        figures = _figures(self._leaderboard.cases[case.name], result)
        graded = figures[case.graded_name]
        return Cell(
            "ok",
            graded,
            {name: figures.get(name) for name in case.places},
            result.wall_seconds,
            None if graded is None else student.scores[case.name].quality_rank,
            self._gap(case, result.objective) if student.submission.is_student else None,
        )

    def _row(self, student: StudentResult) -> Row:
        entry = student.submission
        private = entry.is_student and not self.public
        tags = {
            "late": student.is_late,
            "disqualified": "disqualified" in student.extras,
            "not on the roster": not entry.enrolled,
            f"group of {entry.leader}": bool(entry.leader),
        }
        return Row(
            kind="student" if entry.is_student else "reference",
            label=self.label(entry.id),
            cells={case.name: self._cell(student, case) for case in self.cases},
            name=entry.name if private else "",
            link="" if self.public else f"students/{file_name(entry.id)}",
            tags=[tag for tag, applies in tags.items() if applies and private],
            rank=student.rank,
            score=student.score if entry.is_student else None,
            grade=student.total if private else None,
            rank_sums=(student.rank_sum("quality"), student.rank_sum("runtime")),
        )

    def _past_row(self, number: int, name: str) -> Row:
        """Return a past result's row. It has only its objective, which may not be the graded figure."""
        cells = {}
        for case in self.cases:
            past = self._leaderboard.past[name].get(case.name)
            if past:
                figures = {self._leaderboard.assignment.objective_name: past.objective}
                gap = self._gap(case, past.objective)
                cells[case.name] = Cell("ok", figures.get(case.graded_name), figures, past.seconds, gap=gap)
        return Row("past", f"past {number}" if self.public else name, cells, tags=["past result"])


def column_of(leaderboard: Leaderboard, scoring: CaseScoring) -> Column:
    assignment = leaderboard.assignment
    case = scoring.case
    details = ["area", "wirelength"] if has_area_term(assignment) else []
    extra = list(assignment.checker.figures) if assignment.is_external and assignment.checker else []
    legal = [_figures(scoring, result) for result in scoring.results.values() if result.ok]
    past = [own[case.name] for own in leaderboard.past.values() if case.name in own]
    legal += [{scoring.objective: result.objective} for result in past]
    names = (scoring.graded_name, *details, scoring.objective, *extra)
    places = {name: places_for(figures.get(name) for figures in legal) for name in names}
    if scoring.bounds:
        places[scoring.graded_name] = _NORMALISED_PLACES
    weight = case.weight / (sum(other.weight for other in assignment.cases) or 1)
    return Column(
        case.name,
        case.hidden,
        scoring.graded_name,
        places,
        details,
        scoring.maximum,
        weight,
        case.baseline,
        bool(case.bonus),
        _definition(scoring, assignment.options_of(case).alpha or 0),
    )


def _definition(scoring: CaseScoring, alpha: float) -> str:
    if not scoring.bounds:
        return ""
    least_wire, most_wire, least_area, most_area = map(grouped, scoring.bounds)
    source = "a past class" if scoring.past_table else "this class"
    return (
        f"The normalised cost is {alpha:g} times the scaled area plus {1 - alpha:g} times the scaled "
        f"wirelength. Each is scaled so that the least in {source} is 0 and the most is 1: areas from "
        f"{least_area} to {most_area}, and wirelengths from {least_wire} to {most_wire}. "
        "A result below such a range counts as less than 0."
    )


def _figures(scoring: CaseScoring, result: Result) -> dict[str, float | None]:
    return {
        **result.figures,
        scoring.objective: result.objective,
        scoring.graded_name: scoring.graded(result),
    }
