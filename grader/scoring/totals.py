"""From a student's points on the cases to their grade, line by line."""

from collections.abc import Mapping, Sequence

from pdgrade._grader.common.findings import counted
from pdgrade._grader.common.notes import Note
from pdgrade._grader.config.formulas import FormulaFailed, formula
from pdgrade._grader.config.schema import Assignment
from pdgrade._grader.scoring.case_scores import CaseScore
from pdgrade._grader.scoring.lateness import Lateness, late_percent
from pdgrade._grader.scoring.marks import Marks
from pdgrade._grader.scoring.results import figure

Line = tuple[str, float]  # a reason, and the points that it adds


def program_lines(assignment: Assignment, scores: Mapping[str, CaseScore]) -> list[Line] | None:
    """Return the weighted mean of the cases, as one line for each, or None while any that counts is owed."""
    all_weights = sum(case.weight for case in assignment.cases)
    lines = []
    for case in assignment.cases:
        points = scores[case.name].points
        if points is None and (case.weight or case.bonus):
            return None
        if case.bonus:
            lines.append(
                (
                    f"{case.name}: a bonus of {points or 0:.2f} points, of up to {figure(case.bonus)}",
                    max(points or 0, 0),
                )
            )
            continue
        weight = f"{figure(case.weight)} in {figure(all_weights)}"
        reason = f"{case.name}: {points or 0:.2f} points, at a weight of {weight}"
        lines.append((reason, (points or 0) * case.weight / all_weights))
    return lines


def other_lines(
    assignment: Assignment, lateness: Lateness, notes: Sequence[Note], marks: Marks, program: float
) -> dict[str, Line]:
    """Return the marks, then lateness on all so far, then penalties and adjustments, each by its kind."""
    settings = assignment.score
    lines: dict[str, Line] = {
        mark_kind(name): (name[:1].upper() + name[1:], marks.given[name])
        for name in settings.mark_columns
        if name in marks.given
    }

    def so_far() -> float:
        return program + sum(points for _, points in lines.values())

    if lateness.after_deadline and lateness.source and settings.late_percent:
        percent = late_percent(settings, lateness.days)
        excuse = f", after an extension of {figure(lateness.extension)}" if lateness.extension else ""
        days = counted(lateness.days, "day")
        reason = f"Late by {days}{excuse}: {percent:g}% of {so_far():.2f} ({lateness.source.text})"
        lines["late"] = reason, -max(so_far(), 0) * percent / 100
    for kind, points in settings.prices.items():
        reasons = [note.text for note in notes if note.code == kind]
        if reasons:
            lines[f"penalty {kind}"] = f"Penalty ({kind}): {'; '.join(reasons)}", -points
    base = max(so_far(), 0)
    for number, (amount, reason, is_percent) in enumerate(marks.adjustments, 1):
        share = f" ({amount:+g}% of {base:.2f})" if is_percent else ""
        lines[f"adjustment {number}"] = (
            f"Adjustment: {reason}{share}",
            base * amount / 100 if is_percent else amount,
        )
    if so_far() < 0:
        lines["floor"] = "A grade is never below 0", -so_far()
    return lines


def mark_kind(column: str) -> str:
    """Return the kind of a mark's line, which no other line may have."""
    return column if column in ("report", "demo") else f"mark {column}"


def curve_line(text: str, grade: float) -> Line:
    """Raises FormulaFailed. The curve maps the grade as it is shown, so that a student can check it."""
    curve = formula(text)
    numbers = {"grade": round(grade, 2)}
    try:
        value = curve.value(numbers)
    except FormulaFailed as error:
        raise FormulaFailed(f"{error} in {curve.with_numbers(numbers)}") from error
    return f"Curve: {curve.text} = {curve.with_numbers(numbers)} = {value:.2f}", max(value, 0) - grade
