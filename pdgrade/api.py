"""The public functions."""

import os
from collections.abc import Sequence
from pathlib import Path

from pdgrade._grader.checking.solution import CheckResult, inspect_file
from pdgrade._grader.common.findings import Finding
from pdgrade._grader.formats import CaseOptions, load_case

__all__ = ["CheckResult", "Finding", "check"]

PathLike = str | os.PathLike[str]


def check(
    format: str,
    inputs: PathLike | Sequence[PathLike],
    solution: PathLike,
    *,
    ratio: float | None = None,
    alpha: float | None = None,
    ways: int | None = None,
    imbalance: float | None = None,
    slicing: bool = False,
    strict: bool = False,
) -> CheckResult:
    """Judge a solution file. Whatever it holds gives a result; a bad call or case raises InputError."""
    paths = [Path(inputs)] if isinstance(inputs, str | os.PathLike) else [Path(path) for path in inputs]
    case = load_case(format, paths, CaseOptions(ratio, alpha, ways, imbalance, slicing), [Path(solution)])
    return inspect_file(case, Path(solution), strict=strict).result
