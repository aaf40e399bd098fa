"""From a student's points on the cases to a grade, line by line."""

import math
from collections.abc import Mapping, Sequence

from pdgrade._grader.common.findings import Finding, counted
from pdgrade._grader.config.schema import Assignment
from pdgrade._grader.scoring.case_scores import CaseScore, figure
from pdgrade._grader.scoring.score_files import Marks
from pdgrade._grader.store.models import Submission

Line = tuple[str, float]  # a reason, and the points that it adds


def program_lines(assignment: Assignment, scores: Mapping[str, CaseScore]) -> list[Line] | None:
    """The weighted mean of the cases, as one line for each. None while any has no score."""
    all_weights, lines = sum(case.weight for case in assignment.cases), []
    for case in assignment.cases:
        if (points := scores[case.name].points) is None:
            return None
        reason = f"{case.name}: {points:.2f} x weight {figure(case.weight)} / {figure(all_weights)}"
        lines.append((reason, points * case.weight / all_weights))
    return lines


def other_lines(
    assignment: Assignment, entry: Submission, notes: Sequence[Finding], marks: Marks, program: float
) -> list[Line]:
    """Marks by hand, then lateness on all of that, then penalties and adjustments."""
    settings = assignment.score
    lines = [(name.capitalize(), marks.given[name]) for name in ("report", "demo") if name in marks.given]

    def so_far() -> float:
        return program + sum(points for _, points in lines)

    # An LMS only marks a submission as late, which counts as one day unless the marks say more.
    late, extension = marks.given.get("late_days", float(entry.late)), marks.given.get("extension_days", 0)
    if late and settings.late_percent:
        days = max(math.ceil(round(late - extension, 6)), 0)
        percent = [0, *settings.late_percent][min(days, len(settings.late_percent))]
        excuse = f", after an extension of {figure(extension)}" if extension else ""
        reason = f"Late by {counted(days, 'day')}{excuse}: {percent:g}% of {so_far():.2f}"
        lines.append((reason, -max(so_far(), 0) * percent / 100))
    for kind, points in settings.penalties:
        if points and (reasons := [note.message for note in notes if note.code == kind]):
            lines.append((f"Penalty ({kind}): {'; '.join(reasons)}", -points))
    lines += [(f"Adjustment: {reason}", points) for points, reason in marks.adjustments]
    if so_far() < 0:
        lines.append(("A grade is never below 0", -so_far()))
    return lines
