"""The public functions. Each imports its heavy libraries itself, so that `check` starts quickly."""

import os
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from pathlib import Path
from typing import TYPE_CHECKING, Any

from pdgrade._grader.checking.arrays import check_arrays
from pdgrade._grader.checking.solution import CheckResult, inspect_bytes, inspect_file, plot_data
from pdgrade._grader.common.errors import InputError
from pdgrade._grader.common.findings import Finding
from pdgrade._grader.common.writing import write_file
from pdgrade._grader.formats import Case, CaseOptions, load_case
from pdgrade._grader.problems.table import problem_of
from pdgrade._solver.model import Instance, Solution
from pdgrade._solver.search import NoLegalSolution
from pdgrade.cases import as_case, floorplan_case, partition_case, remembered

if TYPE_CHECKING:
    import pandas as pd

    from pdgrade._grader.pipeline.solve import Solver

__all__ = [
    "CheckResult",
    "Finding",
    "NoLegalSolution",
    "SolveResult",
    "check",
    "floorplan_case",
    "partition_case",
    "read",
    "results",
    "solve",
]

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
    return remembered(load_case(format, _paths(inputs), CaseOptions(ratio, alpha, ways, imbalance, slicing)))


def check(
    format: str | Instance,
    inputs: Any = None,
    solution: Any = None,
    *,
    ratio: float | None = None,
    alpha: float | None = None,
    ways: int | None = None,
    imbalance: float | None = None,
    slicing: bool = False,
    strict: bool = False,
) -> CheckResult:
    """Judge a solution, as `check(format, inputs, solution)` or `check(case, solution)`.

    The solution is a file or arrays. Whatever it holds gives a result; a bad call or case raises InputError.
    """
    inputs, solution = _shifted(format, inputs, solution)
    if solution is None:
        raise InputError("check needs a solution")
    files = [Path(solution)] if isinstance(solution, str | os.PathLike) else []
    case = _case(format, inputs, CaseOptions(ratio, alpha, ways, imbalance, slicing), files)
    return inspect_file(case, files[0], strict=strict).result if files else check_arrays(case, solution)


def solve(
    format: str | Instance,
    inputs: PathLike | Sequence[PathLike] | None = None,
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

    A case may stand for the format and the inputs. The options are those of `pdgrade solve`;
    `params` may also be a dictionary. A bad call or case raises InputError, and a search that finds
    nothing legal raises NoLegalSolution.
    """
    from pdgrade._grader.pipeline.solve import SearchOptions, solve_case

    inputs, output = _shifted(format, inputs, output)
    search = SearchOptions(time_limit, effort, seed, threads)
    case = _case(format, inputs, CaseOptions(ratio, alpha, ways, imbalance, slicing))
    solver = _solver(case.format.problem, algorithm, params)
    if output is not None:
        _require_writable(Path(output), _paths(inputs))
    solved = solve_case(case, solver, search)
    if output is not None:
        write_file(Path(output), solved.text)
    checked = inspect_bytes(case, solved.text.encode()).result
    verdict: dict[str, Any] = vars(checked) | {"warnings": checked.warnings + solved.warnings}
    return SolveResult(**verdict, solution=solved.solution, text=solved.text, _case=case)


def results(folder: PathLike) -> "pd.DataFrame":
    """Return a graded class as `export --as json` gives it, or the runs of a `bench` folder."""
    import pandas as pd

    from pdgrade._bench.store import holds_bench, open_bench
    from pdgrade._bench.tables import stored_rows
    from pdgrade._grader.export.tables import result_rows
    from pdgrade._grader.scoring.leaderboard import load_leaderboard
    from pdgrade._grader.store.connection import FILE_NAME
    from pdgrade._grader.store.queries import open_store

    if holds_bench(Path(folder)) and not Path(folder, FILE_NAME).exists():
        with open_bench(Path(folder)) as bench:
            return pd.DataFrame(stored_rows(bench))
    with open_store(Path(folder)) as store:
        return pd.DataFrame(result_rows(load_leaderboard(store)))


def _shifted(format: str | Instance, inputs: Any, last: Any) -> tuple[Any, Any]:
    """Return the inputs and the argument after them. A case stands for both the format and the inputs."""
    if isinstance(format, str):
        return [] if inputs is None else inputs, last
    if inputs is not None and last is not None:
        raise InputError("a case takes the place of the format and the input files")
    return [], last if inputs is None else inputs


def _case(format: str | Instance, inputs: Any, options: CaseOptions, nearby: Sequence[Path] = ()) -> Case:
    if isinstance(format, str):
        if isinstance(inputs, Instance):
            raise InputError("a case takes the place of the format and the input files; leave out the format")
        return load_case(format, _paths(inputs), options, nearby)
    if options.given():
        raise InputError(
            f"the case has its own {', '.join(options.given())}; give that where it is read or made"
        )
    return as_case(format)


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
