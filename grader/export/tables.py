"""A class's results as JSON rows, and as a CSV gradebook."""

from dataclasses import asdict
from typing import Any

import pandas as pd

from pdgrade._grader.common.csv_files import inert
from pdgrade._grader.scoring.case_scores import figure
from pdgrade._grader.scoring.leaderboard import Board, Standing


def result_rows(board: Board) -> list[dict[str, Any]]:
    """One for each entry and case. `score` is the case's points, and `total` the entry's grade."""
    return [
        {
            "submission": standing.entry.id,
            "case": case,
            **{
                name: getattr(result, name)
                for name in ("verdict", "objective", "wall_seconds", "cpu_seconds")
            },
            "peak_mb": result.peak_mb,
            "score": standing.scores[case].points,
            "message": result.message,
            "faults": [asdict(fault) for fault in result.faults],
            "warnings": [asdict(warning) for warning in result.warnings],
            "explanation": standing.scores[case].lines,
            "quality_rank": standing.scores[case].quality_rank,
            "runtime_rank": standing.scores[case].runtime_rank,
            **asdict(result.machine),
            "disputed": result.disputed,
            "name": standing.entry.name,
            "late": standing.entry.late,
            "findings": [asdict(note) for note in standing.notes],
            "rank": standing.rank,
            "total": standing.total,
        }
        for standing in board.standings
        for case, result in standing.results.items()
    ]


def decimals(value: float | None) -> str:
    return "" if value is None else f"{round(value, 2) + 0:.2f}"


def gradebook_csv(board: Board) -> str:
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
    per_case = ("verdict", board.assignment.case_format.objective, "seconds", "score")
    columns += [inert(f"{case} {column}") for case in board.fields for column in per_case]
    table = pd.DataFrame(
        [_gradebook_row(standing) for standing in board.students], columns=columns, dtype=object
    )
    return "\ufeff" + table.to_csv(index=False, lineterminator="\r\n")


def _gradebook_row(standing: Standing) -> list[object]:
    entry = standing.entry
    row: list[object] = [inert(entry.id), inert(entry.name), standing.rank]
    row += [decimals(standing.total), decimals(standing.score)]
    row += [standing.rank_sum("quality"), standing.rank_sum("runtime"), "yes" if entry.late else ""]
    row.append(inert("; ".join(note.message for note in standing.notes)))
    for case, result in standing.results.items():
        objective = "" if result.objective is None else figure(result.objective)
        row += [
            result.verdict,
            objective,
            decimals(result.wall_seconds),
            decimals(standing.scores[case].points),
        ]
    return row
