"""The trials. Each runs the same cases and seeds, and is scored against what the defaults got on them."""

import random
import statistics
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import Any

import optuna
from optuna.distributions import CategoricalDistribution, FloatDistribution, IntDistribution
from optuna.trial import FrozenTrial, TrialState

from pdgrade._grader.config.cases import LoadedCase
from pdgrade._tuning.spaces import Space, Value
from pdgrade._tuning.storage import this_process
from pdgrade._tuning.targets import Sample, Subject

# What a run without a legal result counts as, and the most that any run does.
WORST_RATIO = 3.0
# A trial that averages this many times the best trial's worst run is not worth finishing.
HOPELESS = 1.5


@dataclass(frozen=True)
class Plan:
    cases: Sequence[LoadedCase]
    seeds: Sequence[int]
    trials: int
    pareto: bool = False

    @property
    def runs(self) -> list[tuple[LoadedCase, int]]:
        return [(case, seed) for seed in self.seeds for case in self.cases]


def ratio(objective: float | None, scale: float) -> float:
    """One is added to both, so that an objective of 0 is ordinary."""
    return WORST_RATIO if objective is None else min((objective + 1) / (scale + 1), WORST_RATIO)


def finished(study: optuna.Study) -> list[FrozenTrial]:
    return study.get_trials(deepcopy=False, states=[TrialState.COMPLETE, TrialState.PRUNED])


def run_trials(study: optuna.Study, subject: Subject, plan: Plan, report: Callable[[int], None]) -> None:
    """Until the study holds plan.trials finished ones, whoever ran them."""
    states = [TrialState.WAITING, TrialState.COMPLETE]
    if not any(trial.user_attrs.get("defaults") for trial in study.get_trials(deepcopy=False, states=states)):
        study.enqueue_trial(subject.space.defaults, user_attrs={"defaults": True})
    while (done := len(finished(study))) < plan.trials:
        report(done)
        study.optimize(lambda trial: _objective(trial, subject, plan), n_trials=1)
    report(done)


def _suggest(trial: optuna.Trial, space: Space) -> dict[str, Value]:
    values: dict[str, Any] = {}
    for name, kind in space.distributions.items():
        match kind:
            case CategoricalDistribution():
                values[name] = trial.suggest_categorical(name, kind.choices)
            case IntDistribution():
                values[name] = trial.suggest_int(name, kind.low, kind.high, log=kind.log)
            case FloatDistribution():
                values[name] = trial.suggest_float(name, kind.low, kind.high, log=kind.log)
    return values


def _objective(trial: optuna.Trial, subject: Subject, plan: Plan) -> float | tuple[float, float]:
    trial.set_user_attr("process", this_process())
    values, runs = _suggest(trial, subject.space), list(enumerate(plan.runs))
    is_defaults = trial.user_attrs.get("defaults", False)
    random.Random(trial.number).shuffle(runs)
    samples: dict[int, Sample] = {}
    ratios = []
    for step, (case, seed) in runs:
        samples[step] = sample = subject.run(values, case, seed)
        ratios.append(ratio(sample.objective, _scale(trial.study, case, seed, sample, subject, is_defaults)))
        if not plan.pareto:
            trial.report(ratios[-1], step)
        if not is_defaults and len(samples) < len(runs) and _is_hopeless(trial, sample, ratios, plan):
            trial.set_constraint("illegal", float(sample.objective is None))
            raise optuna.TrialPruned
    failures = [sample.reason for sample in samples.values() if sample.objective is None]
    trial.set_constraint("illegal", len(failures))
    trial.set_user_attr("failures", failures)
    trial.set_user_attr("objectives", [samples[step].objective for step in sorted(samples)])
    quality = statistics.fmean(ratios)
    return (
        (quality, statistics.fmean(sample.seconds for sample in samples.values())) if plan.pareto else quality
    )


def _scale(
    study: optuna.Study, case: LoadedCase, seed: int, sample: Sample, subject: Subject, is_defaults: bool
) -> float:
    """What the defaults got on this run; where they failed, the first legal result that any trial got."""
    key = f"scale {case.settings.name} {seed}"
    if key not in (known := study.user_attrs):
        own = sample if is_defaults else subject.run(subject.space.defaults, case, seed)
        study.set_user_attr(key, known.setdefault(key, own.objective))
    if known[key] is None and sample.objective is not None:
        study.set_user_attr(key, sample.objective)
        return sample.objective
    return float(known[key] or 0)


def _is_hopeless(trial: optuna.Trial, sample: Sample, ratios: Sequence[float], plan: Plan) -> bool:
    """Nothing is, until some trial has been legal throughout. On a Pareto front, only an illegal one is."""
    legal = feasible(trial.study)
    if not legal or sample.objective is None:
        return bool(legal)
    if plan.pareto:
        return False
    best = min(legal, key=quality_of).intermediate_values.values()
    return statistics.fmean(ratios) > HOPELESS * max(best) or trial.should_prune()


def quality_of(trial: FrozenTrial) -> float:
    return float(trial.values[0])


def feasible(study: optuna.Study) -> list[FrozenTrial]:
    complete = study.get_trials(deepcopy=False, states=[TrialState.COMPLETE])
    return [trial for trial in complete if not trial.user_attrs["failures"]]


def winner(study: optuna.Study) -> FrozenTrial:
    """The trial with the fewest illegal runs, and among those the best quality."""
    complete = study.get_trials(deepcopy=False, states=[TrialState.COMPLETE])
    return min(complete, key=lambda trial: (len(trial.user_attrs["failures"]), quality_of(trial)))
