"""One student's result as Gradescope's results.json."""

from typing import Any

from pdgrade._grader.common.verdicts import MEANING
from pdgrade._grader.export.tables import decimals
from pdgrade._grader.scoring.leaderboard import Leaderboard, StudentResult
from pdgrade._grader.scoring.results import Result, figure


def gradescope_results(leaderboard: Leaderboard, student: StudentResult) -> dict[str, Any]:
    """All formats are text, since Gradescope's default would render a student's HTML."""
    assignment, objective = leaderboard.assignment, leaderboard.assignment.objective_name
    most, all_weights = (
        sum(assignment.score.points.given.values()),
        sum(case.weight for case in assignment.cases),
    )
    tests, entries = [], [{"name": "Score", "value": round(student.score or 0, 2), "order": "desc"}]
    for case in assignment.cases:
        result, score = student.results[case.name], student.scores[case.name]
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
            entries += [{"name": f"{case.name} {k}", "value": v, "order": "asc"} for k, v in figures.items()]
    failed_build = [student.build.log] if student.build and student.build.verdict != "ok" else []
    extras = [f"{reason}: {points:+.2f}" for reason, points in student.lines[len(assignment.cases) :]]
    return {
        "score": round(student.total or 0, 2),
        "execution_time": round(sum(result.wall_seconds or 0 for result in student.results.values())),
        "output": "\n".join([*(note.message for note in student.notes), *extras, *failed_build]),
        **dict.fromkeys(("output_format", "test_output_format", "test_name_format"), "text"),
        "stdout_visibility": "hidden",
        "tests": tests,
        "leaderboard": entries,
    }


def _outcome(result: Result, objective: str) -> str:
    if result.objective is None:
        return result.message
    seconds = decimals(result.wall_seconds)
    return f"{objective} {figure(result.objective)} in {seconds} s. {result.message}".strip()
