"""The search: Optuna's TPE sampler and a model propose values, and each trial runs them on seeds of its own.

Bergstra, Bardenet, Bengio and Kegl, "Algorithms for Hyper-Parameter Optimization", NIPS 2011.
"""

import math
import statistics
import time
from collections.abc import Iterator
from concurrent.futures import FIRST_COMPLETED, Future, wait
from contextlib import suppress
from dataclasses import replace
from itertools import cycle, islice, repeat

from optuna.trial import FrozenTrial, TrialState

from pdgrade._grader.config.cases import LoadedCase
from pdgrade._tuning.evaluation_result import Evaluation
from pdgrade._tuning.evaluations import Runs
from pdgrade._tuning.goal import WORST_RATIO, overtime, ratio
from pdgrade._tuning.plan import FIRST_RACE_SEED, Plan, Reporter
from pdgrade._tuning.preflight import DefaultRuns
from pdgrade._tuning.spaces import Values
from pdgrade._tuning.storage import StoredStudy, exclusive
from pdgrade._tuning.surrogate import proposed_values
from pdgrade._tuning.targets import Request

# A trial whose mean is this much above the best trial's worst run is pruned at once.
_PRUNING_MARGIN = 0.5
_MIN_TRIALS_FOR_MEDIAN = 5
_POLL_SECONDS = 0.2
_TRIALS_PER_TIMING = 8


def _loss(runs: Runs, case: LoadedCase, result: Evaluation) -> float:
    """Return what a run counts as. A stored study goes on with the measure of its own version."""
    if runs.study.version < 3:
        return _over_stored_scale(runs.study, case, result)
    goal = runs.goal(case)
    if result.legal and not any(each.legal for each in goal.usual):
        runs.set_usual(case, [*goal.usual, replace(result, seconds=goal.usual_seconds)])
    return goal.loss(result)


def _over_stored_scale(study: StoredStudy, case: LoadedCase, result: Evaluation) -> float:
    figure = result.objective if study.version == 1 else result.figure
    if figure is None:
        return WORST_RATIO
    cost = study.target.sign * figure
    name = f"scale {case.settings.name}"
    attributes = study.optuna.user_attrs.items()
    stored = [x for key, x in attributes if key.rpartition(" ")[0] == name and x is not None]
    if not stored:
        study.optuna.set_user_attr(f"{name} 0", cost)
    return ratio(cost, statistics.fmean(stored or [cost]))


class _RunningTrial:
    """A trial's runs, in order: every case on its first seed, then every case on its second."""

    def __init__(self, runs: Runs, plan: Plan) -> None:
        study = runs.study
        self._study = study
        self._plan = plan
        self._runs = runs
        self.trial = study.start_trial()
        values = study.values_of(self.trial)
        seeds = plan.trial_seeds(self.trial.number)
        self._requests = [Request(values, case, seed) for seed in seeds for case in plan.cases]
        self._results: list[Evaluation] = []
        self._losses: list[float] = []
        self._shares_of_time: list[float] = []

    @property
    def next_request(self) -> Request:
        return self._requests[len(self._results)]

    def record(self, result: Evaluation, *, may_prune: bool = True) -> bool:
        """Take the result of the next run, and return whether the trial has now finished."""
        case = self.next_request.case
        self._losses.append(_loss(self._runs, case, result))
        self._shares_of_time.append(self._runs.goal(case).share_of_time(result.seconds))
        self._results.append(result)
        if not self._plan.pareto:
            self.trial.report(self._with_overtime(self._losses[-1]), len(self._losses) - 1)
        if len(self._results) == len(self._requests):
            self._complete()
        elif may_prune and self._should_prune():
            self._sum_up(int(not result.legal))
            self._study.optuna.tell(self.trial, state=TrialState.PRUNED)
        else:
            return False
        return True

    @property
    def _overtime(self) -> float:
        """The bound is on the mean time, since single runs of an annealer differ widely."""
        if self._study.version < 3 or self.trial.user_attrs.get("defaults"):
            return 0
        return overtime(statistics.fmean(self._shares_of_time))

    def _with_overtime(self, loss: float) -> float:
        return min(loss + self._overtime, WORST_RATIO)

    def _sum_up(self, failures: int) -> None:
        self.trial.set_constraint("illegal", failures)
        if self._study.version >= 3:
            self.trial.set_constraint("overtime", self._overtime)
            self.trial.set_user_attr("loss", statistics.fmean(self._losses))
            self.trial.set_user_attr("share_of_time", statistics.fmean(self._shares_of_time))
            self.trial.set_user_attr("runs", len(self._losses))

    def _complete(self) -> None:
        failures = [result.reason for result in self._results if not result.legal]
        self._sum_up(len(failures))
        self.trial.set_user_attr("failures", failures)
        self.trial.set_user_attr("objectives", [result.objective for result in self._results])
        self.trial.set_user_attr("overtime", self._overtime)
        values = [
            self._with_overtime(statistics.fmean(self._losses)),
            statistics.fmean(result.seconds for result in self._results),
        ]
        self._study.optuna.tell(self.trial, values if self._plan.pareto else values[0])

    def _should_prune(self) -> bool:
        """Whether to end this trial early. None is pruned until one has completed with every run legal."""
        feasible = self._study.feasible
        runs = len(self._losses)
        if not feasible or not self._results[-1].legal:
            return bool(feasible)
        if self._plan.pareto:
            return False
        mean = self._with_overtime(statistics.fmean(self._losses))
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


def record_defaults(runs: Runs, plan: Plan, defaults: DefaultRuns) -> None:
    """Store the runs of the defaults as the study's first trial. Call it while holding `exclusive`."""
    study = runs.study
    for place, case in enumerate(plan.cases):
        runs.set_usual(case, [results[place] for results in defaults.rounds])
    if not study.optuna.get_trials(deepcopy=False, states=[TrialState.WAITING]):
        study.optuna.enqueue_trial(study.target.space.defaults, user_attrs={"defaults": True})
    running = _RunningTrial(runs, plan)
    running.trial.set_user_attr("run_seconds", defaults.run_seconds)
    running.trial.set_user_attr("ignores_seed", defaults.ignores_seed)
    running.trial.set_user_attr("seeds_itself", defaults.seeds_itself)
    running.trial.set_user_attr("shuffles", study.target.shuffles)
    for results in islice(cycle(defaults.rounds), plan.seeds):
        for result in results:
            running.record(result, may_prune=False)
    for values in study.target.starts:
        study.optuna.enqueue_trial(dict(values))


def run_trials(runs: Runs, plan: Plan, deadline: float, reporter: Reporter) -> None:
    """Run trials side by side, until the deadline or until the study holds plan.trials, whoever ran them."""
    study = runs.study
    proposals = repeat(None) if plan.pareto else proposed_values(study, plan.seed)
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
                _start_trials(runs, plan, active, proposals)
                for trial in [trial for trial in active if trial not in futures.values()]:
                    futures[_submit(runs, trial.next_request, deadline)] = trial
            if not futures:
                time.sleep(_POLL_SECONDS)  # another tuner is running the last trials
            for future in wait(futures, return_when=FIRST_COMPLETED).done:
                trial = futures.pop(future)
                result = future.result()
                # A run that the deadline cut short says nothing about its values.
                if result.is_stopped and time.monotonic() > deadline:
                    continue
                if study.repeats:
                    runs.keep(trial.next_request, result)
                if trial.record(result):
                    active.remove(trial)
                    _keep_time(runs, plan, trial.trial.number)
    finally:
        with suppress(OSError):
            for trial in active:
                study.abandon(trial.trial.number)


def _keep_time(runs: Runs, plan: Plan, number: int) -> None:
    if plan.max_slowdown < math.inf and number % _TRIALS_PER_TIMING == 0:
        for case in plan.cases:
            runs.time_defaults(case, plan.trial_seeds(number)[0])


def _submit(runs: Runs, request: Request, deadline: float) -> Future[Evaluation]:
    known = runs.known(request)
    if known:
        future = Future[Evaluation]()
        future.set_result(known)
        return future
    runs.require_goals([Request(runs.target.space.defaults, request.case, FIRST_RACE_SEED)])
    goal = runs.goal(request.case)
    left = max(deadline - time.monotonic(), 0) + 1
    return runs.target.submit(request._replace(max_seconds=min(goal.patience, left)))


def _start_trials(
    runs: Runs, plan: Plan, active: list[_RunningTrial], proposals: Iterator[Values | None]
) -> None:
    study = runs.study
    if len(active) < study.target.width:
        with exclusive(plan.out, plan.storage):
            # In this order, a trial that finishes between the two counts is counted twice, not missed.
            wanted = plan.trials - study.running_here() - len(study.finished)
            for _ in range(min(wanted, study.target.width - len(active))):
                values = next(proposals)
                if values:
                    study.optuna.enqueue_trial(dict(values))
                active.append(_RunningTrial(runs, plan))
