"""The two judges of an output: a built-in format's rules, and the course's own checker."""

from collections.abc import Sequence
from pathlib import Path
from typing import Protocol

from pdgrade._grader.checking.solution import CheckResult, inspect_bytes, plot_data
from pdgrade._grader.common.errors import InputError
from pdgrade._grader.common.findings import Finding
from pdgrade._grader.common.hashing import code_digest, digest
from pdgrade._grader.common.text import read_bytes
from pdgrade._grader.config.cases import MAX_RAW_BYTES, LoadedCase
from pdgrade._grader.config.placeholders import case_words, fill
from pdgrade._grader.config.schema import Assignment
from pdgrade._grader.problems.base import PlotData
from pdgrade._grader.running.checker.course_checker import CourseChecker
from pdgrade._grader.running.checker.text import CLAIM_PLACE, DOUBTFUL_READING
from pdgrade._grader.running.executor import Executor
from pdgrade._grader.store.rows import Assessment

_RULES = ("problems/**/*.py", "formats/*.py", "checking/*.py", "common/findings.py", "common/text.py")
# An output matters if its run ended in order, or left a file that the TA should hear of.
JUDGED = (None, "crash", "timeout", "memory")


class Judge(Protocol):
    """What it says of an output depends on nothing that it was asked before."""

    def key(self, case: LoadedCase) -> str:
        """Hash all that its assessments on a case depend on."""

    def assess(self, case: LoadedCase, output: bytes) -> tuple[Assessment, PlotData]: ...


class RulesJudge:
    def __init__(self, assignment: Assignment) -> None:
        self._strict = assignment.strict

    def key(self, case: LoadedCase) -> str:
        return digest(case.files.key, self._strict, code_digest(*_RULES))

    def assess(self, case: LoadedCase, output: bytes) -> tuple[Assessment, PlotData]:
        assert case.case
        inspection = inspect_bytes(case.case, output, strict=self._strict)
        return Assessment(inspection.result), plot_data(case.case, inspection)


class CheckerJudge:
    """Whether to believe its refusals is settled afterwards, from all its answers."""

    def __init__(self, assignment: Assignment, executor: Executor, private: Sequence[Path] = ()) -> None:
        self._checker = CourseChecker(assignment, private)
        self._executor = executor

    def key(self, case: LoadedCase) -> str:
        settings = self._checker.settings
        contents = self._checker.contents(case.settings.name)
        reading = settings.model_dump(exclude={"program", "files", "sample", "trusted", "arguments"})
        words = case_words([text.name for text in case.files.texts], "", case.files.options)
        arguments = fill(settings.arguments, words | settings.placeholders | case.settings.placeholders)
        code = code_digest("running/checker/*.py")
        return digest(list(contents), *contents.values(), reading, arguments, case.files.key, code)

    def assess(self, case: LoadedCase, output: bytes) -> tuple[Assessment, PlotData]:
        answer = self._checker.ask(self._executor, case, output)
        if answer.trouble and not answer.timed_out:
            answer = self._checker.ask(self._executor, case, output)
        faults = []
        if answer.trouble:
            faults = [
                Finding("checker-no-verdict", f"the checker gave no verdict on this output: {answer.trouble}")
            ]
        elif not answer.accepted:
            faults = [Finding("checker-refused", f"the checker refuses it: {answer.reason}")]
        warnings = []
        if answer.doubt:
            warnings = [Finding(DOUBTFUL_READING, f"the checker's answer is in doubt: {answer.doubt}")]
        elif answer.claim_place:
            warnings = [Finding(CLAIM_PLACE, answer.claim_place)]
        objective = (
            {} if answer.objective is None else {self._checker.settings.objective_name: answer.objective}
        )
        check = CheckResult(answer.accepted, answer.objective, faults, warnings, objective | answer.figures)
        return Assessment(check, answer.accepted, answer.trouble, answer.timed_out, answer.log), PlotData()

    def refusal(self, case: LoadedCase, output: bytes) -> str:
        """Return why it does not accept an output, or an empty text if it does."""
        check = self.assess(case, output)[0].check
        return check.faults[0].message if check and check.faults else ""

    def try_sample(self, cases: Sequence[LoadedCase]) -> None:
        """Try the checker on the solution that is known to be legal. Raises InputError unless it accepts."""
        sample = self._checker.settings.sample
        for case in cases:
            if sample and case.settings.name == sample.case:
                refusal = self.refusal(case, read_bytes(sample.solution, MAX_RAW_BYTES))
                if refusal:
                    raise InputError(
                        f"{sample.solution}: the checker does not accept checker.sample: {refusal}"
                    )
