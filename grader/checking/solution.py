"""Judging one solution file: read it, apply the rules, and compare its claims."""

import math
from collections.abc import Callable
from dataclasses import dataclass, field
from fractions import Fraction
from pathlib import Path

from pdgrade._grader.checking.editions import other_edition
from pdgrade._grader.common.errors import FileError
from pdgrade._grader.common.findings import Finding, Findings, shown
from pdgrade._grader.common.text import Text, clean_text, read_text
from pdgrade._grader.formats import Case
from pdgrade._grader.problems.base import Answer, Judgement, PlotData, plain_number
from pdgrade._grader.problems.floorplan.rules import exact_cost
from pdgrade._grader.problems.parsing.numbers import decimal
from pdgrade._grader.problems.table import judge, problem_of
from pdgrade._solver.model import FloorplanInstance, Solution

# C++ streams print six significant digits.
_PRINTING_ERROR = Fraction(1, 10**5)
# A cost computed in doubles and printed in full is this close to the exact one.
_DOUBLE_ERROR = Fraction(1, 10**4)


@dataclass(frozen=True)
class CheckResult:
    """The verdict on a solution.

    `objective` is the recomputed cut, wirelength or cost, or None if a cell or block is missing.
    `figures` holds it by name, with a floorplan's area, width and height.
    """

    legal: bool
    objective: int | float | None
    faults: list[Finding]
    warnings: list[Finding]
    figures: dict[str, int | float] = field(default_factory=dict)


@dataclass(frozen=True)
class Inspection:
    """The verdict, with what a picture of the solution needs."""

    result: CheckResult
    answer: Answer | None = None
    offenders: list[int] = field(default_factory=list)


def inspect_file(case: Case, path: Path, *, strict: bool = False) -> Inspection:
    return _inspect(case, lambda: read_text(path, case.max_solution_bytes), strict)


def inspect_bytes(case: Case, raw: bytes, *, strict: bool = False) -> Inspection:
    def load() -> Text:
        if len(raw) > case.max_solution_bytes:
            cause = f"is larger than the limit of {case.max_solution_bytes:,} bytes"
            raise FileError("output", None, cause, "too-large")
        return clean_text("output", raw)

    return _inspect(case, load, strict)


def plot_data(case: Case, inspection: Inspection) -> PlotData:
    if not inspection.answer:
        return PlotData()
    return problem_of(case.instance).plot_data(case, inspection.answer, inspection.offenders)


def solution_text(case: Case, solution: Solution, seconds: float = 0, judged: Judgement | None = None) -> str:
    """Return the file for a solution, with true claims."""
    figures = (judged or judge(case.instance, solution)).figures
    return case.format.layout.write(case.instance, solution, figures, seconds)


def _inspect(case: Case, load: Callable[[], Text], strict: bool) -> Inspection:
    findings = Findings(strict=strict)
    try:
        text = load()
        if not text.data.strip():
            raise FileError(text.name, None, "is empty", "empty")
        answer = case.format.layout.read(text, case, findings)
    except FileError as error:
        return Inspection(
            CheckResult(False, None, [Finding(error.code, f"the file {error.cause}", error.line)], [])
        )
    judgement = problem_of(case.instance).judge(case.instance, answer, case.format.part_names)
    _compare_claims(case, answer, judgement.figures, findings)
    hints = other_edition(case, text, answer) if findings.faults else []
    faults = hints + findings.faults.listed() + judgement.faults
    figures = {name: plain_number(value) for name, value in judgement.figures.items()}
    result = CheckResult(not faults, judgement.objective, faults, findings.warnings.listed(), figures)
    return Inspection(result, answer, judgement.offenders)


def _compare_claims(case: Case, answer: Answer, figures: dict[str, Fraction], findings: Findings) -> None:
    for name, (claimed, line) in answer.claims.items():
        true = figures.get(name)
        if true is None or claimed == true:
            continue
        message = f"the file claims {name} {shown(decimal(claimed))}, but the true {name} is {decimal(true)}"
        if name in case.format.ignored_claims:
            if abs(claimed - true) > _PRINTING_ERROR * true:
                findings.warnings.add("ignored-claim", f"{message}; the true one is scored", line)
        elif name == "cost" and _is_unrounded_cost(case, claimed, figures):
            findings.quirk("rounding", f"{message}, computed in doubles and rounded down", line)
        else:
            mistakes = problem_of(case.instance).usual_mistakes(case.instance, answer.solution)
            causes = (
                f". {value} is {why}" for figure, value, why in mistakes if (figure, value) == (name, claimed)
            )
            findings.faults.add("false-claim", message + next(causes, ""), line)


def _is_unrounded_cost(case: Case, claimed: Fraction | int, figures: dict[str, Fraction]) -> bool:
    """Return whether a claim is the exact cost, with or without its fraction."""
    assert isinstance(case.instance, FloorplanInstance)
    exact = exact_cost(case.instance.alpha, figures)
    return claimed == math.floor(exact) or abs(claimed - exact) <= _DOUBLE_ERROR
