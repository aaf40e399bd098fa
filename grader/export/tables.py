"""A class's results as JSON rows, and as a CSV gradebook."""

from dataclasses import asdict
from typing import Any

from pdgrade._grader.common.csv_files import csv_text, inert
from pdgrade._grader.common.findings import Finding
from pdgrade._grader.config.schema import Assignment
from pdgrade._grader.scoring.class_scoring import StudentResult
from pdgrade._grader.scoring.leaderboard import Leaderboard
from pdgrade._grader.scoring.quality import NORMALISED_COST, has_area_term
from pdgrade._grader.scoring.results import Result, figure

_FLOORPLAN_FIGURES = ("area", "wirelength")
_COLUMNS = (
    "id",
    "name",
    "rank",
    "total",
    "score",
    "quality rank sum",
    "runtime rank sum",
    "late",
    "findings",
)


def result_rows(leaderboard: Leaderboard) -> list[dict[str, Any]]:
    """Return a row for each submission and case. `score` is the case's points, and `total` the grade."""
    return [
        {
            "submission": student.submission.id,
            "case": case,
            **{
                name: getattr(result, name)
                for name in ("verdict", "objective", "wall_seconds", "cpu_seconds")
            },
            "peak_mb": result.peak_mb,
            "score": student.scores[case].points,
            "message": result.message,
            "faults": [asdict(fault) for fault in result.faults],
            "warnings": [asdict(warning) for warning in result.warnings],
            "explanation": student.scores[case].lines,
            "quality_rank": student.scores[case].quality_rank,
            "runtime_rank": student.scores[case].runtime_rank,
            **asdict(result.machine),
            "disputed": result.disputed,
            "name": student.submission.name,
            "late": was_late(student),
            "findings": [asdict(Finding(note.code, note.message)) for note in student.notes],
            "rank": student.rank,
            "total": student.total,
            **{name: _legal_figure(result, name) for name in _FLOORPLAN_FIGURES},
            "graded": student.scores[case].graded,
            "graded_name": leaderboard.cases[case].graded_name,
            **({"threads": result.run.threads} if result.run and result.run.threads else {}),
        }
        for student in leaderboard.rows
        for case, result in student.results.items()
    ]


def was_late(student: StudentResult) -> bool:
    """Whether the marks or the LMS say that the submission was late."""
    return student.lateness.after_deadline > 0 or (student.submission.late and student.lateness.is_by_marks)


def decimals(value: float | None) -> str:
    """Format a number with two decimals, and None as an empty text."""
    return "" if value is None else f"{round(value, 2) + 0:.2f}"


def further_figure_names(assignment: Assignment) -> list[str]:
    """Name the figures that a gradebook gives for each case besides the objective."""
    names = assignment.figure_names
    if assignment.score.points.ntu and has_area_term(assignment):
        names.append(NORMALISED_COST)
    return [name for name in names if name != assignment.objective_name]


def further_figure(student: StudentResult, case: str, name: str) -> float | None:
    """Return one of those figures, or None without a legal solution."""
    return (
        student.scores[case].graded if name == NORMALISED_COST else _legal_figure(student.results[case], name)
    )


def _legal_figure(result: Result, name: str) -> float | None:
    return result.figures.get(name) if result.ok else None


def gradebook_csv(leaderboard: Leaderboard) -> str:
    """Return a row for each student, after the byte-order mark that makes Excel read UTF-8."""
    per_case = ("verdict", leaderboard.assignment.objective_name, "seconds", "score")
    columns = [(case, name) for case in leaderboard.cases for name in per_case]
    # These come last, so that the other columns have the same places in every kind of assignment.
    further = [
        (case, name) for case in leaderboard.cases for name in further_figure_names(leaderboard.assignment)
    ]
    rows: list[list[object]] = [[*_COLUMNS, *(inert(f"{case} {name}") for case, name in columns + further)]]
    for student in leaderboard.students:
        values = (further_figure(student, case, name) for case, name in further)
        rows.append([*_gradebook_row(student), *("" if v is None else f"{v:.15g}" for v in values)])
    return "\ufeff" + csv_text(rows)


def _gradebook_row(student: StudentResult) -> list[object]:
    row: list[object] = [inert(student.submission.id), inert(student.submission.name), student.rank]
    row += [decimals(student.total), decimals(student.score)]
    row += [student.rank_sum("quality"), student.rank_sum("runtime"), "yes" if was_late(student) else ""]
    row.append(inert("; ".join(note.message for note in student.notes)))
    for case, result in student.results.items():
        objective = "" if result.objective is None else figure(result.objective)
        row += [
            result.verdict,
            objective,
            decimals(result.wall_seconds),
            decimals(student.scores[case].points),
        ]
    return row
