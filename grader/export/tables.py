"""A class's results as JSON rows, and as a CSV gradebook."""

from dataclasses import asdict
from typing import Any

import pandas as pd

from pdgrade._grader.common.csv_files import inert
from pdgrade._grader.scoring.leaderboard import Leaderboard, StudentResult
from pdgrade._grader.scoring.results import figure


def result_rows(leaderboard: Leaderboard) -> list[dict[str, Any]]:
    """One for each entry and case. `score` is the case's points, and `total` the entry's grade."""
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
            "late": student.submission.late,
            "findings": [asdict(note) for note in student.notes],
            "rank": student.rank,
            "total": student.total,
        }
        for student in leaderboard.rows
        for case, result in student.results.items()
    ]


def decimals(value: float | None) -> str:
    return "" if value is None else f"{round(value, 2) + 0:.2f}"


def gradebook_csv(leaderboard: Leaderboard) -> str:
    """One row for each student. The byte-order mark is what makes Excel read it as UTF-8."""
    columns = [
        "id",
        "name",
        "rank",
        "total",
        "score",
        "quality rank sum",
        "runtime rank sum",
        "late",
        "findings",
    ]
    per_case = ("verdict", leaderboard.assignment.objective_name, "seconds", "score")
    columns += [inert(f"{case} {column}") for case in leaderboard.cases for column in per_case]
    table = pd.DataFrame(
        [_gradebook_row(student) for student in leaderboard.students], columns=columns, dtype=object
    )
    return "\ufeff" + table.to_csv(index=False, lineterminator="\r\n")


def _gradebook_row(student: StudentResult) -> list[object]:
    entry = student.submission
    row: list[object] = [inert(entry.id), inert(entry.name), student.rank]
    row += [decimals(student.total), decimals(student.score)]
    row += [student.rank_sum("quality"), student.rank_sum("runtime"), "yes" if entry.late else ""]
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
