"""The points that grading would give one result, as far as they can be known without the class."""

from collections.abc import Mapping
from dataclasses import dataclass, field

from pdgrade._grader.config.formulas import FormulaFailed
from pdgrade._grader.config.schema import Assignment, CaseSettings
from pdgrade._grader.scoring.methods import Method, by_legal, methods_on
from pdgrade._grader.scoring.quality import past_table
from pdgrade._grader.scoring.results import figure
from pdgrade._grader.scoring.scale import LegalResult, Scale
from pdgrade._grader.scoring.score_files import PastResult, ScoreInputs
from pdgrade._grader.scoring.standing import Standing, rank_among


@dataclass
class Outlook:
    points: float = 0  # that are certain
    known: float = 0  # the most that those could be
    unknown: dict[str, float] = field(default_factory=dict)  # the other points, by what they wait for
    lines: list[str] = field(default_factory=list)  # the reasons, and the places among earlier results

    @property
    def summary(self) -> str:
        rest = [f"up to {figure(points)} depend on {what}" for what, points in self.unknown.items()]
        certain = [f"{self.points:.2f} of {figure(self.known)}"] if self.known or not rest else []
        return ", and ".join(certain + rest)


def outlook(
    assignment: Assignment,
    case: CaseSettings,
    own: LegalResult,
    inputs: ScoreInputs,
    reference: float | None = None,
) -> Outlook:
    """`reference` is the reference's objective, if that is known."""
    table = past_table(assignment, case, inputs.tables)
    standing = Standing(assignment, case, Scale([own], 1, reference, table, is_partial=True), reference)
    has_objective = not (assignment.is_external and assignment.checker and not assignment.checker.objective)
    found = Outlook()
    for method, points in methods_on(assignment, case):
        earn = method.earn if method.without_objective or has_objective else by_legal
        waits_for = "" if earn is by_legal else _waits_for(method, standing)
        try:
            fraction, why = (0, "") if waits_for else earn(standing, own)
        except FormulaFailed:
            waits_for = "a formula that fails on this result"
        if waits_for:
            found.unknown[waits_for] = found.unknown.get(waits_for, 0) + points
            continue
        earned = points * min(fraction, 1)
        found.points += earned
        found.known += points
        if earn is not by_legal:
            found.lines.append(f"{why}. That earns {earned:.2f} of {figure(points)} points.")
    if table:
        place = rank_among(assignment.sign * standing.quality(own), table.qualities)
        count = len(table.qualities) + 1
        found.lines.append(
            f"By its {standing.graded_name}, it takes place {place} of {count} with NTU's table."
        )
    past = {name: results[case.name] for name, results in inputs.past.items() if case.name in results}
    if past and has_objective:
        found.lines.append(_among(past, own.objective, assignment.sign))
    return found


def prices_time(assignment: Assignment, case: CaseSettings, inputs: ScoreInputs) -> bool:
    """Whether time earns points on a case, and all of those can be known without the class."""
    table = past_table(assignment, case, inputs.tables)
    standing = Standing(assignment, case, Scale([], 1, None, table, is_partial=True), None)
    timed = [method for method, _ in methods_on(assignment, case) if "time" in method.needs]
    return bool(timed) and not any(_waits_for(method, standing) for method in timed)


def _waits_for(method: Method, standing: Standing) -> str:
    if "class" in method.needs and not (method.name == "ntu" and standing.past_table):
        return "the class"
    return "the reference" if "reference" in method.needs and standing.reference_objective is None else ""


def _among(past: Mapping[str, PastResult], objective: float, sign: int) -> str:
    ordered = sorted(sign * result.objective for result in past.values())
    place = rank_among(sign * objective, ordered)
    best = figure(sign * ordered[0])
    return f"It takes place {place} of {len(ordered) + 1} with the past results, whose best is {best}."
