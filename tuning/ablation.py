"""Which of a winner's changes made its gain: a path from the defaults, by the best change at each step.

Fawcett and Hoos, "Analysing differences between algorithm configurations through ablation", Journal of
Heuristics 22, 2016.
"""

import statistics
import time
from collections.abc import Sequence
from dataclasses import dataclass

from pdgrade._tuning.comparison import Comparison
from pdgrade._tuning.evaluations import Runs, paired
from pdgrade._tuning.plan import FIRST_ABLATION_SEED, Plan, Reporter
from pdgrade._tuning.spaces import Values
from pdgrade._tuning.validation import Validation, validation_of

# After the first step, only this many changes are measured anew: those that did best when last measured.
_BREADTH = 2
_MAX_SEEDS = 10


@dataclass(frozen=True)
class Step:
    """One more parameter at its new value, and all the changes so far against the defaults."""

    name: str
    so_far: Validation


def ablation(runs: Runs, plan: Plan, winner: Values, run_seconds: float, reporter: Reporter) -> list[Step]:
    """Return the path, or nothing if there is one change only, or too little time for one seed."""
    defaults = runs.target.space.defaults
    left = [name for name in winner if winner[name] != defaults[name]]
    count = len(left)
    tries = 1 + count + _BREADTH * (count - 1)
    seconds = tries * (len(plan.cases) * run_seconds + runs.target.rebuild_seconds) / runs.target.width
    affordable = min((plan.deadline - time.monotonic()) / seconds, plan.validation_seeds, _MAX_SEEDS)
    if count < 2 or affordable < 1:
        return []
    seeds = range(FIRST_ABLATION_SEED, FIRST_ABLATION_SEED + int(affordable))
    steps: list[Step] = []
    values = dict(defaults)
    loss = _measure(runs, plan, [defaults], seeds)[0][0]
    effects: dict[str, float] = {}
    while left:
        reporter.reach("Explaining", count, len(steps))
        names = left[:_BREADTH] if steps else left
        tried = [{**values, name: winner[name]} for name in names]
        measured = dict(zip(names, _measure(runs, plan, tried, seeds), strict=True))
        effects |= {name: own - loss for name, (own, _) in measured.items()}
        best = min(names, key=effects.__getitem__)
        loss, validation = measured[best]
        values[best] = winner[best]
        steps.append(Step(best, validation))
        left = sorted((name for name in left if name != best), key=effects.__getitem__)
    reporter.reach("Explaining", count, count)
    return steps


def _measure(
    runs: Runs, plan: Plan, candidates: Sequence[Values], seeds: Sequence[int]
) -> list[tuple[float, Validation]]:
    """Return each candidate's mean loss, and its comparison with the defaults."""
    everyone = [runs.target.space.defaults, *candidates]
    rounds = list(runs.rounds(everyone, plan.cases, seeds, plan.deadline, min_rounds=len(seeds)))
    measured = []
    for place in range(1, len(everyone)):
        losses = []
        pairs = []
        for seed, results in rounds:
            losses += runs.losses(plan.cases, results[place])
            pairs += paired(plan.cases, seed, results[0], results[place])
        quality = Comparison(pairs, sign=runs.target.sign, independent=True)
        measured.append((statistics.fmean(losses), validation_of(quality, plan.cases, runs.target.stakes)))
    return measured
