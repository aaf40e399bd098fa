"""One student's result as Gradescope's results.json."""

from collections.abc import Sequence
from typing import Any

from pdgrade._grader.common.verdicts import MEANING
from pdgrade._grader.config.schema import CaseSettings
from pdgrade._grader.export.students import own_findings
from pdgrade._grader.export.tables import decimals
from pdgrade._grader.scoring.class_scoring import StudentResult
from pdgrade._grader.scoring.leaderboard import Leaderboard
from pdgrade._grader.scoring.quality import NORMALISED_COST
from pdgrade._grader.scoring.results import Result, figure


def gradescope_results(
    leaderboard: Leaderboard, student: StudentResult, notices: Sequence[str] = ()
) -> dict[str, Any]:
    """Return a student's results, with a test for each case. While a run is owed, the others give the score.

    All formats are text, since Gradescope's default would render a student's HTML.
    """
    cases = leaderboard.assignment.cases
    tests = [_test(leaderboard, student, case) for case in cases]
    so_far = sum(test["score"] for test in tests)
    entries = [{"name": "Score", "value": round(student.score or so_far, 2), "order": "desc"}]
    entries += [entry for case in cases if not case.hidden for entry in _entries(leaderboard, student, case)]
    lines = [*notices, *(note.message for note in own_findings(student))]
    lines += [f"{reason}: {points:+.2f}" for reason, points in student.extras.values()]
    lines += student.marks.comments
    if student.build and student.build.verdict != "ok":
        lines.append(student.build.log)
    return {
        "score": round(so_far if student.total is None else student.total, 2),
        "execution_time": round(sum(result.wall_seconds or 0 for result in student.results.values())),
        "output": "\n".join(lines),
        **dict.fromkeys(("output_format", "test_output_format", "test_name_format"), "text"),
        "stdout_visibility": "hidden",
        "tests": tests,
        "leaderboard": entries,
    }


def _test(leaderboard: Leaderboard, student: StudentResult, case: CaseSettings) -> dict[str, Any]:
    assignment = leaderboard.assignment
    result = student.results[case.name]
    score = student.scores[case.name]
    fraction = 1 if case.bonus else case.weight / sum(other.weight for other in assignment.cases)
    is_open = not case.hidden and result.verdict != "grader_error"
    details = [_outcome(result, assignment.objective_name), *score.lines] if is_open else []
    return {
        "name": case.name,
        "score": round((score.points or 0) * fraction, 2),
        "max_score": 0 if case.bonus else round(leaderboard.cases[case.name].maximum * fraction, 2),
        "status": "passed" if result.ok else "failed",
        "output": "\n".join([MEANING[result.verdict], *details]),
        "visibility": "after_published" if case.hidden else "visible",
    }


def _entries(leaderboard: Leaderboard, student: StudentResult, case: CaseSettings) -> list[dict[str, Any]]:
    """Return a case's leaderboard entries. A failure has none, since a 0 would come first."""
    assignment = leaderboard.assignment
    result = student.results[case.name]
    scoring = leaderboard.cases[case.name]
    figures = [(assignment.objective_name, result.objective, "asc" if assignment.sign > 0 else "desc")]
    # Without a past table the normalised cost depends on the class, which Gradescope never sees.
    if scoring.graded_name == NORMALISED_COST and scoring.past_table:
        figures.append((NORMALISED_COST, student.scores[case.name].graded, "asc"))
    figures.append(("seconds", round(result.wall_seconds or 0, 2), "asc"))
    return [
        {"name": f"{case.name} {name}", "value": value, "order": order}
        for name, value, order in figures
        if result.ok and value is not None
    ]


def _outcome(result: Result, objective: str) -> str:
    if result.objective is None:
        return result.message
    seconds = decimals(result.wall_seconds)
    return f"{objective} {figure(result.objective)} in {seconds} s. {result.message}".strip()
