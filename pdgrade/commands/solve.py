import csv
import io
import json
import time
from dataclasses import asdict
from pathlib import Path
from typing import Annotated

from typer import Context, Exit, Option

from pdgrade._grader.common.errors import InputError
from pdgrade._grader.common.writing import write_files
from pdgrade._grader.config.solver_parameters import choose_algorithm, retired_warnings
from pdgrade._grader.formats import CaseOptions, find_format, load_case
from pdgrade._grader.pipeline.solve import MAX_EFFORT, MAX_THREADS, SearchOptions, Solver, solve_case
from pdgrade._solver.registry import MIN_RATIO
from pdgrade._solver.search import NoLegalSolution
from pdgrade.commands import options

# Kept back from the time limit: Python's own start and end, and writing, as a fraction of reading.
EXIT_SECONDS = 0.15
WRITE_FRACTION = 0.4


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
        int | None, Option(min=1, max=MAX_EFFORT, help="Repeatable work in place of time; 10 takes 1 to 5 s.")
    ] = None,
    seed: options.Seed = 0,
    threads: Annotated[int, Option(min=1, max=MAX_THREADS, help="Threads to search on.")] = 1,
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
    search_options = SearchOptions(time_limit, effort, seed, threads)
    chosen, parameters = choose_algorithm(find_format(format).problem, algorithm, params)
    if min_ratio:
        if "ratio" not in find_format(format).required or chosen.name != "auto":
            raise InputError("--min-ratio needs a format that takes --ratio, and the algorithm auto")
        chosen = MIN_RATIO
        ratio = ratio or 0

    began = time.monotonic()
    case = load_case(format, inputs, CaseOptions(ratio, alpha, ways, imbalance, slicing), [output])
    read_seconds = time.monotonic() - began
    for path in filter(None, (output, trace)):
        options.require_writable(path, inputs)
    try:
        solved = solve_case(
            case,
            Solver(chosen, parameters),
            search_options,
            started=context.obj,
            reserve=EXIT_SECONDS + WRITE_FRACTION * read_seconds,
            on_compile=lambda: options.say(options.COMPILING),
        )
    except NoLegalSolution as error:
        options.say(f"pdgrade: no legal solution: {error}")
        raise Exit(1) from error

    write_files({output: solved.text} | ({trace: _trace_csv(solved.trace)} if trace else {}))
    warnings = [*retired_warnings(chosen, params), *solved.warnings]
    for warning in warnings:
        options.say(f"warning: {warning.message}")
    result = {
        "algorithm": chosen.name,
        **({"ratio": solved.ratio} if min_ratio else {}),
        "objective": solved.judgement.objective,
        "seconds": {"read": read_seconds, **solved.seconds},
        "warnings": [asdict(warning) for warning in warnings],
    }
    at_ratio = f" at ratio {solved.ratio}" if min_ratio else ""
    print(json.dumps(result) if as_json else f"{case.format.objective} {result['objective']}{at_ratio}")


def _trace_csv(rows: list[dict[str, float]]) -> str:
    columns = dict.fromkeys(["step", "objective", *(key for row in rows for key in row)])
    text = io.StringIO()
    writer = csv.DictWriter(text, list(columns))
    writer.writeheader()
    writer.writerows(rows)
    return text.getvalue()
