"""The result of a submission on a case, from how its build and runs ended and what their judge said."""

import math
import statistics
import sys
from collections.abc import Collection, Iterable, Mapping, Sequence
from dataclasses import dataclass, field, replace

from pdgrade._grader.common.findings import Finding, printable
from pdgrade._grader.common.notes import Note, note
from pdgrade._grader.common.verdicts import Verdict, verdict_of
from pdgrade._grader.config.formulas import FormulaFailed, formula, name_in_formulas
from pdgrade._grader.config.run_settings import Keep
from pdgrade._grader.config.schema import Assignment
from pdgrade._grader.intake.submission import Prepared
from pdgrade._grader.running.checker.text import CLAIM_PLACE
from pdgrade._grader.running.jobs import BuildResult, Machine, RunResult
from pdgrade._grader.store.rows import Assessment, StoredRun

NOT_RUN = note("not-run")
_MEASURES = ("wall_seconds", "cpu_seconds", "peak_mb")


@dataclass(frozen=True, slots=True)
class Result:
    verdict: Verdict
    failure: Note | None = None  # unless the output decided
    objective: int | float | None = None  # only of a legal solution
    wall_seconds: float | None = None
    cpu_seconds: float | None = None
    peak_mb: float | None = None
    faults: Sequence[Finding] = ()
    warnings: Sequence[Finding] = ()
    figures: dict[str, int | float] = field(default_factory=dict)
    run: StoredRun | None = None
    checker: Assessment | None = None  # what the course's own checker said, as the judge or beside it
    repeats: Sequence["Result"] = ()  # if it is one of several

    @property
    def ok(self) -> bool:
        return self.verdict == "ok"

    @property
    def lacks_program(self) -> bool:
        """Whether the case asks for a second program, which the student did not write."""
        return bool(self.failure and self.failure.kind == "not-built")

    @property
    def message(self) -> str:
        if self.failure:
            return self.failure.text
        return "; ".join(map(located, (self.faults or self.warnings)[:3]))

    @property
    def brief(self) -> str:
        """The message, or of a failed build only the line of its log that explains it."""
        return printable(self.failure.data.get("line", self.message)) if self.failure else self.message

    @property
    def outcome(self) -> str:
        """The objective as text, or the verdict if there is none."""
        return self.verdict if self.objective is None else figure(self.objective)

    @property
    def machine(self) -> Machine:
        return self.run.machine if self.run else Machine()

    @property
    def each_run(self) -> Sequence["Result"]:
        return [result for result in self.repeats or [self] if result.run]

    @property
    def run_ids(self) -> list[int]:
        return [result.run.id for result in self.each_run if result.run]

    @property
    def disputed(self) -> bool:
        """Whether the course's own checker says otherwise."""
        theirs = self.checker.check if self.checker and not self.checker.trouble else None
        return bool(theirs and not self.failure and theirs.legal != self.ok)


def failed(failure: Note) -> Result:
    return Result(verdict_of(failure), failure)


def obstacle(
    prepared: Prepared, notes: Iterable[Note], build: BuildResult | None, forbid: Collection[str]
) -> Note | None:
    """Return why a submission's runs do not count, if they do not. `notes` are those of its intake."""
    if prepared.failure:
        return prepared.failure
    if build and build.failure:
        return build.failure
    for each in (*notes, *(build.notes if build else ())):
        if each.code in forbid:
            return note("forbidden", code=each.code, finding=each)
    return None


def output_decides(run: RunResult | StoredRun, *, accept_crash: bool) -> bool:
    """Whether a run's verdict waits for its judge."""
    return run.verdict is None or (accept_crash and run.verdict == "crash" and run.has_output)


def result_of(
    run: RunResult | StoredRun, assessment: Assessment | None, *, accept_crash: bool = False, doubt: str = ""
) -> Result:
    """Combine how a run ended with the assessment of its output. A crash or a broken limit outranks that."""
    measures = {name: getattr(run, name) for name in _MEASURES}
    check = assessment.check if assessment and not doubt else None
    if not check and output_decides(run, accept_crash=accept_crash):
        trouble = doubt or (assessment.trouble if assessment else "")
        return Result("grader_error", note("no-verdict", cause=trouble) if trouble else NOT_RUN, **measures)
    if run.failure and not (check and check.legal and output_decides(run, accept_crash=accept_crash)):
        left = (
            [Finding("legal-output", "it left a legal solution all the same")]
            if check and check.legal
            else []
        )
        return Result(verdict_of(run.failure), run.failure, warnings=left, **measures)
    assert check
    warnings = [warning for warning in check.warnings if warning.code != CLAIM_PLACE]
    if run.failure:
        warnings = [
            *warnings,
            Finding("accepted-crash", f"{run.failure.text}; its output was accepted all the same"),
        ]
    elif run.exit_code:
        warnings = [*warnings, Finding("exit-code", f"the program exited with code {run.exit_code}")]
    return Result(
        verdict="ok" if check.legal else "illegal",
        objective=check.objective if check.legal else None,
        faults=check.faults,
        warnings=warnings,
        figures=check.figures,
        **measures,
    )


def run_numbers(
    objective: float, seconds: float, cpu_seconds: float, memory_mb: float, figures: Mapping[str, float]
) -> dict[str, float]:
    """Return what a formula may name of a run."""
    return {
        **{name_in_formulas(name): float(value) for name, value in figures.items()},
        "objective": float(objective),
        "seconds": in_milliseconds(seconds),
        "cpu_seconds": in_milliseconds(cpu_seconds),
        "memory_mb": round(memory_mb, 1),
    }


def in_milliseconds(seconds: float) -> float:
    """Round a time as the pages show it. It is never 0, so that a formula can divide by it."""
    return max(round(seconds, 3), 0.001)


def counting_repeat(results: Sequence[Result], assignment: Assignment, keep: Keep) -> int:
    """Return which repeat counts: the middle or the best one, with failures last, unless one is owed."""
    owed = [at for at, result in enumerate(results) if result.verdict == "grader_error"]
    if owed:
        return owed[0]
    order = [*assignment.score.rank_by, "objective", "seconds"] if keep == "best" else ["objective"]
    best_first = sorted(
        range(len(results)), key=lambda at: [_badness(results[at], key, assignment.sign) for key in order]
    )
    return best_first[0 if keep == "best" else (len(results) - 1) // 2]


def _badness(result: Result, key: str, sign: int) -> float:
    if not result.ok:
        return math.inf
    if key == "objective":
        return sign * (result.objective or 0)
    numbers = run_numbers(
        result.objective or 0,
        result.wall_seconds or 0,
        result.cpu_seconds or 0,
        result.peak_mb or 0,
        result.figures,
    )
    try:
        return formula(key).value(numbers)
    except FormulaFailed:
        return sys.float_info.max


def of_repeats(results: Sequence[Result], assignment: Assignment, keep: Keep) -> Result:
    """Return the repeat that counts. The median has the median times of those that ended alike."""
    if len(results) == 1:
        return results[0]
    counting = replace(results[counting_repeat(results, assignment, keep)], repeats=results)
    if counting.verdict == "grader_error":
        return counting
    warnings = list(counting.warnings)
    outcomes = [result.outcome for result in results]
    if len(set(outcomes)) > 1:
        warnings.append(
            Finding("repeats-differ", f"the repeats gave {', '.join(outcomes)}; the {keep} counts")
        )
    if keep == "best":
        return replace(counting, warnings=warnings)
    alike = [result for result in results if result.verdict == counting.verdict]
    medians = {name: statistics.median(getattr(result, name) for result in alike) for name in _MEASURES}
    return replace(counting, warnings=warnings, **medians)


def figure(value: float) -> str:
    """Format an objective or a number of points, without an exponent or needless zeros."""
    return f"{value:.3f}".rstrip("0").rstrip(".") if round(value, 3) else "0"


def located(finding: Finding) -> str:
    """Return a finding's message, led by its line if it has one."""
    return f"line {finding.line}: {finding.message}" if finding.line else finding.message
