import math
import shlex
from collections.abc import Iterator
from contextlib import ExitStack
from functools import partial
from pathlib import Path
from typing import Annotated

from typer import Option

from pdgrade._grader.common.errors import InputError
from pdgrade._grader.common.findings import printable
from pdgrade._grader.config.loader import load_assignment
from pdgrade._grader.config.schema import Assignment
from pdgrade._grader.config.solver_parameters import choose_algorithm
from pdgrade._grader.running.machine.cores import default_jobs
from pdgrade._reports.tuning_page import Conclusion, write_study_page
from pdgrade._tuning.jobs import open_runner
from pdgrade._tuning.plan import Plan, parse_duration
from pdgrade._tuning.program_target import ProgramTarget
from pdgrade._tuning.result_files import PARAMETERS, PATCH, UNCONFIRMED_PATCH, Tuned
from pdgrade._tuning.study import split_cases, tune
from pdgrade._tuning.targets import Target
from pdgrade.commands import options
from pdgrade.commands.progress import progress_bars


def run(
    assignment_file: options.AssignmentFile,
    out: Annotated[
        Path, Option(metavar="DIR", help="For the study and its results. Use the same one to resume.")
    ],
    submission: Annotated[
        Path | None, Option(help="The program to tune, with constants marked // tune: LOW..HIGH.")
    ] = None,
    space: Annotated[
        Path | None, Option(metavar="FILE.toml", help="Tune its command-line arguments instead of marks.")
    ] = None,
    algorithm: Annotated[str | None, Option(help="Or the reference algorithm to tune.")] = None,
    params: Annotated[Path | None, Option(help="The algorithm's parameter file to start from.")] = None,
    effort: Annotated[int, Option(min=1, help="The algorithm's effort in each run; 10 takes 1 to 2 s.")] = 5,
    case: Annotated[
        list[str] | None, Option(help="Tune on this case; may be repeated.  [default: all public ones]")
    ] = None,
    holdout: Annotated[
        list[str] | None, Option(help="Keep this case for validation; may be repeated.")
    ] = None,
    trials: Annotated[int, Option(min=1, help="Trials that the study should hold in the end.")] = 100,
    time_budget: Annotated[
        str | None, Option(metavar="TIME", help="End after about this long: 90, 30m or 2h.")
    ] = None,
    seeds: Annotated[int, Option(min=1, max=1000, help="Runs of each case in a trial.")] = 3,
    validation_seeds: Annotated[
        int, Option(min=2, max=1000, help="Runs of each case in the race, and again in the validation.")
    ] = 10,
    jobs: Annotated[int | None, Option(min=1, help="Trials at a time.  [default: one for each core]")] = None,
    scheduler: Annotated[str | None, Option(metavar="ADDRESS", help="Run on this Dask scheduler.")] = None,
    pareto: Annotated[bool, Option("--pareto", help="Trade quality against runtime.")] = False,
    allow_failing_defaults: Annotated[
        bool, Option("--allow-failing-defaults", help="Go on even if the defaults give no legal result.")
    ] = False,
    seed: options.Seed = 0,
    storage: Annotated[str | None, Option(help="A journal file or database URL.  [default: in DIR]")] = None,
    study: Annotated[str | None, Option(help="The study's name in that storage.")] = None,
    isolation: options.Isolation = "auto",
) -> None:
    if bool(algorithm or params) == bool(submission) or (space and not submission):
        raise InputError("give either --algorithm, or --submission with or without --space")
    assignment = load_assignment(assignment_file)
    seen, held_out = split_cases(assignment, case or [], holdout or [])
    budget = parse_duration(time_budget) if time_budget else math.inf
    plan = Plan(
        out,
        seen,
        held_out,
        trials,
        seeds,
        validation_seeds,
        pareto,
        seed,
        storage,
        study,
        budget,
        allow_failing_defaults,
    )
    with ExitStack() as stack:
        bars = stack.enter_context(progress_bars())
        runner = open_runner(
            assignment,
            bars.notify,
            isolation=isolation,
            jobs=jobs,
            address=scheduler,
            reference=not submission,
        )
        target: Target
        if submission:
            target = _program(assignment, submission, space)
            target.build(stack.enter_context(runner))
            for line in _describe_marks(target):
                bars.notify(line)
        else:
            # Imported here, so that numba is not loaded for a student's program.
            from pdgrade._tuning.algorithm_target import LocalAlgorithm, RemoteAlgorithm

            if assignment.is_external:
                raise InputError("no reference algorithm reads an external format; give --submission")
            chosen = choose_algorithm(assignment.case_format.problem, algorithm, params)
            if scheduler:
                target = RemoteAlgorithm(assignment, *chosen, effort).on_cluster(stack.enter_context(runner))
            else:
                local = LocalAlgorithm(assignment, *chosen, effort)
                announce = partial(bars.notify, options.COMPILING)
                target = stack.enter_context(local.on_threads(jobs or default_jobs(1), announce))
        try:
            tuned = tune(target, plan, bars, partial(_write_page, out=out))
        except KeyboardInterrupt:
            bars.notify("Stopped. The finished trials are kept, and the same command goes on from here.")
            raise
    for line in _describe_result(tuned, out, submission):
        print(printable(line))


def _program(assignment: Assignment, submission: Path, space: Path | None) -> ProgramTarget:
    if space:
        return ProgramTarget.from_space_file(assignment, submission, space)
    return ProgramTarget.from_marks(assignment, submission)


def _describe_marks(target: ProgramTarget) -> Iterator[str]:
    for mark in target.variants.marks:
        what = f"{mark.name} = {mark.literal.token.text}" if mark.range else "the seed"
        cost = ", which needs a build for each value" if mark in target.variants.compiled_in else ""
        yield f"{mark.place}: varying {what}{cost}"


def _write_page(tuned: Tuned, out: Path) -> None:
    comparison = tuned.comparison
    pairs = [(pair.case, pair.before.figure, pair.after.figure) for pair in comparison.pairs]
    conclusion = Conclusion(
        tuned.study.target.name,
        comparison.summary(),
        comparison.case_lines(),
        tuned.defaults,
        tuned.winner,
        pairs,
    )
    write_study_page(tuned.study.optuna, conclusion, out)


def _describe_result(tuned: Tuned, out: Path, submission: Path | None) -> Iterator[str]:
    comparison = tuned.comparison
    if comparison.looks == "better":
        for name, value in tuned.winner.items():
            default = tuned.defaults[name]
            yield f"{name} = {value} ({'unchanged' if value == default else f'was {default}'})"
    yield comparison.summary()
    yield from (f"  {line}" for line in comparison.case_lines())
    yield f"Parameters: {out / PARAMETERS}" + ("" if comparison.better else " (the defaults)")
    for label, name in (("Patch", PATCH), ("Unconfirmed patch", UNCONFIRMED_PATCH)):
        if submission and (out / name).exists():
            folder = submission if submission.is_dir() else "the project's folder"
            yield f"{label}: in {folder}, run patch -p1 < {shlex.quote(str((out / name).resolve()))}"
    yield f"Report: {out / 'index.html'}"
