"""The search: Optuna's TPE sampler proposes values, and each trial runs them on seeds of its own.

Bergstra, Bardenet, Bengio and Kegl, "Algorithms for Hyper-Parameter Optimization", NIPS 2011.
"""

import statistics
import time
from concurrent.futures import FIRST_COMPLETED, Future, wait
from contextlib import suppress

from optuna.trial import FrozenTrial, TrialState

from pdgrade._grader.config.cases import LoadedCase
from pdgrade._tuning.evaluation_result import Evaluation
from pdgrade._tuning.plan import Plan, Reporter
from pdgrade._tuning.preflight import DefaultRuns
from pdgrade._tuning.storage import StoredStudy, exclusive
from pdgrade._tuning.targets import Request

# What a run without a legal result counts as, and the most that any run does.
WORST_RATIO = 3.0
# A trial whose mean is this much above the best trial's worst run is pruned at once.
_PRUNING_MARGIN = 0.5
_MIN_TRIALS_FOR_MEDIAN = 5
_POLL_SECONDS = 0.2


def ratio(cost: float | None, scale: float) -> float:
    """Return a cost over its case's scale, in a form that also suits costs of zero and below."""
    if cost is None:
        return WORST_RATIO
    return min(max(1 + (cost - scale) / (abs(scale) or 1), 2 - WORST_RATIO), WORST_RATIO)


class Scales:
    """What each case's results are divided by, so that large cases do not outweigh small ones.

    That is the mean of the defaults, or where they always failed, the first legal result of any trial.
    """

    def __init__(self, study: StoredStudy) -> None:
        self._study = study
        self._known = dict[str, float]()

    def _cost(self, result: Evaluation) -> float | None:
        figure = result.objective if self._study.version == 1 else result.figure
        return None if figure is None else self._study.target.sign * figure

    def store(self, case: LoadedCase, seed: int, result: Evaluation) -> None:
        self._study.optuna.set_user_attr(f"scale {case.settings.name} {seed}", self._cost(result))

    def ratio(self, case: LoadedCase, result: Evaluation) -> float:
        name = case.settings.name
        cost = self._cost(result)
        if cost is not None and name not in self._known:
            attributes = self._study.optuna.user_attrs.items()
            stored = [
                x for key, x in attributes if key.rpartition(" ")[0] == f"scale {name}" and x is not None
            ]
            if not stored:
                self.store(case, 0, result)
            self._known[name] = statistics.fmean(stored or [cost])
        return ratio(cost, self._known.get(name, 0))


class _RunningTrial:
    """A trial's runs, in order: every case on its first seed, then every case on its second."""

    def __init__(self, study: StoredStudy, plan: Plan, scales: Scales) -> None:
        self._study = study
        self._plan = plan
        self._scales = scales
        self.trial = study.start_trial()
        values = study.values_of(self.trial)
        seeds = plan.trial_seeds(self.trial.number)
        self._requests = [Request(values, case, seed) for seed in seeds for case in plan.cases]
        self._results: list[Evaluation] = []
        self._ratios: list[float] = []

    @property
    def next_request(self) -> Request:
        return self._requests[len(self._results)]

    def record(self, result: Evaluation, *, may_prune: bool = True) -> bool:
        """Take the result of the next run, and return whether the trial has now finished."""
        self._ratios.append(self._scales.ratio(self.next_request.case, result))
        self._results.append(result)
        if not self._plan.pareto:
            self.trial.report(self._ratios[-1], len(self._ratios) - 1)
        if len(self._results) == len(self._requests):
            self._complete()
        elif may_prune and self._should_prune():
            self.trial.set_constraint("illegal", float(not result.legal))
            self._study.optuna.tell(self.trial, state=TrialState.PRUNED)
        else:
            return False
        return True

    def _complete(self) -> None:
        failures = [result.reason for result in self._results if not result.legal]
        self.trial.set_constraint("illegal", len(failures))
        self.trial.set_user_attr("failures", failures)
        self.trial.set_user_attr("objectives", [result.objective for result in self._results])
        values = [
            statistics.fmean(self._ratios),
            statistics.fmean(result.seconds for result in self._results),
        ]
        self._study.optuna.tell(self.trial, values if self._plan.pareto else values[0])

    def _should_prune(self) -> bool:
        """Whether to end this trial early. None is pruned until one has completed with every run legal."""
        feasible = self._study.feasible
        runs = len(self._ratios)
        if not feasible or not self._results[-1].legal:
            return bool(feasible)
        if self._plan.pareto:
            return False
        mean = statistics.fmean(self._ratios)
        best = min(feasible, key=quality_of)
        if mean > max(best.intermediate_values.values()) + _PRUNING_MARGIN:
            return True
        if runs < max(len(self._plan.cases), 2) or len(feasible) < _MIN_TRIALS_FOR_MEDIAN:
            return False
        return mean > statistics.median(_mean_of_first(trial, runs) for trial in feasible)


def _mean_of_first(trial: FrozenTrial, runs: int) -> float:
    return statistics.fmean(value for step, value in trial.intermediate_values.items() if step < runs)


def quality_of(trial: FrozenTrial) -> float:
    """Return a complete trial's mean ratio to the defaults. Lower is better."""
    return float(trial.values[0])


def record_defaults(study: StoredStudy, plan: Plan, runs: DefaultRuns) -> None:
    """Store the runs of the defaults as the study's first trial. Call it while holding `exclusive`."""
    scales = Scales(study)
    for seed, results in enumerate(runs.rounds[: plan.seeds], 1):
        for case, result in zip(plan.cases, results, strict=True):
            scales.store(case, seed, result)
    if not study.optuna.get_trials(deepcopy=False, states=[TrialState.WAITING]):
        study.optuna.enqueue_trial(study.target.space.defaults, user_attrs={"defaults": True})
    running = _RunningTrial(study, plan, scales)
    running.trial.set_user_attr("run_seconds", runs.run_seconds)
    running.trial.set_user_attr("ignores_seed", runs.ignores_seed)
    running.trial.set_user_attr("seeds_itself", runs.seeds_itself)
    for results in runs.rounds[: plan.seeds]:
        for result in results:
            running.record(result, may_prune=False)


def run_trials(study: StoredStudy, plan: Plan, deadline: float, reporter: Reporter) -> None:
    """Run trials side by side, until the deadline or until the study holds plan.trials, whoever ran them."""
    target = study.target
    scales = Scales(study)
    active: list[_RunningTrial] = []
    futures: dict[Future[Evaluation], _RunningTrial] = {}
    try:
        while True:
            finished = len(study.finished)
            reporter.reach("Tuning", plan.trials, min(finished, plan.trials))
            in_time = time.monotonic() < deadline
            if not futures and (finished >= plan.trials or not in_time):
                return
            if in_time:
                _start_trials(study, plan, scales, active)
                for trial in [trial for trial in active if trial not in futures.values()]:
                    request = trial.next_request._replace(max_seconds=max(deadline - time.monotonic(), 0) + 1)
                    futures[target.submit(request)] = trial
            if not futures:
                time.sleep(_POLL_SECONDS)  # another tuner is running the last trials
            for future in wait(futures, return_when=FIRST_COMPLETED).done:
                trial = futures.pop(future)
                result = future.result()
                # A run that the deadline cut short says nothing about its values.
                if (result.legal or time.monotonic() < deadline) and trial.record(result):
                    active.remove(trial)
    finally:
        with suppress(OSError):
            for trial in active:
                study.abandon(trial.trial.number)


def _start_trials(study: StoredStudy, plan: Plan, scales: Scales, active: list[_RunningTrial]) -> None:
    if len(active) < study.target.width:
        with exclusive(plan.out, plan.storage):
            # In this order, a trial that finishes between the two counts is counted twice, not missed.
            wanted = plan.trials - study.running_here() - len(study.finished)
            for _ in range(min(wanted, study.target.width - len(active))):
                active.append(_RunningTrial(study, plan, scales))
