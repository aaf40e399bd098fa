"""Judging outputs: by a built-in format's rules, or by the course's own checker."""

from collections.abc import Callable, Mapping, Sequence
from concurrent.futures import ThreadPoolExecutor
from dataclasses import replace

from pdgrade._grader.checking.plot_data import PlotData, judge_output
from pdgrade._grader.checking.solution import CheckResult
from pdgrade._grader.common.errors import InputError, SetupError
from pdgrade._grader.common.findings import Finding
from pdgrade._grader.common.hashing import digest
from pdgrade._grader.common.text import read_bytes
from pdgrade._grader.config.cases import MAX_RAW_BYTES, LoadedCase
from pdgrade._grader.config.schema import Assignment
from pdgrade._grader.pipeline.checker_doubts import Rejection, doubts
from pdgrade._grader.running.checker.course_checker import CheckerAnswer, CourseChecker
from pdgrade._grader.running.executor import Executor
from pdgrade._grader.store.models import StoredRun
from pdgrade._grader.store.queries import Store

# An output matters if its run ended in order, or left a file that the TA should hear of.
JUDGED = (None, "crash", "timeout", "memory")


class Judge:
    """Gives outputs their verdict and objective. The executor is needed only for a course's checker."""

    def __init__(self, assignment: Assignment, executor: Executor | None) -> None:
        self._assignment, self._executor = assignment, executor
        self._checker: CourseChecker | None = None
        self._has_accepted = False

    @property
    def checker(self) -> CourseChecker:
        self._checker = self._checker or CourseChecker(self._assignment)
        return self._checker

    def try_sample(self, cases: Sequence[LoadedCase]) -> None:
        """Try the checker on the solution that is known to be legal. Raises InputError unless it accepts."""
        sample = self._assignment.checker.sample if self._assignment.checker else None
        for case in cases:
            if sample and case.settings.name == sample.case:
                answer = self._ask(case, read_bytes(sample.solution, MAX_RAW_BYTES))
                if not answer.accepted:
                    raise InputError(
                        f"{sample.solution}: the checker does not accept checker.sample: "
                        f"{answer.trouble or answer.reason}"
                    )

    def judge(self, case: LoadedCase, output: bytes) -> tuple[CheckResult, PlotData]:
        """Judge one output. Raises SetupError if a checker that has accepted nothing gives no verdict."""
        if case.case:
            return judge_output(case.case, output, self._assignment.strict)
        answer = self._ask(case, output)
        if answer.trouble and not self._has_accepted:
            raise SetupError(
                f"the checker gave no verdict on {case.settings.name}: {answer.trouble}. If it works on "
                "other solutions, this one is at fault, and grading will call it illegal"
            )
        return _check_result(answer), PlotData()

    def judge_stored(
        self, store: Store, cases: Mapping[str, LoadedCase], advance: Callable[[str, int], None]
    ) -> None:
        """Judge the stored outputs that have no judgement under today's rules, and cross-check them."""
        runs = list(
            {run.id: run for run in store.runs() if run.has_output and run.verdict in JUDGED}.values()
        )
        if self._assignment.is_external:
            self._judge_by_checker(store, cases, runs, advance)
            return
        unjudged = [run for run in runs if not run.check]
        for run in unjudged:
            store.add_judgement(run, *self.judge(cases[run.planned.case_name], store.output(run.id)))
            advance("Judging again", len(unjudged))
        if self._assignment.checker:
            unasked = [
                run
                for run in runs
                if not run.verdict and run.accepted is None and not _hung(run.checker_trouble)
            ]
            self._ask_all(store, cases, unasked, lambda: advance("Cross-checking", len(unasked)))

    def _judge_by_checker(
        self,
        store: Store,
        cases: Mapping[str, LoadedCase],
        runs: Sequence[StoredRun],
        advance: Callable[[str, int], None],
    ) -> None:
        """Store every acceptance. Any other answer counts only if the checker is seen to work on others."""
        unjudged = [run for run in runs if not run.check]
        rejected = self._ask_all(store, cases, unjudged, lambda: advance("Checking", len(unjudged)))
        if not rejected:
            return
        accepted, sample = (
            [run for run in store.runs() if run.check and run.accepted],
            self.checker.settings.sample,
        )
        if accepted and not self._has_accepted:
            self._ask(cases[accepted[0].planned.case_name], store.output(accepted[0].id))
        proven = {run.planned.case_name for run in accepted} | ({sample.case} if sample else set())
        rejections = [Rejection(run, answer, digest(store.output(run.id))) for run, answer in rejected]
        for (run, answer, _), doubt in doubts(self.checker.settings, rejections, proven):
            if accepted and not self._has_accepted:
                doubt = f"it no longer accepts what it accepted before ({answer.trouble or answer.reason})"
            # The output of a run that failed anyway holds up nobody.
            if doubt and not run.verdict:
                store.add_checker_answer(run, replace(answer, trouble=doubt))
            else:
                store.add_judgement(run, _check_result(answer), PlotData())

    def _ask_all(
        self,
        store: Store,
        cases: Mapping[str, LoadedCase],
        runs: Sequence[StoredRun],
        advance: Callable[[], None],
    ) -> list[tuple[StoredRun, CheckerAnswer]]:
        """Ask about stored outputs, one on each core, and store the answers. Return those not accepted."""
        assert self._executor
        rejected, width = [], len(self._executor.cores)
        with ThreadPoolExecutor(width) as pool:
            for first in range(0, len(runs), width):
                batch = runs[first : first + width]
                given = [(cases[run.planned.case_name], store.output(run.id)) for run in batch]
                asked = [pool.submit(self.checker.ask, self._executor, *own) for own in given]
                try:
                    answers = [future.result() for future in asked]
                except KeyboardInterrupt:
                    self._executor.sandbox.cancel()
                    raise
                for run, own, first_answer in zip(batch, given, answers, strict=True):
                    answer = self._ask(*own, first_answer)
                    store.add_checker_answer(run, answer)
                    if not answer.accepted:
                        rejected.append((run, answer))
                    elif self._assignment.is_external:
                        store.add_judgement(run, _check_result(answer), PlotData())
                    advance()
        return rejected

    def _ask(self, case: LoadedCase, output: bytes, first: CheckerAnswer | None = None) -> CheckerAnswer:
        """Ask the checker, unless it has been, and once more alone if it broke down."""
        assert self._executor
        answer = first or self.checker.ask(self._executor, case, output)
        if answer.trouble and not _hung(answer.trouble):
            answer = self.checker.ask(self._executor, case, output)
        self._has_accepted |= answer.accepted
        return answer


def _hung(trouble: str) -> bool:
    return "checker.seconds" in trouble


def _check_result(answer: CheckerAnswer) -> CheckResult:
    if answer.trouble:
        fault = Finding("checker-no-verdict", f"the checker gave no verdict on this output: {answer.trouble}")
        return CheckResult(False, None, [fault], [])
    faults = (
        [] if answer.accepted else [Finding("checker-refused", f"the checker refuses it: {answer.reason}")]
    )
    return CheckResult(answer.accepted, answer.objective, faults, [], answer.figures)
