"""Judging stored outputs again, after the rules or the checker changed. No program is run."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import replace
from functools import partial
from pathlib import Path

from pdgrade._grader.common.errors import SetupError
from pdgrade._grader.common.fault_log import log_fault
from pdgrade._grader.config.cases import LoadedCase
from pdgrade._grader.pipeline.evaluation import Assessed, Evaluator, assess
from pdgrade._grader.pipeline.judges import JUDGED, Judge
from pdgrade._grader.scoring.class_results import ClassResults
from pdgrade._grader.store.queries import Store
from pdgrade._grader.store.rows import Assessment, StoredRun


def with_fault_logged(assessed: Assessed, results: Path) -> Assessment | None:
    """Return an assessment. If the judge had a fault, it names the log that has the traceback."""
    assessment = assessed.assessment
    if assessment and assessed.traceback:
        return replace(assessment, trouble=f"{assessment.trouble}; {log_fault(results, assessed.traceback)}")
    return assessment


def _is_legal(assessment: Assessment | None) -> bool:
    return bool(assessment and assessment.is_legal)


class StoredOutputs:
    def __init__(
        self,
        store: Store,
        cases: Sequence[LoadedCase],
        evaluator: Evaluator,
        advance: Callable[[str, int], None],
    ) -> None:
        self._store = store
        self._cases: Mapping[str, LoadedCase] = {case.settings.name: case for case in cases}
        self._evaluator = evaluator
        self._advance = advance

    def judge(self, *, will_run: bool) -> None:
        """Judge the outputs that have no verdict under today's rules, or whose verdict is in doubt."""
        results = ClassResults(self._store, self._store.grading())
        judged = [
            (name, run) for name, run in results.counted_runs if run.has_output and run.verdict in JUDGED
        ]
        accepted = [(name, run) for name, run in judged if _is_legal(results.assessment(name, run))]
        accepting = {name for name, _ in accepted}
        owed = []
        for name, run in judged:
            assessment = results.assessment(name, run)
            # Later acceptances will vouch for a refusal, so it must not date from a broken set-up.
            is_unproven = assessment and not assessment.is_firm and name not in accepting
            is_doubted = not run.failure and results.doubts.get((name, run.id))
            if is_unproven or is_doubted or not (assessment and assessment.check):
                owed.append((name, run))
        if accepted and (owed or will_run):
            self._require_working_checker(*accepted[0])
        self._ask("Judging again", self._evaluator.judge, owed)

    def cross_check(self) -> None:
        """Ask a checker that is not the judge about every output on which it has said nothing."""
        checker = self._evaluator.checker
        if not checker or checker is self._evaluator.judge:
            return
        results = ClassResults(self._store, self._store.grading())
        owed = []
        for name, run in results.counted_runs:
            said = results.cross_check(name, run)
            if not run.failure and (not said or (said.trouble and not said.timed_out)):
                owed.append((name, run))
        self._ask("Cross-checking", checker, owed)

    def _require_working_checker(self, name: str, accepted: StoredRun) -> None:
        """Its earlier acceptances vouch for its new refusals, so it must still give them."""
        checker = self._evaluator.checker
        if checker and checker is self._evaluator.judge:
            refusal = checker.refusal(self._cases[name], self._store.measurements.output(accepted))
            if refusal:
                raise SetupError(
                    f"the checker no longer accepts what it accepted before on {name} ({refusal})"
                )

    def _ask(self, stage: str, judge: Judge, runs: Sequence[tuple[str, StoredRun]]) -> None:
        measurements = self._store.measurements
        keys = {name: judge.key(case) for name, case in self._cases.items()}
        calls = (
            ((name, run), partial(assess, judge, self._cases[name], measurements.output(run)))
            for name, run in runs
        )
        for (name, run), assessed in self._evaluator.side_by_side(calls, self._evaluator.assessments_at_once):
            assessment = with_fault_logged(assessed, self._store.folder)
            assert assessment
            measurements.add_assessment(run, keys[name], assessment, assessed.plot_data)
            self._advance(stage, len(runs))
