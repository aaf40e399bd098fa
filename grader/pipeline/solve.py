"""Runs a reference algorithm on a case, in this process."""

import math
import time
from collections.abc import Callable
from dataclasses import dataclass, replace
from importlib import import_module

from pdgrade._grader.checking.solution import solution_text
from pdgrade._grader.common.errors import InputError
from pdgrade._grader.common.findings import Finding
from pdgrade._grader.formats import Case
from pdgrade._grader.pipeline.compiling import load_kernels
from pdgrade._grader.problems.base import Judgement
from pdgrade._grader.problems.floorplan.nthu_floorplan import block_area, square_side
from pdgrade._grader.problems.floorplan.rules import block_boxes
from pdgrade._grader.problems.table import judge
from pdgrade._solver.model import Floorplan, FloorplanInstance, Instance, Solution
from pdgrade._solver.parameters import Parameters
from pdgrade._solver.registry import MIN_RATIO, Algorithm
from pdgrade._solver.search import NoLegalSolution, Search

DEFAULT_SECONDS = 10.0
MAX_EFFORT = 10**9
MAX_THREADS = 256
# A search gets this long even if start-up has used the time limit, since a poor answer on time helps nobody.
MIN_SEARCH_SECONDS = 0.25


@dataclass(frozen=True)
class Solver:
    """An algorithm with its parameters. Several threads may use one at once."""

    algorithm: Algorithm
    parameters: Parameters

    def warm_up(
        self, on_compile: Callable[[], None] = lambda: None, instance: Instance | None = None
    ) -> float:
        """Load the kernels that `instance` needs, or all of them. Return the seconds spent compiling."""
        return load_kernels(self.algorithm, instance, on_compile)

    def solve(self, instance: Instance, search: Search) -> Solution:
        """Return a legal solution, or raise NoLegalSolution. Ctrl-C ends the search early."""
        solve: Callable[..., Solution] = import_module(self.algorithm.module).solve
        return search.supervise(lambda: solve(instance, self.parameters, search))


@dataclass(frozen=True)
class SearchOptions:
    """A time limit in seconds or an effort, with the seed and threads. Bad values raise InputError."""

    time_limit: float | None = None
    effort: int | None = None
    seed: int = 0
    threads: int = 1

    def __post_init__(self) -> None:
        if self.time_limit is not None and (self.effort is not None or not 0 < self.time_limit < math.inf):
            raise InputError("give either a positive --time-limit or an --effort")
        if self.effort is not None and not 1 <= self.effort <= MAX_EFFORT:
            raise InputError(f"the effort is {self.effort}; it must be from 1 to {MAX_EFFORT:,}")
        if not 1 <= self.threads <= MAX_THREADS:
            raise InputError(f"the number of threads is {self.threads}; it must be from 1 to {MAX_THREADS}")
        if self.seed < 0:
            raise InputError(f"the seed is {self.seed}; it must not be negative")


@dataclass(frozen=True)
class Solved:
    """A legal solution with its judgement and its file's text."""

    solution: Solution
    judgement: Judgement
    text: str
    warnings: list[Finding]
    trace: list[dict[str, float]]
    seconds: dict[str, float]  # Of the phases initial, search and write.
    ratio: float | None  # The dead-space ratio that MIN_RATIO found.


def solve_case(
    case: Case,
    solver: Solver,
    options: SearchOptions,
    *,
    started: float | None = None,
    reserve: float = 0.0,
    on_compile: Callable[[], None] = lambda: None,
) -> Solved:
    """Solve a case and judge the result, or raise NoLegalSolution.

    The time limit counts from `started`, a time.monotonic() value, or else from when the kernels are loaded.
    It leaves out compiling, and `reserve` seconds of it are kept for the caller.
    """
    compile_seconds = solver.warm_up(on_compile, case.instance)
    searching = time.monotonic()
    started = searching if started is None else started + compile_seconds
    search = _new_search(options, searching - started + reserve)
    try:
        solution = solver.solve(case.instance, search)
    except NoLegalSolution as error:
        raise NoLegalSolution("; ".join([str(error), *search.warnings.values()])) from error
    writing = time.monotonic()

    ratio = None
    if solver.algorithm is MIN_RATIO:
        ratio, case = smallest_ratio(case, solution)
    judgement = judge(case.instance, solution)
    if not judgement.legal:
        raise RuntimeError(f"{solver.algorithm.name} made an illegal solution: {judgement.faults[0].message}")
    # Under an effort the runtime line is 0, so that the bytes repeat.
    text = solution_text(case, solution, 0 if options.effort else writing - started, judgement)
    initial = search.initial_done or searching
    seconds = {
        "initial": initial - searching,
        "search": writing - initial,
        "write": time.monotonic() - writing,
    }
    warnings = [Finding(code, message) for code, message in search.warnings.items()]
    return Solved(solution, judgement, text, warnings, search.trace, seconds, ratio)


def _new_search(options: SearchOptions, overhead: float) -> Search:
    """Return a search that starts now, and has the time limit less `overhead` seconds."""
    if options.effort:
        return Search(options.seed, options.threads, effort=options.effort)
    limit = options.time_limit or DEFAULT_SECONDS
    least = min(MIN_SEARCH_SECONDS, limit / 2)
    search = Search(options.seed, options.threads, time.monotonic() + max(limit - overhead, least))
    if limit - overhead < least:
        search.warnings["no-time"] = (
            f"start-up, reading and writing take {overhead:.2f} s, so the limit of {limit:g} s left "
            f"no time to search. The search was given {least:.2g} s, and its result may be poor; raise "
            "--time-limit, or use --effort"
        )
    return search


def smallest_ratio(case: Case, plan: Solution) -> tuple[float, Case]:
    """Return the least ratio of four decimals whose outline holds this floorplan, and the case at it."""
    instance = case.instance
    assert isinstance(instance, FloorplanInstance) and isinstance(plan, Floorplan)
    boxes = block_boxes(instance, plan)
    area = block_area(instance.widths, instance.heights)
    extent = int(max(boxes.right.max(), boxes.top.max()))
    steps = max(math.floor((extent**2 / area - 1) * 10_000), 0)
    while (side := square_side(area, steps / 10_000)) < extent:
        steps += 1
    return steps / 10_000, Case(case.format, replace(instance, outline=(side, side)))
