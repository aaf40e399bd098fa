"""One student's view as Gradescope's results.json.

Gradescope shows `output` and the leaderboard at once, so those hold nothing that a hidden case has a part in.
"""

from collections.abc import Iterator, Sequence
from typing import Any

from pdgrade._grader.common.verdicts import MEANING
from pdgrade._grader.export.student_view import CaseView, StudentView
from pdgrade._grader.export.tables import decimals
from pdgrade._grader.scoring.leaderboard import Leaderboard
from pdgrade._grader.scoring.quality import NORMALISED_COST
from pdgrade._grader.scoring.results import figure

Json = dict[str, Any]


def gradescope_results(
    leaderboard: Leaderboard, student: StudentView, notices: Sequence[str] = (), *, if_owed: str = ""
) -> Json:
    """Return a student's results, with a test for each case. While a run is owed, the others give the score.

    All formats are text, since Gradescope's default would render a student's HTML.
    """
    objective = leaderboard.assignment.objective_name
    tests = [_test(case, objective, if_owed) for case in student.cases]
    public = [case for case in student.cases if not case.is_hidden]
    entries = [{"name": "Score", "value": round(sum(map(_share, public)), 2), "order": "desc"}]
    entries += [entry for case in public for entry in _entries(leaderboard, case)]
    lines = [*notices, *(text for _, text in student.findings)]
    # A late penalty or a curve is a part of the whole score.
    steps = [f"{reason}: {points:+.2f}" for reason, points in student.extras]
    if len(public) == len(student.cases):
        lines += steps
    elif steps:
        last_hidden = [test for test in tests if test["visibility"] != "visible"][-1]
        last_hidden["output"] += "\n".join(["\n\nBesides the cases, the grade has:", *steps])
    lines += student.comments
    if student.build and student.build.verdict != "ok":
        lines.append(student.build.log)
    return {
        "score": round(sum(map(_share, student.cases)) if student.total is None else student.total, 2),
        "execution_time": round(sum(case.measures.seconds for case in public if case.measures)),
        "output": "\n".join(lines),
        **dict.fromkeys(("output_format", "test_output_format", "test_name_format"), "text"),
        "stdout_visibility": "hidden",
        "tests": tests,
        "leaderboard": entries,
    }


def _share(case: CaseView) -> float:
    return (case.points or 0) * (1 if case.is_bonus else case.weight)


def _test(case: CaseView, objective: str, if_owed: str) -> Json:
    lines = [MEANING[case.verdict], _outcome(case, objective), *case.explanation]
    return {
        "name": case.name,
        "score": round(_share(case), 2),
        "max_score": 0 if case.is_bonus else round(case.maximum * case.weight, 2),
        "status": "passed" if case.verdict == "ok" else "failed",
        "output": (case.verdict == "grader_error" and if_owed) or "\n".join(filter(None, lines)),
        "visibility": "after_published" if case.is_hidden else "visible",
    }


def _entries(leaderboard: Leaderboard, case: CaseView) -> Iterator[Json]:
    """Yield a case's leaderboard entries. A failure has none, since a 0 would come first."""
    if case.verdict != "ok" or not case.measures:
        return
    assignment = leaderboard.assignment
    orders = {assignment.objective_name: "asc" if assignment.sign > 0 else "desc"}
    # Without a past table the normalised cost depends on the class, which Gradescope never sees.
    if leaderboard.cases[case.name].past_table:
        orders[NORMALISED_COST] = "asc"
    for name, order in orders.items():
        if name in case.figures:
            yield {"name": f"{case.name} {name}", "value": case.figures[name], "order": order}
    yield {"name": f"{case.name} seconds", "value": round(case.measures.seconds, 2), "order": "asc"}


def _outcome(case: CaseView, objective: str) -> str:
    if not (case.is_open and case.measures and objective in case.figures):
        return case.message
    seconds = decimals(case.measures.seconds)
    return f"{objective} {figure(case.figures[objective])} in {seconds} s. {case.message}".strip()
