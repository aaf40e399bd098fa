"""The ways to earn points on a case. A built-in one and a TA's formula are the same kind of object."""

from collections.abc import Callable
from dataclasses import dataclass
from functools import partial
from typing import Literal

from pdgrade._grader.config.formulas import (
    CASE_NAMES,
    RUN_NAMES,
    SCALE_NAMES,
    Formula,
    FormulaFailed,
    formula,
    name_in_formulas,
    number_text,
)
from pdgrade._grader.config.schema import Assignment, CaseSettings
from pdgrade._grader.config.score_settings import Score
from pdgrade._grader.scoring.ntu_method import by_ntu
from pdgrade._grader.scoring.scale import LegalResult
from pdgrade._grader.scoring.standing import Earned, Standing

Need = Literal["class", "reference", "time"]
_TIMES = {"seconds", "cpu_seconds", "fastest"}


@dataclass(frozen=True)
class Method:
    name: str
    wording: str  # follows its points in a sentence
    earn: Callable[[Standing, LegalResult], Earned]  # may raise FormulaFailed
    needs: frozenset[Need] = frozenset()
    is_quality: bool = False  # score.quality_on applies to it
    without_objective: bool = True  # False if, where the checker gives no objective, being legal earns it all
    formula: Formula | None = None

    @property
    def names(self) -> set[str]:
        return self.formula.names if self.formula else set()


def methods_of(score: Score) -> list[tuple[Method, float]]:
    """Return each method that gives points, with those."""
    own = {name: _of_formula(name, formula(each.earn)) for name, each in score.points.own.items()}
    methods = {method.name: method for method in _built_in(score)} | own
    return [(methods[name], points) for name, points in score.points.given.items()]


def needs(score: Score) -> set[Need]:
    """Return what the points depend on, besides a student's own solution."""
    return {need for method, _ in methods_of(score) for need in method.needs}


def uses_scale(score: Score) -> bool:
    return not needs(score).isdisjoint(["class", "reference"])


def methods_on(assignment: Assignment, case: CaseSettings) -> list[tuple[Method, float]]:
    """Return the points that each method can give on a case.

    If quality counts on hidden cases only, they carry more, so that the mean still reaches the full points.
    """
    methods = methods_of(assignment.score)
    if case.bonus:
        full = sum(points for _, points in methods)
        return [(method, points * case.bonus / full) for method, points in methods]
    hidden = sum(each.weight for each in assignment.cases if each.hidden)
    if assignment.score.quality_on == "all" or not hidden:
        return methods
    factor = sum(each.weight for each in assignment.cases) / hidden if case.hidden else 0
    figures = set(map(name_in_formulas, assignment.figure_names))
    scaled = [
        (method, points * factor if method.is_quality or method.names & figures else points)
        for method, points in methods
    ]
    return [(method, points) for method, points in scaled if points]


def points_in_words(score: Score) -> list[str]:
    return [f"{points:g} {method.wording}" for method, points in methods_of(score)]


def _built_in(score: Score) -> list[Method]:
    relative = frozenset[Need](["class"])
    timed = frozenset[Need](["class", "time"])
    ranks_by_time = any(formula(text).names & _TIMES for text in score.rank_by)
    order = ", then ".join(score.rank_by) if score.rank_by != ["objective"] else "quality"
    return [
        Method("legal", "for a legal result", by_legal),
        Method(
            "best",
            "by ratio to the class's best",
            _by_best,
            relative,
            is_quality=True,
            without_objective=False,
        ),
        Method(
            "reference", "by ratio to the reference", _by_reference, frozenset(["reference"]), is_quality=True
        ),
        Method("baseline", "for beating the baseline", _by_baseline),
        Method(
            "quality_rank",
            f"by rank in {order}",
            _by_quality_rank,
            timed if ranks_by_time else relative,
            is_quality=True,
            without_objective=False,
        ),
        Method("runtime_rank", "by rank in runtime", _by_runtime_rank, timed),
        Method(
            "ntu",
            "by place among a class's results, as NTU's evaluator gives them",
            by_ntu,
            timed if score.ntu_quality_share < 1 else relative,
            is_quality=True,
        ),
    ]


def _of_formula(name: str, earn: Formula) -> Method:
    names = earn.names
    conditions: dict[Need, object] = {
        "class": earn.ranks or names.intersection(SCALE_NAMES),
        "reference": "reference" in names,
        "time": names & _TIMES,
    }
    own_needs = frozenset(need for need, holds in conditions.items() if holds)
    return Method(
        name,
        f"for {name}, times {earn.text}",
        partial(_by_formula, name, earn),
        own_needs,
        "objective" in names,
        formula=earn,
    )


def _by_formula(name: str, earn: Formula, standing: Standing, own: LegalResult) -> Earned:
    numbers = standing.numbers(own, earn)
    public = {*RUN_NAMES, *CASE_NAMES, *SCALE_NAMES, *earn.ranks, standing.objective}
    # A hidden case's values, and its checker's figures, could give it away.
    shown = {key: value for key, value in numbers.items() if key in public or not standing.case.hidden}
    try:
        value = earn.value(numbers)
    except FormulaFailed as error:
        raise FormulaFailed(f"{error} in {earn.with_numbers(shown)}") from error
    fraction = min(max(value, 0), 1)
    steps = dict.fromkeys([earn.text, earn.with_numbers(shown), f"{value:.7g}"])
    kept = "" if fraction == value else f", which counts as {fraction:g}"
    return fraction, f"For {name}: {' = '.join(steps)}{kept}"


def by_legal(standing: Standing, own: LegalResult) -> Earned:
    return 1, "The solution is legal"


def _ratio(standing: Standing, target: float, objective: float) -> Earned:
    """Compare an objective with a target. If either is not above 0, both are raised till they are."""
    better, worse = (target, objective) if standing.sign > 0 else (objective, target)
    least = min(better, worse)
    if least > 0:
        return better / worse, f"{number_text(better)} / {number_text(worse)}"
    shift = number_text(1 - least)
    how = f"({number_text(better)} + {shift}) / ({number_text(worse)} + {shift})"
    return (better + 1 - least) / (worse + 1 - least), how


def _by_best(standing: Standing, own: LegalResult) -> Earned:
    best = own.objective if standing.best is None else standing.best
    fraction, how = _ratio(standing, best, own.objective)
    return fraction, f"The class's best {standing.objective} is {number_text(best)}, so the ratio is {how}"


def _by_reference(standing: Standing, own: LegalResult) -> Earned:
    reference = standing.reference_objective
    if reference is None:
        fraction, why = _by_best(standing, own)
        return fraction, f"The reference has no result here. {why}"
    fraction, how = _ratio(standing, reference, own.objective)
    why = f"The reference's {standing.objective} is {number_text(reference)}, so the ratio is {how}"
    return (1, f"{why}, which counts as 1") if fraction > 1 else (fraction, why)


def _by_baseline(standing: Standing, own: LegalResult) -> Earned:
    baseline = standing.case.baseline
    if baseline is None:
        return 1, "This case has no baseline, so a legal solution is enough"
    beats = standing.sign * own.objective < standing.sign * baseline or own.objective == baseline == 0
    verb = "beats" if beats else "does not beat"
    return (
        beats,
        f"The {standing.objective} of {number_text(own.objective)} {verb} the baseline of "
        f"{number_text(baseline)}",
    )


def _by_quality_rank(standing: Standing, own: LegalResult) -> Earned:
    order = ", then ".join(
        standing.objective if text == "objective" else text for text in standing.settings.rank_by
    )
    return _by_rank(standing, standing.quality_rank(own, by_objective=True), order)


def _by_runtime_rank(standing: Standing, own: LegalResult) -> Earned:
    return _by_rank(standing, standing.runtime_rank(own), "runtime")


def _by_rank(standing: Standing, rank: int, measure: str) -> Earned:
    count = max(standing.scale.submitted, 1)
    rank = min(rank, count)
    how = f"{count + 1 - rank} / {count}"
    return (count + 1 - rank) / count, f"By {measure} it ranks {rank} of {count}, so the ratio is {how}"
