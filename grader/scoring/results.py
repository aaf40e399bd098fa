"""One result for each entry and case, from the stored builds and runs."""

import math
import statistics
from collections import defaultdict
from collections.abc import Sequence
from dataclasses import dataclass, field, replace

from pdgrade._grader.checking.solution import CheckResult
from pdgrade._grader.common.findings import Finding
from pdgrade._grader.common.verdicts import Verdict
from pdgrade._grader.running.jobs import BuildResult, Machine, RunResult
from pdgrade._grader.store.models import StoredRun, Submission
from pdgrade._grader.store.queries import Grading, Store

NOT_RUN = "not run yet; run `pdgrade grade` again"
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

    @property
    def ok(self) -> bool:
        return self.verdict == "ok"


Results = dict[tuple[str, str], Result]  # by entry and case


def result_of(run: RunResult | StoredRun, check: CheckResult | None) -> Result:
    measures = {name: getattr(run, name) for name in _MEASURES}
    if run.verdict or not check:
        return Result(run.verdict or "grader_error", run.message or NOT_RUN, **measures)
    warnings = list(check.warnings)
    if run.exit_code:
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


def located(finding: Finding) -> str:
    return f"line {finding.line}: {finding.message}" if finding.line else finding.message


def load_builds(store: Store, entries: Sequence[Submission]) -> dict[str, BuildResult]:
    """By entry; those that were never built are absent."""
    builds = ((entry.id, store.build(entry.build_key)) for entry in entries)
    return {entry: build for entry, build in builds if build}


def load_results(store: Store, grading: Grading, builds: dict[str, BuildResult]) -> Results:
    repeats: dict[tuple[str, str], list[StoredRun]] = defaultdict(list)
    for run in store.runs():
        repeats[run.slot.submission, run.slot.case_name].append(run)
    results = {}
    for entry in grading.submissions:
        build = builds.get(entry.id)
        wanted = grading.assignment.run.repeats if entry.is_student else 1
        for case in grading.assignment.cases:
            runs = [run for run in repeats[entry.id, case.name] if run.slot.repeat < wanted and not run.retry]
            if entry.verdict:
                result = Result(entry.verdict, entry.message)
            elif build and build.verdict != "ok":
                result = Result(build.verdict, build.message)
            else:
                result = _median(runs) if len(runs) == wanted else Result("grader_error", NOT_RUN)
            results[entry.id, case.name] = result
    return results


def _median(runs: Sequence[StoredRun]) -> Result:
    """The middle run by objective, failures last, with the median times of the runs that ended like it."""
    results = sorted(
        map(_stored_result, runs), key=lambda r: math.inf if r.objective is None else r.objective
    )
    if errors := [result for result in results if result.verdict == "grader_error"]:
        return errors[0]
    middle = results[(len(results) - 1) // 2]
    if len(results) == 1:
        return middle
    alike = [result for result in results if result.verdict == middle.verdict]
    warnings = list(middle.warnings)
    endings = [str(result.objective if result.ok else result.verdict) for result in results]
    if len(set(endings)) > 1:
        warnings.append(
            Finding("repeats-differ", f"the repeats gave {', '.join(endings)}; the median counts")
        )
    medians = {name: statistics.median(getattr(result, name) for result in alike) for name in _MEASURES}
    return replace(middle, warnings=warnings, **medians)


def _stored_result(run: StoredRun) -> Result:
    result = result_of(run, run.check)
    retried = [Finding("retried", "it was near the time limit, so it was run again alone")] * run.alone
    disputed = run.accepted is not None and run.accepted != result.ok
    return replace(
        result, warnings=result.warnings + retried, machine=run.machine, run_id=run.id, disputed=disputed
    )
