"""One whole tuning: the first checks, the trials, the race, the validation and the ablation."""

import errno
import math
import time
from collections.abc import Callable, Sequence
from dataclasses import replace

from optuna.trial import FrozenTrial

from pdgrade._grader.common.errors import InputError, SetupError
from pdgrade._grader.common.hashing import digest
from pdgrade._grader.config.cases import LoadedCase
from pdgrade._grader.config.schema import Assignment
from pdgrade._grader.pipeline.grade_one import named_cases
from pdgrade._tuning.ablation import ablation
from pdgrade._tuning.evaluations import Runs
from pdgrade._tuning.left_out import with_left_out
from pdgrade._tuning.plan import Forecast, Plan, Reporter
from pdgrade._tuning.preflight import (
    idle_parameters,
    legality_warnings,
    parameter_warnings,
    run_defaults,
    seed_warnings,
)
from pdgrade._tuning.race import IDLE_PARAMETERS, race, with_idle_defaults
from pdgrade._tuning.result_files import Tuned, write_result_files
from pdgrade._tuning.storage import StoredStudy, exclusive, open_storage
from pdgrade._tuning.targets import Target
from pdgrade._tuning.trials import record_defaults, run_trials
from pdgrade._tuning.validation import validate

# Starting and judging a run, which the program's own time leaves out.
_OVERHEAD_SECONDS = 0.03


def split_cases(
    assignment: Assignment, names: Sequence[str], held_out: Sequence[str]
) -> tuple[list[LoadedCase], list[LoadedCase]]:
    """Load the cases to tune on, by default all public ones, and the cases that are held out."""
    names = names or [case.name for case in assignment.cases if case.name not in held_out and not case.hidden]
    seen = named_cases(assignment, names)
    unseen = named_cases(assignment, held_out)
    if not seen or set(names) & set(held_out):
        raise InputError("tuning needs a case, and none of its cases can also be held out")
    return seen, unseen


def tune(
    target: Target, plan: Plan, reporter: Reporter, write_page: Callable[[Tuned], object] | None = None
) -> Tuned:
    """Create or resume the study, bring it to a verdict, and write the results into plan.out."""
    plan.out.mkdir(parents=True, exist_ok=True)
    try:
        with exclusive(plan.out, plan.storage):
            study, forecast = _begin(target, plan, reporter)
        plan = forecast.plan
        _search(study, forecast, reporter)
        with exclusive(plan.out, plan.storage):
            _require_a_legal_run(study)
            runs = Runs(study, plan.max_slowdown)
            winner = race(runs, plan, forecast.race_deadline, reporter)
        if winner == target.space.defaults and _has_time_for_more(study, plan):
            rest = replace(plan, started=time.monotonic(), time_budget=plan.deadline - time.monotonic())
            forecast = replace(forecast, plan=rest)
            _search(study, forecast, reporter)
            with exclusive(plan.out, plan.storage):
                winner = race(runs, plan, forecast.race_deadline, reporter)
        with exclusive(plan.out, plan.storage):
            winner = with_idle_defaults(runs, plan, winner, forecast.race_deadline)
            validation = validate(runs, plan, winner, forecast.validation_deadline, reporter)
            validation = with_left_out(runs, plan, winner, validation)
            steps = []
            if validation.is_promising:
                seconds = forecast.run_seconds * max(validation.quality.slowdown, 1)
                steps = ablation(runs, plan, winner, seconds, reporter)
            tuned = Tuned(study, winner, validation, steps)
            write_result_files(tuned, plan)
            if write_page:
                write_page(tuned)
    except OSError as error:
        if error.errno not in (errno.ENOSPC, errno.EDQUOT, errno.EFBIG):
            raise
        advice = "Finished trials are kept: free some space, and the same command goes on from there."
        raise SetupError(f"cannot write the study: {error.strerror}. {advice}") from error
    return tuned


def _search(study: StoredStudy, forecast: Forecast, reporter: Reporter) -> None:
    run_trials(Runs(study, forecast.plan.max_slowdown), forecast.plan, forecast.trials_deadline, reporter)
    reporter.reach("Tuning", len(study.finished), len(study.finished))


def _has_time_for_more(study: StoredStudy, plan: Plan) -> bool:
    """A race that the defaults win leaves the time of the validation and the ablation."""
    has_trials_left = len(study.finished) < plan.trials
    return has_trials_left and plan.deadline - time.monotonic() > plan.time_budget / 6


def _begin(target: Target, plan: Plan, reporter: Reporter) -> tuple[StoredStudy, Forecast]:
    """Open the study, and state the time that it needs. A new one starts with the defaults and the checks."""
    method = {
        "space": {name: repr(kind) for name, kind in target.space.distributions.items()},
        "cases": {case.settings.name: case.files.key for case in plan.cases},
        "seeds": plan.seeds,
        "pareto": plan.pareto,
        "max_slowdown": None if plan.max_slowdown == math.inf else plan.max_slowdown,
        "points": digest(target.stakes.identity if target.stakes else None),
    }
    storage = open_storage(plan.out, plan.storage)
    study = StoredStudy(storage, plan.study_name, target, method, plan.seed)
    runs = None if study.complete else run_defaults(target, plan, reporter)
    if runs:
        record_defaults(Runs(study, plan.max_slowdown), plan, runs)
    first = study.complete[0]
    if first.user_attrs.get("seeds_itself"):
        target.takes_seed = False
    target.shuffles = first.user_attrs.get("shuffles", False)
    if target.shuffles:
        reporter.notify(
            "The program repeats its output, so each seed runs it on a shuffled copy of the case."
        )
    seconds = _run_seconds(first, plan) + _OVERHEAD_SECONDS
    if study.repeats:
        plan = replace(plan, seeds=1, validation_seeds=1, most_validation_seeds=1)
    elif plan.most_validation_seeds:
        plan = replace(plan, validation_seeds=_affordable_seeds(plan, seconds / target.width))
    left = max(plan.trials - len(study.finished), 0)
    forecast = Forecast(
        plan,
        left,
        seconds,
        target.rebuild_seconds,
        target.width,
        study.may_seed_from_clock,
        len(target.space.defaults),
    )
    reporter.notify(str(forecast))
    warnings = seed_warnings(target, plan, first.user_attrs.get("ignores_seed", False))
    if runs:
        warnings += legality_warnings(plan, runs)
    if runs and not target.is_screened:
        # The checks may use a quarter of a time budget.
        idle = idle_parameters(target, plan, runs, plan.started + plan.time_budget / 4)
        study.optuna.set_user_attr(IDLE_PARAMETERS, idle)
        warnings += parameter_warnings(target, idle)
    for warning in warnings:
        reporter.notify(f"warning: {warning}")
    return study, forecast


def _affordable_seeds(plan: Plan, run_seconds: float) -> int:
    """Return as many seeds as a sixth of the budget validates, since more of them confirm smaller gains."""
    seeds = plan.time_budget / 6 / (2 * len(plan.validation_cases) * run_seconds)
    return min(max(int(seeds), plan.validation_seeds), plan.most_validation_seeds)


def _run_seconds(trial: FrozenTrial, plan: Plan) -> float:
    """Return the mean time of the defaults' runs. Version 1 stored only the whole trial's."""
    whole = trial.duration.total_seconds() if trial.duration else 0
    return float(trial.user_attrs.get("run_seconds", whole / (plan.seeds * len(plan.cases))))


def _require_a_legal_run(study: StoredStudy) -> None:
    results = [trial.user_attrs for trial in study.complete]
    if all(len(result["failures"]) == len(result["objectives"]) for result in results):
        raise InputError(f"no trial gave a legal result; the first said: {results[0]['failures'][0]}")
