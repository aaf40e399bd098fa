"""The final race: the best trials and the defaults run on new seeds, and the losers drop out.

The best trial of a study is partly the luckiest. Racing, here with paired t-tests, follows Lopez-Ibanez,
Dubois-Lacoste, Perez Caceres, Birattari and Stuetzle, "The irace package: Iterated racing for automatic
algorithm configuration", Operations Research Perspectives 3, 2016.
"""

import math
import time
from collections.abc import Sequence
from dataclasses import dataclass, field

from optuna.trial import FrozenTrial

from pdgrade._tuning.comparison import Comparison, Pair, mean_interval
from pdgrade._tuning.evaluations import Runs, paired
from pdgrade._tuning.plan import FIRST_RACE_SEED, Plan, Reporter
from pdgrade._tuning.positions import nudged
from pdgrade._tuning.spaces import Values
from pdgrade._tuning.storage import StoredStudy, is_late
from pdgrade._tuning.surrogate import predicted_best
from pdgrade._tuning.trials import quality_of
from pdgrade._tuning.validation import chance_in_time, is_in_time

IDLE_PARAMETERS = "idle parameters"  # the key of their names in the study
_ROUNDS_BEFORE_DROPPING = 3
_CONFIDENCE = 0.9
_FEWEST_ENTRANTS = 3
_NUDGES = 6
_OVERRUN = 0.04  # the share of a time budget that trying the own seed may take from the later stages
_HOPELESS_SLOWDOWN = 1.5  # times the bound


def finalists(study: StoredStudy, plan: Plan) -> list[Values]:
    """Return the defaults, the model's choices, and the best trials' values: legal and in time first."""
    best = [study.values_of(trial) for trial in sorted(study.complete, key=_rank)]
    chosen: list[Values] = [study.target.space.defaults]
    for values in [*predicted_best(study, plan.seed), *best]:
        if len(chosen) <= plan.finalists and values not in chosen:
            chosen.append(values)
    return chosen


def _rank(trial: FrozenTrial) -> tuple[int, bool, float]:
    return len(trial.user_attrs["failures"]), is_late(trial), quality_of(trial)


@dataclass(eq=False)
class _Entrant:
    values: Values
    losses: list[float] = field(default_factory=list)
    pairs: list[Pair] = field(default_factory=list)  # with the defaults' runs

    @property
    def slowdown(self) -> float:
        return Comparison(self.pairs).slowdown

    def is_in_time(self, max_slowdown: float) -> bool:
        return is_in_time(Comparison(self.pairs), max_slowdown)

    def promise(self, defaults: "_Entrant", max_slowdown: float) -> float:
        """Return its gain, times the chance that it keeps to the time again in the validation."""
        gain = sum(defaults.losses) - sum(self.losses)
        return gain * chance_in_time(Comparison(self.pairs), max_slowdown) if gain > 0 else gain


def race(runs: Runs, plan: Plan, deadline: float, reporter: Reporter) -> Values:
    """Return the best finalist among those that keep to the time. A tie goes to the defaults."""
    candidates = finalists(runs.study, plan)
    alive = [_Entrant(values) for values in candidates]
    defaults = alive[0]
    ahead: list[_Entrant] = []
    count = len(alive) - 1
    seeds = range(FIRST_RACE_SEED, FIRST_RACE_SEED + (plan.validation_seeds if count else 0))
    started = time.monotonic()
    rounds = runs.rounds(candidates, plan.cases, seeds, deadline, min_rounds=1)
    for done, (seed, results) in enumerate(rounds, 1):
        for entrant, own in zip(alive, results, strict=True):
            entrant.losses += runs.losses(plan.cases, own)
            entrant.pairs += paired(plan.cases, seed, results[0], own)
        promises = {each: each.promise(defaults, plan.max_slowdown) for each in alive[1:]}
        ranked = sorted(promises, key=promises.__getitem__, reverse=True)
        ahead = [each for each in ranked if promises[each] > 0 and each.is_in_time(plan.max_slowdown)]
        leader = ahead[0] if ahead else defaults
        if done >= _ROUNDS_BEFORE_DROPPING:
            fitting = ranked[: _room(count, started, deadline)]
            # The defaults run to the end, since the others' times are measured against theirs.
            for place, entrant in reversed(list(enumerate(alive))[1:]):
                is_far_too_slow = entrant.slowdown > _HOPELESS_SLOWDOWN * plan.max_slowdown
                is_out = is_far_too_slow or entrant not in fitting or _is_beaten(entrant, leader)
                if is_out and entrant is not leader:
                    del alive[place], candidates[place]
        is_decided = len(alive) == 1 or (
            alive[1:] == [leader] and done >= _ROUNDS_BEFORE_DROPPING and _is_beaten(defaults, leader)
        )
        reporter.reach("Racing", len(seeds), len(seeds) if is_decided else done)
        if is_decided:
            break
    survivors = [each.values for each in ahead if each in alive]
    return _best_with_own_seed(runs, plan, survivors, deadline) if survivors else defaults.values


def _room(count: int, started: float, deadline: float) -> int:
    """Return how many may go on. As the time runs out, fewer get more seeds, as in successive halving."""
    used = (time.monotonic() - started) / max(deadline - started, 0.001)
    return max(math.ceil(count ** (1 - min(used, 1))), _FEWEST_ENTRANTS)


def _best_with_own_seed(runs: Runs, plan: Plan, ranked: Sequence[Values], deadline: float) -> Values:
    """Of values that the race could not tell apart, prefer those that are no worse as they would be graded.

    A program with a fixed seed gets one result on each public case, and that result is in its grade.
    Other last digits leave the winner as good on average, and draw that result anew.
    """
    cases = runs.fixed_cases(plan.cases)
    winner, *others = ranked

    def loss(values: Values) -> float:
        return sum(runs.losses(cases, runs.as_graded(values, cases)))

    if cases:
        usual = loss(runs.target.space.defaults)
        for values in [winner, *nudged(runs.target.space, winner, _NUDGES), *others]:
            if loss(values) <= usual:
                return values
            if time.monotonic() > deadline + plan.time_budget * _OVERRUN:
                break
    return winner


def with_idle_defaults(runs: Runs, plan: Plan, winner: Values, deadline: float) -> Values:
    """Return the winner, with the default for each parameter that was reported to change nothing.

    One may still matter beside other new values, so each is put back only if the outputs stay the same.
    """
    defaults = runs.target.space.defaults
    seeds = range(FIRST_RACE_SEED, FIRST_RACE_SEED + min(plan.validation_seeds, _ROUNDS_BEFORE_DROPPING))
    for name in runs.study.optuna.user_attrs.get(IDLE_PARAMETERS, []):
        simpler = {**winner, name: defaults[name]}
        if simpler != winner and all(
            one.outcome == other.outcome
            for _, results in runs.rounds([winner, simpler], plan.cases, seeds, deadline, min_rounds=1)
            for one, other in zip(*results, strict=True)
        ):
            winner = simpler
    return winner


def _is_beaten(entrant: _Entrant, leader: _Entrant) -> bool:
    gaps = [own - best for own, best in zip(entrant.losses, leader.losses, strict=True)]
    _, low, _ = mean_interval(gaps, _CONFIDENCE)
    return low >= 0
