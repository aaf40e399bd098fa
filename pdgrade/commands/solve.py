import csv
import json
import math
import sys
import time
from pathlib import Path
from typing import Annotated, Any

from typer import Context, Exit, Option

from pdgrade._grader.checking.solution import solution_text
from pdgrade._grader.common.errors import InputError
from pdgrade._grader.config.solver_parameters import choose_algorithm
from pdgrade._grader.formats import CaseOptions, find_format, load_case
from pdgrade._grader.pipeline.solve import Solver, smallest_ratio
from pdgrade._grader.rules import judge
from pdgrade._solver.registry import MIN_RATIO
from pdgrade._solver.search import NoLegalSolution, Search
from pdgrade.commands import options

DEFAULT_SECONDS = 10.0
# Kept back from the time limit: Python's own start and end, and writing, as a share of reading.
EXIT_SECONDS = 0.15
WRITE_SHARE = 0.4


def run(
    context: Context,
    format: options.FormatName,
    files: options.InputsAndOutput,
    ratio: options.Ratio = None,
    alpha: options.Alpha = None,
    ways: options.Ways = None,
    imbalance: options.Imbalance = None,
    slicing: options.Slicing = False,
    algorithm: Annotated[
        str | None,
        Option(help="auto (default); multilevel, anneal, fm, fm-anneal; penalty, slicing, bstar."),
    ] = None,
    time_limit: Annotated[
        float | None, Option(help="Seconds for the whole command, once compiled.  [default: 10]")
    ] = None,
    effort: Annotated[
        int | None, Option(min=1, max=10**9, help="Repeatable work in place of time; 10 takes 1 to 2 s.")
    ] = None,
    seed: options.Seed = 0,
    threads: Annotated[int, Option(min=1, max=256, help="Threads to search on.")] = 1,
    params: Annotated[Path | None, Option(help="A TOML file of the algorithm's parameters.")] = None,
    trace: Annotated[
        Path | None, Option(metavar="FILE.csv", help="Write the objective per pass or temperature.")
    ] = None,
    min_ratio: Annotated[
        bool, Option("--min-ratio", help="Search for the smallest dead-space ratio that fits.")
    ] = False,
    as_json: options.AsJson = False,
) -> None:
    *inputs, output = files
    if time_limit is not None and (effort is not None or not 0 < time_limit < math.inf):
        raise InputError("give either a positive --time-limit or an --effort")
    chosen, parameters = choose_algorithm(find_format(format).problem, algorithm, params)
    if min_ratio:
        if "ratio" not in find_format(format).required or chosen.name != "auto":
            raise InputError("--min-ratio needs a format that takes --ratio, and the algorithm auto")
        chosen, ratio = MIN_RATIO, ratio or 0
    solver = Solver(chosen, parameters)

    # numba would load SciPy's BLAS, which no kernel uses, out of the time limit.
    sys.modules.setdefault("scipy.linalg.cython_blas", None)  # type: ignore[arg-type]

    began = time.monotonic()
    case = load_case(format, inputs, CaseOptions(ratio, alpha, ways, imbalance, slicing), [output])
    read_seconds = time.monotonic() - began
    for path in filter(None, (output, trace)):
        options.require_writable(path, inputs)
    started = context.obj + solver.warm_up(lambda: options.say(options.COMPILING))
    deadline = started + (time_limit or DEFAULT_SECONDS) - EXIT_SECONDS - WRITE_SHARE * read_seconds
    search = Search(seed, threads, None if effort else deadline, effort)

    searching = time.monotonic()
    try:
        solution = solver.solve(case.instance, search)
    except NoLegalSolution as error:
        options.say(f"pdgrade: no legal solution: {error}")
        raise Exit(1) from error
    writing = time.monotonic()

    result: dict[str, Any] = {"algorithm": chosen.name}
    if min_ratio:
        result["ratio"], case = smallest_ratio(case, solution)
    judgement = judge(case.instance, solution)
    if not judgement.legal:
        raise RuntimeError(f"{chosen.name} made an illegal solution: {judgement.faults[0].message}")
    # Under --effort the runtime line is 0, so that the bytes repeat.
    text = solution_text(case, solution, 0 if effort else writing - started, judgement)
    output.write_text(text, encoding="utf-8")
    if trace:
        _write_trace(trace, search.trace)
    initial = search.initial_done or searching
    result["objective"] = judgement.objective
    result["seconds"] = {
        "read": read_seconds,
        "initial": initial - searching,
        "search": writing - initial,
        "write": time.monotonic() - writing,
    }
    at_ratio = f" at ratio {result['ratio']}" if min_ratio else ""
    print(json.dumps(result) if as_json else f"{case.format.objective} {judgement.objective}{at_ratio}")


def _write_trace(path: Path, rows: list[dict[str, float]]) -> None:
    columns = dict.fromkeys(["step", "objective", *(key for row in rows for key in row)])
    with path.open("w", newline="") as file:
        writer = csv.DictWriter(file, list(columns))
        writer.writeheader()
        writer.writerows(rows)
