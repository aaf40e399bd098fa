"""One whole tuning: the first checks, the trials, the race and the validation."""

import errno
from collections.abc import Callable, Sequence
from dataclasses import replace

from optuna.trial import FrozenTrial

from pdgrade._grader.common.errors import InputError, SetupError
from pdgrade._grader.config.cases import LoadedCase
from pdgrade._grader.config.schema import Assignment
from pdgrade._grader.pipeline.grade_one import named_cases
from pdgrade._tuning.evaluations import Rounds
from pdgrade._tuning.plan import FIRST_UNSEEN_SEED, Forecast, Plan, Reporter
from pdgrade._tuning.preflight import idle_parameters, parameter_warnings, run_defaults, seed_warnings
from pdgrade._tuning.race import IDLE_PARAMETERS, race, with_idle_defaults
from pdgrade._tuning.result_files import Tuned, write_result_files
from pdgrade._tuning.spaces import Values
from pdgrade._tuning.storage import StoredStudy, exclusive, open_storage
from pdgrade._tuning.targets import Target
from pdgrade._tuning.trials import record_defaults, run_trials
from pdgrade._tuning.validation import Comparison, Pair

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
        run_trials(study, plan, forecast.trials_deadline, reporter)
        with exclusive(plan.out, plan.storage):
            _require_a_legal_run(study)
            winner = race(study, plan, forecast.race_deadline, reporter)
            winner = with_idle_defaults(study, plan, winner, forecast.race_deadline)
            tuned = Tuned(study, winner, _validate(study, plan, winner, reporter))
            write_result_files(tuned, plan)
            if write_page:
                write_page(tuned)
    except OSError as error:
        if error.errno not in (errno.ENOSPC, errno.EDQUOT, errno.EFBIG):
            raise
        advice = "Finished trials are kept: free some space, and the same command goes on from there."
        raise SetupError(f"cannot write the study: {error.strerror}. {advice}") from error
    return tuned


def _begin(target: Target, plan: Plan, reporter: Reporter) -> tuple[StoredStudy, Forecast]:
    """Open the study, and state the time that it needs. A new one starts with the defaults and the checks."""
    method = {
        "space": {name: repr(kind) for name, kind in target.space.distributions.items()},
        "cases": {case.settings.name: case.files.key for case in plan.cases},
        "seeds": plan.seeds,
        "pareto": plan.pareto,
    }
    storage = open_storage(plan.out, plan.storage)
    study = StoredStudy(storage, plan.study or "pdgrade", target, method, plan.seed)
    runs = None if study.complete else run_defaults(target, plan, reporter)
    if runs:
        record_defaults(study, plan, runs)
    first = study.complete[0]
    if first.user_attrs.get("seeds_itself"):
        target.takes_seed = False
    ignores_seed = first.user_attrs.get("ignores_seed", False)
    seconds = _run_seconds(first, plan)
    # One seed tells all about a program without randomness. A quick one keeps its repeats, which cost
    # little, in case other values bring out some randomness.
    if ignores_seed and not target.takes_seed and seconds > 1:
        plan = replace(plan, seeds=1, validation_seeds=1)
    left = max(plan.trials - len(study.finished), 0)
    forecast = Forecast(
        plan,
        left,
        seconds + _OVERHEAD_SECONDS,
        target.rebuild_seconds,
        target.width,
        study.may_seed_from_clock,
    )
    reporter.notify(str(forecast))
    warnings = seed_warnings(target, plan, ignores_seed)
    if runs:
        # The checks may use a quarter of a time budget.
        idle = idle_parameters(target, plan, runs, plan.started + plan.time_budget / 4)
        study.optuna.set_user_attr(IDLE_PARAMETERS, idle)
        warnings += parameter_warnings(target, idle)
    for warning in warnings:
        reporter.notify(f"warning: {warning}")
    return study, forecast


def _run_seconds(trial: FrozenTrial, plan: Plan) -> float:
    """Return the mean time of the defaults' runs. Version 1 stored only the whole trial's."""
    whole = trial.duration.total_seconds() if trial.duration else 0
    return float(trial.user_attrs.get("run_seconds", whole / (plan.seeds * len(plan.cases))))


def _require_a_legal_run(study: StoredStudy) -> None:
    results = [trial.user_attrs for trial in study.complete]
    if all(len(result["failures"]) == len(result["objectives"]) for result in results):
        raise InputError(f"no trial gave a legal result; the first said: {results[0]['failures'][0]}")


def _validate(study: StoredStudy, plan: Plan, winner: Values, reporter: Reporter) -> Comparison:
    target = study.target
    cases = plan.validation_cases
    pairs = list[Pair]()
    if winner != target.space.defaults:
        seeds = range(FIRST_UNSEEN_SEED, FIRST_UNSEEN_SEED + plan.validation_seeds)
        rounds = Rounds(study, cases, as_patched=True)
        for seed, results in rounds.play([target.space.defaults, winner], seeds, plan.deadline, min_rounds=2):
            pairs += [
                Pair(case.settings.name, seed, *runs) for case, *runs in zip(cases, *results, strict=True)
            ]
            reporter.reach("Validating", len(seeds) * len(cases), len(pairs))
    return Comparison(pairs, bool(plan.held_out), target.takes_seed, target.sign)
