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

# A fraction may pass 1, as when a result beats the reference. A class whose middle is here was given points.
_NO_FRACTION = 2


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
    legal = sorted(case.scale.legal, key=lambda result: case.sign * result.objective)
    if not legal:
        return None
    # Only the objective differs, since a formula may rightly put another figure before it.
    worst = legal[-1].objective
    figures = {key: worst if key == case.objective else value for key, value in legal[0].figures.items()}
    worsened = replace(legal[0], objective=worst, figures=figures)
    try:
        values = [earn.value(case.numbers(result, earn)) for result in legal]
        is_reversed = earn.value(case.numbers(worsened, earn)) > values[0]
    except FormulaFailed:
        return None
    if is_reversed:
        return note("reversed-formula", name=name, case=case.case.name, objective=case.objective)
    if median_low(values) >= _NO_FRACTION:
        return note("formula-in-points", name=name, case=case.case.name, value=median_low(values))
    return None
