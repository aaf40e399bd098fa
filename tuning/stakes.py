"""What the course's points make of a run, as far as that is known without the class."""

from pdgrade._grader.config.cases import LoadedCase
from pdgrade._grader.config.schema import Assignment, CaseSettings
from pdgrade._grader.scoring.methods import methods_of, needs
from pdgrade._grader.scoring.outlook import Outlook, outlook, prices_time
from pdgrade._grader.scoring.scale import LegalResult
from pdgrade._grader.scoring.score_files import earlier_results
from pdgrade._tuning.evaluation_result import Evaluation


class Stakes:
    def __init__(self, assignment: Assignment) -> None:
        # The public cases stand in for the hidden ones, so quality counts on them too.
        score = assignment.score.model_copy(update={"quality_on": "all"})
        self._assignment = assignment.model_copy(update={"score": score})
        self._earlier = earlier_results(assignment)
        self.time_counts = "time" in needs(score)
        self.needs_figures = any(method.formula or method.name == "ntu" for method, _ in methods_of(score))

    @property
    def identity(self) -> object:
        """What the points depend on, where tuning follows them."""
        priced = [case for case in self._assignment.cases if self._prices_time(case)]
        score = self._assignment.score.model_dump(include={"points", "ntu_quality_share", "clamp"})
        cases = [(case.name, case.baseline, case.values) for case in priced]
        return [score, cases, repr(self._earlier.tables)] if priced else None

    def prices_time(self, case: LoadedCase) -> bool:
        """Whether time earns points here that can be known, so that it can be weighed against quality."""
        return self._prices_time(case.settings)

    def _prices_time(self, case: CaseSettings) -> bool:
        return self.time_counts and prices_time(self._assignment, case, self._earlier)

    def of(self, case: LoadedCase, result: Evaluation) -> Outlook:
        """Return the points of a legal run."""
        assert result.objective is not None
        own = LegalResult(
            "own", result.objective, result.seconds, result.figures, result.cpu_seconds, result.peak_mb
        )
        return outlook(self._assignment, case.settings, own, self._earlier)
