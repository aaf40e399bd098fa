"""Questions about formulas that have a value for everyone, but hardly the one that the TA meant."""

from collections.abc import Iterator
from dataclasses import replace
from statistics import median_low

from pdgrade._grader.common.hashing import digest
from pdgrade._grader.common.notes import Note, note
from pdgrade._grader.config.formulas import Formula, FormulaFailed
from pdgrade._grader.questions.question import Ground, Question
from pdgrade._grader.scoring.case_scores import CaseScoring
from pdgrade._grader.scoring.class_scoring import ClassScoring
from pdgrade._grader.scoring.scale import LegalResult

# A fraction may pass 1, as when a result beats the reference. A class whose middle is here was given points.
_NO_FRACTION = 2
_ROUNDING = 1e-9


def about_formulas(scoring: ClassScoring) -> Iterator[Question]:
    questions: dict[str, Question] = {}
    for case in scoring.cases.values():
        for method, _ in case.methods:
            asked = _doubt(case, method.name, method.formula) if method.formula else None
            if asked and method.formula:
                key = digest(asked.kind, method.formula.text)
                questions.setdefault(method.name, Question(asked, [Ground(key, None)]))
    yield from questions.values()


def _doubt(case: CaseScoring, name: str, earn: Formula) -> Note | None:
    legal = case.scale.legal
    if not legal:
        return None

    def value(result: LegalResult) -> float:
        return earn.value(case.numbers(result, earn))

    try:
        middle = median_low(map(value, legal))
        for figure, better, worse in _extremes(case):
            if value(worse) > value(better) + _ROUNDING:
                return note("reversed-formula", name=name, case=case.case.name, objective=figure)
    except FormulaFailed:
        return None
    if middle >= _NO_FRACTION:
        return note("formula-in-points", name=name, case=case.case.name, value=middle)
    return None


def _extremes(case: CaseScoring) -> Iterator[tuple[str, LegalResult, LegalResult]]:
    """Yield each result with the class's best and its worst of one figure, since another may come first."""
    legal = case.scale.legal
    objectives = sorted((result.objective for result in legal), key=lambda value: case.sign * value)
    times = sorted(result.seconds for result in legal)

    def with_objective(result: LegalResult, value: float) -> LegalResult:
        figures = {name: value if name == case.objective else own for name, own in result.figures.items()}
        return replace(result, objective=value, figures=figures)

    for result in legal:
        yield case.objective, with_objective(result, objectives[0]), with_objective(result, objectives[-1])
        yield "time", replace(result, seconds=times[0]), replace(result, seconds=times[-1])
