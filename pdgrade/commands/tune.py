import math
import shlex
from collections.abc import Iterator
from contextlib import ExitStack
from dataclasses import replace
from functools import partial
from pathlib import Path
from typing import Annotated

from typer import Option

from pdgrade._grader.common.errors import InputError
from pdgrade._grader.common.findings import counted, printable
from pdgrade._grader.config.loader import load_assignment
from pdgrade._grader.config.schema import Assignment
from pdgrade._grader.config.solver_parameters import choose_algorithm
from pdgrade._grader.running.machine.cores import default_jobs
from pdgrade._reports.tuning_page import write_study_page
from pdgrade._tuning.auto import auto_target
from pdgrade._tuning.jobs import open_runner
from pdgrade._tuning.left_out import left_out_cases
from pdgrade._tuning.marks.tokens import is_python
from pdgrade._tuning.plan import DEFAULT_SLOWDOWN, MOST_SEEDS, MOST_TRIALS, Plan, Reporter, parse_duration
from pdgrade._tuning.program_target import ProgramTarget
from pdgrade._tuning.result_files import PARAMETERS, PATCH, UNCONFIRMED_PATCH, Tuned
from pdgrade._tuning.stakes import Stakes
from pdgrade._tuning.study import split_cases, tune
from pdgrade._tuning.targets import Target
from pdgrade._tuning.wording import case_lines, summary
from pdgrade.commands import options
from pdgrade.commands.progress import progress_bars

_PARETO_SLOWDOWN = 100.0


def run(
    assignment_file: options.AssignmentFile,
    out: Annotated[
        Path | None,
        Option(
            metavar="DIR", help="For the study and its results. Use the same one to resume.  [default: tuned]"
        ),
    ] = None,
    submission: Annotated[
        Path | None,
        Option(help="The program to tune, with --auto or with constants marked // tune: LOW..HIGH."),
    ] = None,
    auto: Annotated[bool, Option("--auto", help="Find its constants and its seed, with no marks.")] = False,
    max_slowdown: Annotated[
        float | None,
        Option(
            metavar="FACTOR",
            help="The most time that new values may take, over the defaults'; 1 asks for the same time.  "
            "[default: 4, or 1 where time earns points that depend on the class]",
        ),
    ] = None,
    space: Annotated[
        Path | None, Option(metavar="FILE.toml", help="Tune its command-line arguments instead of marks.")
    ] = None,
    algorithm: Annotated[str | None, Option(help="Or the reference algorithm to tune.")] = None,
    params: Annotated[Path | None, Option(help="The algorithm's parameter file to start from.")] = None,
    effort: Annotated[int, Option(min=1, help="The algorithm's effort in each run; 10 takes 1 to 5 s.")] = 5,
    case: Annotated[
        list[str] | None, Option(help="Tune on this case; may be repeated.  [default: all public ones]")
    ] = None,
    holdout: Annotated[
        list[str] | None, Option(help="Keep this case for validation; may be repeated.")
    ] = None,
    trials: Annotated[
        int | None,
        Option(
            min=1,
            help="Trials that the study should hold in the end.  "
            "[default: 100, or with --auto as many as the time budget allows]",
        ),
    ] = None,
    time_budget: Annotated[
        str | None, Option(metavar="TIME", help="End after about this long: 90, 30m or 2h.")
    ] = None,
    seeds: Annotated[int, Option(min=1, max=1000, help="Runs of each case in a trial.")] = 3,
    validation_seeds: Annotated[
        int | None,
        Option(
            min=2,
            max=1000,
            help="Runs of each case in the race, and again in the validation.  [default: 10 or more]",
        ),
    ] = None,
    jobs: Annotated[int | None, Option(min=1, help="Trials at a time.  [default: one for each core]")] = None,
    scheduler: Annotated[str | None, Option(metavar="ADDRESS", help="Run on this Dask scheduler.")] = None,
    pareto: Annotated[
        bool,
        Option(
            "--pareto", help="Minimise the time too, and write each trade-off, unvalidated, to DIR/pareto."
        ),
    ] = False,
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
    if auto and (space or not submission):
        raise InputError("--auto needs --submission, and no --space")
    if max_slowdown is not None and not max_slowdown > 0:
        raise InputError(f"--max-slowdown is {max_slowdown:g}; give a factor above 0, such as 1 or 2.5")
    out = out or Path("tuned")
    assignment = load_assignment(assignment_file)
    seen, held_out = split_cases(assignment, case or [], holdout or [])
    fills_budget = bool(auto and time_budget and not trials)
    plan = Plan(
        out,
        seen,
        held_out,
        trials=trials or (MOST_TRIALS if fills_budget else 100),
        seeds=seeds,
        validation_seeds=validation_seeds or 10,
        most_validation_seeds=MOST_SEEDS if fills_budget and not validation_seeds else 0,
        fills_budget=fills_budget,
        pareto=pareto,
        seed=seed,
        storage=storage,
        study=study,
        time_budget=parse_duration(time_budget) if time_budget else math.inf,
        allow_failing_defaults=allow_failing_defaults,
        max_slowdown=max_slowdown or math.inf,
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
            plan = _with_bound(plan, Stakes(assignment), max_slowdown, bars)
            plan = replace(plan, left_out=partial(left_out_cases, assignment, [*seen, *held_out]))
            if auto:
                target = auto_target(assignment, submission, stack.enter_context(runner), plan, bars)
            else:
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
            tuned = tune(target, plan, bars, partial(write_study_page, out=out))
        except KeyboardInterrupt:
            bars.notify("Stopped. The finished trials are kept, and the same command goes on from here.")
            raise
    for line in _describe_result(tuned, out, submission):
        print(printable(line))


def _with_bound(plan: Plan, stakes: Stakes, asked: float | None, reporter: Reporter) -> Plan:
    """Bound a program's time, and say what is tuned for."""
    is_priced = all(map(stakes.prices_time, [*plan.cases, *plan.held_out]))
    is_unknown = stakes.time_counts and not is_priced and not plan.pareto
    bound = asked or (1 if is_unknown else _PARETO_SLOWDOWN if plan.pareto else DEFAULT_SLOWDOWN)
    aim = "the course's points, which weigh quality and time" if is_priced else "quality"
    time = "no more time than now" if bound == 1 else f"at most {bound:g} times the present time"
    reporter.notify(f"Tuning for {aim}, in {time}." if bound < math.inf else f"Tuning for {aim}.")
    if is_unknown and bound > 1:
        reporter.notify(
            "warning: time earns points here that depend on the class, so slower values cannot be confirmed."
        )
    return replace(plan, max_slowdown=bound)


def _program(assignment: Assignment, submission: Path, space: Path | None) -> ProgramTarget:
    if space:
        return ProgramTarget.from_space_file(assignment, submission, space)
    return ProgramTarget.from_marks(assignment, submission)


def _describe_marks(target: ProgramTarget) -> Iterator[str]:
    for mark in target.variants.marks:
        what = f"{mark.name} = {mark.literal.token.text} in {mark.range}" if mark.range else "the seed"
        what += f" ({mark.role})" if mark.role else ""
        is_built_in = mark in target.variants.compiled_in and not is_python(mark.path)
        cost = ", which needs a build for each value" if is_built_in else ""
        yield f"{mark.place}: varying {what}{cost}"


def _describe_result(tuned: Tuned, out: Path, submission: Path | None) -> Iterator[str]:
    validation = tuned.validation
    if tuned.winner != tuned.defaults:
        if not validation.better:
            yield "The best values found, which are not confirmed:"
        for name, value in tuned.winner.items():
            default = tuned.defaults[name]
            yield f"{name} = {value} ({'unchanged' if value == default else f'was {default}'})"
    yield summary(validation)
    if tuned.winner == tuned.defaults:
        trials = counted(len(tuned.study.finished), "trial")
        yield f"The study has {trials}. The same command searches on, if --trials or the time budget allows."
    yield from (f"  {line}" for line in case_lines(validation))
    yield f"Parameters: {out / PARAMETERS}" + ("" if validation.better else " (the defaults)")
    for label, name in (("Patch", PATCH), ("Unconfirmed patch", UNCONFIRMED_PATCH)):
        if submission and (out / name).exists():
            folder = submission if submission.is_dir() else "the project's folder"
            yield f"{label}: in {folder}, run patch -p1 < {shlex.quote(str((out / name).resolve()))}"
    yield f"Report: {out / 'index.html'}"
