"""One result for each submission and case, from the stored builds and runs."""

import math
import statistics
from collections import defaultdict
from collections.abc import Sequence
from dataclasses import dataclass, field, replace

from pdgrade._grader.checking.solution import CheckResult
from pdgrade._grader.common.findings import Finding
from pdgrade._grader.common.verdicts import REFERENCE, Verdict
from pdgrade._grader.running.jobs import BuildResult, Machine, RunResult
from pdgrade._grader.store.models import Grading, RunDetails, StoredRun, Submission
from pdgrade._grader.store.queries import Store

NOT_RUN = "not run yet; run `pdgrade grade` again"
NO_FILES = "not run yet; grade the folder that holds this submission, since its files were never stored"
_MEASURES = ("wall_seconds", "cpu_seconds", "peak_mb")


@dataclass(frozen=True)
class Result:
    verdict: Verdict
    message: str = ""
    objective: int | float | None = None  # only of a legal solution
    wall_seconds: float | None = None
    cpu_seconds: float | None = None
    peak_mb: float | None = None
    faults: list[Finding] = field(default_factory=list)
    warnings: list[Finding] = field(default_factory=list)
    figures: dict[str, int | float] = field(default_factory=dict)
    machine: Machine = field(default_factory=Machine)
    run_id: int | None = None
    disputed: bool = False  # the course's own checker says otherwise
    details: RunDetails = field(default_factory=RunDetails)  # the command and limits, and notes for the TA
    last_line: str = ""  # of what the program printed; for the TA alone, since the case may be hidden
    checker_trouble: str = ""  # why the course's own checker gave no verdict

    @property
    def ok(self) -> bool:
        return self.verdict == "ok"

    @property
    def outcome(self) -> str:
        """The objective as text, or the verdict if there is none."""
        return self.verdict if self.objective is None else figure(self.objective)


Results = dict[tuple[str, str], Result]  # by submission and case


def result_of(run: RunResult | StoredRun, check: CheckResult | None, *, accept_crash: bool = False) -> Result:
    """Combine how a run ended with the judgement of its output. A crash or a broken limit outranks that."""
    measures = {name: getattr(run, name) for name in _MEASURES}
    left_legal = bool(run.verdict and check and check.legal)
    is_accepted = left_legal and accept_crash and run.verdict == "crash"
    if not check or (run.verdict and not is_accepted):
        left = [Finding("legal-output", "it left a legal solution all the same")] * left_legal
        return Result(run.verdict or "grader_error", run.message or NOT_RUN, warnings=left, **measures)
    warnings = list(check.warnings)
    if is_accepted:
        warnings.append(Finding("accepted-crash", f"{run.message}; its output was accepted all the same"))
    elif run.exit_code:
        warnings.append(Finding("exit-code", f"the program exited with code {run.exit_code}"))
    return Result(
        verdict="ok" if check.legal else "illegal",
        message="; ".join(map(located, (check.faults or warnings)[:3])),
        objective=check.objective if check.legal else None,
        faults=check.faults,
        warnings=warnings,
        figures=check.figures,
        **measures,
    )


def figure(value: float) -> str:
    """Format an objective or a number of points, without an exponent or needless zeros."""
    return f"{value:.3f}".rstrip("0").rstrip(".") if round(value, 3) else "0"


def located(finding: Finding) -> str:
    """Return a finding's message, led by its line if it has one."""
    return f"line {finding.line}: {finding.message}" if finding.line else finding.message


def load_builds(store: Store, submissions: Sequence[Submission]) -> dict[str, BuildResult]:
    """Return the builds by submission. Those that were never built are absent."""
    builds = ((submission.id, store.build(submission.build_key)) for submission in submissions)
    return {submission: build for submission, build in builds if build}


def load_results(store: Store, grading: Grading, builds: dict[str, BuildResult]) -> Results:
    repeats: dict[tuple[str, str], list[StoredRun]] = defaultdict(list)
    for run in store.runs():
        repeats[run.planned.submission, run.planned.case_name].append(run)
    results = {}
    for submission in grading.submissions:
        settings = grading.assignment.for_student(submission.runs_as).run
        wanted = settings.repeats if submission.is_student else 1
        unrun = _without_runs(submission, builds.get(submission.id), grading.assignment.score.forbid)
        for case in grading.assignment.cases:
            runs = [r for r in repeats[submission.id, case.name] if r.planned.repeat < wanted and not r.retry]
            if unrun or len(runs) < wanted:
                result = unrun or Result("grader_error", NO_FILES if submission.without_files else NOT_RUN)
            else:
                each = [_stored_result(run, settings.accept_crash) for run in runs]
                result = _median(each, grading.assignment.sign)
            results[submission.id, case.name] = result
    return results


def _without_runs(submission: Submission, build: BuildResult | None, forbid: Sequence[str]) -> Result | None:
    """Return the result on every case of a submission whose runs do not count, or else None."""
    if submission.verdict:
        return Result(submission.verdict, submission.message)
    if build and build.verdict != "ok":
        return Result(build.verdict, build.message)
    if forbidden := [
        note for note in (*submission.notes, *(build.notes if build else ())) if note.code in forbid
    ]:
        return Result(
            "build_failed", f"the assignment forbids this ({forbidden[0].code}): {forbidden[0].message}"
        )
    return None


def _median(results: Sequence[Result], sign: int) -> Result:
    """Return the middle run by objective, failures last, with the median times of those that ended alike."""
    results = sorted(results, key=lambda result: sign * (result.objective or 0) if result.ok else math.inf)
    if errors := [result for result in results if result.verdict == "grader_error"]:
        return errors[0]
    middle = results[(len(results) - 1) // 2]
    if len(results) == 1:
        return middle
    alike = [result for result in results if result.verdict == middle.verdict]
    warnings = list(middle.warnings)
    outcomes = [result.outcome for result in results]
    if len(set(outcomes)) > 1:
        warnings.append(
            Finding("repeats-differ", f"the repeats gave {', '.join(outcomes)}; the median counts")
        )
    medians = {name: statistics.median(getattr(result, name) for result in alike) for name in _MEASURES}
    return replace(middle, warnings=warnings, **medians)


def _stored_result(run: StoredRun, accept_crash: bool) -> Result:
    check = run.check
    if check and run.planned.submission == REFERENCE:
        # It may have been given another alpha than the case's, and claims the cost at that one.
        check = replace(check, warnings=[w for w in check.warnings if w.code != "ignored-claim"])
    result = result_of(run, check, accept_crash=accept_crash)
    if accept_crash and run.verdict == "crash" and run.has_output and not check:
        result = Result("grader_error", NOT_RUN)
    if result.verdict == "grader_error" and not check and run.checker_trouble:
        result = replace(result, message=f"the checker gave no verdict: {run.checker_trouble}")
    retried = [Finding("retried", "it was run a second time, alone on the machine")] * run.alone
    return replace(
        result,
        warnings=result.warnings + retried,
        machine=run.machine,
        run_id=run.id,
        disputed=bool(check and not run.verdict and run.accepted not in (None, result.ok)),
        details=run.details,
        last_line=run.last_line,
        checker_trouble=run.checker_trouble,
    )
