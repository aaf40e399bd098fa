"""The public functions. Each imports its heavy libraries itself, so that `check` starts quickly."""

import os
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from pathlib import Path
from typing import TYPE_CHECKING, Any

from pdgrade._grader.checking.solution import CheckResult, inspect_bytes, inspect_file, plot_data
from pdgrade._grader.common.errors import InputError
from pdgrade._grader.common.findings import Finding
from pdgrade._grader.common.writing import write_file
from pdgrade._grader.formats import Case, CaseOptions, load_case
from pdgrade._grader.problems.table import problem_of
from pdgrade._solver.model import Instance, Solution
from pdgrade._solver.search import NoLegalSolution

if TYPE_CHECKING:
    import pandas as pd

    from pdgrade._grader.pipeline.solve import Solver

__all__ = ["CheckResult", "Finding", "NoLegalSolution", "SolveResult", "check", "read", "results", "solve"]

PathLike = str | os.PathLike[str]


@dataclass(frozen=True, kw_only=True)
class SolveResult(CheckResult):
    """The verdict on a reference algorithm's solution, with the solution's arrays and its file's text."""

    solution: Solution = field(repr=False)
    text: str = field(repr=False)
    _case: Case = field(repr=False)

    def svg(self) -> str | None:
        """Return a floorplan's picture as SVG, or None for a partition."""
        if not problem_of(self._case.instance).picture:
            return None
        from pdgrade._reports.floorplan_svg import floorplan_svg

        return floorplan_svg(
            self._case.instance, plot_data(self._case, inspect_bytes(self._case, self.text.encode()))
        )

    _repr_svg_ = svg  # what a notebook shows


def read(
    format: str,
    inputs: PathLike | Sequence[PathLike],
    *,
    ratio: float | None = None,
    alpha: float | None = None,
    ways: int | None = None,
    imbalance: float | None = None,
    slicing: bool = False,
) -> Instance:
    """Read a case into NumPy arrays and lists of names. A bad call or case raises InputError."""
    return load_case(format, _paths(inputs), CaseOptions(ratio, alpha, ways, imbalance, slicing)).instance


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
    options = CaseOptions(ratio, alpha, ways, imbalance, slicing)
    case = load_case(format, _paths(inputs), options, [Path(solution)])
    return inspect_file(case, Path(solution), strict=strict).result


def solve(
    format: str,
    inputs: PathLike | Sequence[PathLike],
    output: PathLike | None = None,
    *,
    ratio: float | None = None,
    alpha: float | None = None,
    ways: int | None = None,
    imbalance: float | None = None,
    slicing: bool = False,
    algorithm: str | None = None,
    params: PathLike | Mapping[str, Any] | None = None,
    time_limit: float | None = None,
    effort: int | None = None,
    seed: int = 0,
    threads: int = 1,
) -> SolveResult:
    """Solve a case with a reference algorithm, write the solution if `output` is given, and judge it.

    The options are those of `pdgrade solve`; `params` may also be a dictionary. A bad call or case
    raises InputError, and a search that finds nothing legal raises NoLegalSolution.
    """
    from pdgrade._grader.pipeline.solve import SearchOptions, solve_case

    paths = _paths(inputs)
    search = SearchOptions(time_limit, effort, seed, threads)
    case = load_case(format, paths, CaseOptions(ratio, alpha, ways, imbalance, slicing))
    solver = _solver(case.format.problem, algorithm, params)
    if output is not None:
        _require_writable(Path(output), paths)
    solved = solve_case(case, solver, search)
    if output is not None:
        write_file(Path(output), solved.text)
    checked = inspect_bytes(case, solved.text.encode()).result
    verdict: dict[str, Any] = vars(checked) | {"warnings": checked.warnings + solved.warnings}
    return SolveResult(**verdict, solution=solved.solution, text=solved.text, _case=case)


def results(folder: PathLike) -> "pd.DataFrame":
    """Return a graded class: a row for each submission and case, as `export --as json` gives."""
    import pandas as pd

    from pdgrade._grader.export.tables import result_rows
    from pdgrade._grader.scoring.leaderboard import load_leaderboard
    from pdgrade._grader.store.queries import open_store

    with open_store(Path(folder)) as store:
        return pd.DataFrame(result_rows(load_leaderboard(store)))


def _paths(inputs: PathLike | Sequence[PathLike]) -> list[Path]:
    return [Path(inputs)] if isinstance(inputs, str | os.PathLike) else [Path(path) for path in inputs]


def _require_writable(output: Path, inputs: Sequence[Path]) -> None:
    if output.is_dir() or (output.exists() and any(map(output.samefile, inputs))):
        raise InputError(f"{output} is a folder or an input; name another file to write")
    output.parent.mkdir(parents=True, exist_ok=True)


def _solver(problem: str, name: str | None, params: PathLike | Mapping[str, Any] | None) -> "Solver":
    from pdgrade._grader.common.toml_files import TomlFile
    from pdgrade._grader.config.solver_parameters import choose_algorithm
    from pdgrade._grader.pipeline.solve import Solver

    if not isinstance(params, Mapping):
        return Solver(*choose_algorithm(problem, name, None if params is None else Path(params)))
    algorithm, _ = choose_algorithm(problem, name, None)
    # Checked as a file would be, for the same messages.
    return Solver(algorithm, TomlFile(Path("params"), "", {}).validate(algorithm.parameters, params))
