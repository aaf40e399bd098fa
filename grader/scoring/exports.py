"""A board as JSON, as a CSV for Excel, and as Gradescope's results.json."""

from dataclasses import asdict
from typing import Any

import pandas as pd

from grader.results import Result
from grader.scoring.case_scores import figure
from grader.scoring.standings import Board, Standing
from grader.sheets import inert
from grader.verdicts import MEANING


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


def gradescope_results(board: Board, standing: Standing) -> dict[str, Any]:
    """All formats are text, since Gradescope's default would render a student's HTML."""
    assignment, objective = board.assignment, board.assignment.case_format.objective
    most, all_weights = (
        sum(assignment.score.points.given.values()),
        sum(case.weight for case in assignment.cases),
    )
    tests, leaderboard = [], [{"name": "Score", "value": round(standing.score or 0, 2), "order": "desc"}]
    for case in assignment.cases:
        result, score = standing.results[case.name], standing.scores[case.name]
        details = [] if case.hidden else [_outcome(result, objective), *score.lines]
        tests.append(
            {
                "name": case.name,
                "score": round((score.points or 0) * case.weight / all_weights, 2),
                "max_score": round(most * case.weight / all_weights, 2),
                "status": "passed" if result.ok else "failed",
                "output": "\n".join([MEANING[result.verdict], *details]),
                "visibility": "after_published" if case.hidden else "visible",
            }
        )
        if not case.hidden:
            # A failure has no entry: a 0 would come first in ascending order.
            figures = (
                {objective: result.objective, "seconds": round(result.wall_seconds or 0, 2)}
                if result.ok
                else {}
            )
            leaderboard += [
                {"name": f"{case.name} {k}", "value": v, "order": "asc"} for k, v in figures.items()
            ]
    failed_build = [standing.build.log] if standing.build and standing.build.verdict != "ok" else []
    extras = [f"{reason}: {points:+.2f}" for reason, points in standing.lines[len(assignment.cases) :]]
    return {
        "score": round(standing.total or 0, 2),
        "execution_time": round(sum(result.wall_seconds or 0 for result in standing.results.values())),
        "output": "\n".join([*(note.message for note in standing.notes), *extras, *failed_build]),
        **dict.fromkeys(("output_format", "test_output_format", "test_name_format"), "text"),
        "stdout_visibility": "hidden",
        "tests": tests,
        "leaderboard": leaderboard,
    }


def _outcome(result: Result, objective: str) -> str:
    if result.objective is None:
        return result.message
    seconds = decimals(result.wall_seconds)
    return f"{objective} {figure(result.objective)} in {seconds} s. {result.message}".strip()
