"""Points on one case, each with the sentences that explain it."""

from collections.abc import Mapping
from dataclasses import dataclass, field, replace

from pdgrade._grader.common.student_ids import StudentId
from pdgrade._grader.common.verdicts import REFERENCE
from pdgrade._grader.config.formulas import FormulaFailed
from pdgrade._grader.config.schema import Assignment, CaseSettings
from pdgrade._grader.scoring.methods import by_legal, methods_on
from pdgrade._grader.scoring.results import Result, figure
from pdgrade._grader.scoring.scale import LegalResult, Scale, legal_result
from pdgrade._grader.scoring.standing import Standing
from pdgrade._grader.store.rows import Submission


@dataclass(frozen=True)
class CaseScore:
    points: float | None  # None while a run that they depend on is owed, or a formula fails
    quality_rank: int | None = None
    runtime_rank: int | None = None
    lines: list[str] = field(default_factory=list)
    graded: float | None = None  # the figure that quality_rank goes by
    trouble: str = ""  # which formula fails, and why


class CaseScoring(Standing):
    """Scores the results on one case against its scale."""

    def __init__(
        self, assignment: Assignment, case: CaseSettings, results: Mapping[str, Result], scale: Scale
    ) -> None:
        super().__init__(
            assignment, case, scale, results[REFERENCE].objective if REFERENCE in results else None
        )
        self.results = results
        self.owed = scale.owed
        self.methods = methods_on(assignment, case)
        self.needs = {need for method, _ in self.methods for need in method.needs}

    @property
    def maximum(self) -> float:
        return sum(points for _, points in self.methods)

    def graded(self, result: Result) -> float | None:
        """Return the figure that a result is ranked by: NTU's normalised cost, or else its objective."""
        return self.quality(legal_result("", result)) if result.ok and self.bounds else result.objective

    def score(self, submission: Submission, *, takes_rank: bool = True) -> CaseScore:
        result = self.results[submission.id]
        if result.verdict == "grader_error":
            return CaseScore(None, lines=["There are no points yet, because this run is still owed."])
        own = legal_result(submission.runs_as, result)
        if not result.ok:
            score = CaseScore(0, lines=["Without a legal solution, this case earns no points."])
        elif self._must_wait:
            why = "There are no points yet, because they depend on other runs that are still owed."
            return CaseScore(None, lines=[why], graded=self.graded(result))
        else:
            score = replace(self._earned(own, submission, result), graded=self.graded(result))
        if self.owed or not (takes_rank and submission.is_ranked):
            return score
        if result.ok:
            score = replace(score, runtime_rank=self.runtime_rank(own))
            try:
                return replace(score, quality_rank=self.quality_rank(own))
            except FormulaFailed as error:
                return replace(
                    score, trouble=score.trouble or f"score.rank_by fails on {self.case.name}: {error}"
                )
        last = len(self.on_scale) + (StudentId(own.student) not in self.on_scale)
        return replace(score, quality_rank=last, runtime_rank=last)

    def _earned(self, own: LegalResult, submission: Submission, result: Result) -> CaseScore:
        total = 0.0
        lines = []
        for method, points in self.methods:
            earn = method.earn if method.without_objective or result.objective is not None else by_legal
            try:
                fraction, why = earn(self, own)
            except FormulaFailed as error:
                why = "There are no points yet, because the course's formula fails on this result."
                return CaseScore(
                    None,
                    lines=[why],
                    trouble=f"score.points.{method.name} fails on {self.case.name}: {error}",
                )
            if fraction > 1 and submission.is_student:
                fraction = 1
                why = f"{why}; nobody earns more than full points"
            total += points * fraction
            lines.append(f"{why}. That earns {points * fraction:.2f} of {figure(points)} points.")
        return CaseScore(total, lines=lines)

    @property
    def _must_wait(self) -> bool:
        """Whether points on this case depend on a run that is still owed."""
        lacks_reference = "reference" in self.needs and self.reference_objective is None
        is_reference_owed = REFERENCE in self.results and self.results[REFERENCE].verdict == "grader_error"
        if lacks_reference and is_reference_owed:
            return True
        # Without the reference, its method falls back on the class's best.
        return bool(self.owed and (lacks_reference or "class" in self.needs))
