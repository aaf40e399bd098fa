"""The first runs of a study: whether the defaults work, and whether the seed and each parameter matter."""

import math
import statistics
import time
from collections.abc import Sequence
from dataclasses import dataclass
from itertools import product

from optuna.distributions import BaseDistribution, CategoricalDistribution, FloatDistribution, IntDistribution

from pdgrade._grader.common.errors import InputError
from pdgrade._tuning.clock import overrides_seed, wait_for_next_second
from pdgrade._tuning.evaluation_result import Evaluation
from pdgrade._tuning.evaluations import evaluate
from pdgrade._tuning.plan import Plan, Reporter
from pdgrade._tuning.spaces import Value
from pdgrade._tuning.targets import Request, Target

# Defaults that fail faster than this are given their other seeds, in case the first was unlucky.
_QUICK_SECONDS = 5
# A later run of the defaults is stopped at this many times their slowest legal one.
_PATIENCE = 10
_LEAST_SPREAD = 0.002  # rounding alone may move a wirelength by less


@dataclass(frozen=True)
class DefaultRuns:
    """The results of the defaults: for each seed, one for each case."""

    rounds: list[list[Evaluation]]
    seeds_itself: bool = False  # known from its source, whatever these runs show
    on_copies: bool = False  # since it repeated its output on the cases themselves

    @property
    def run_seconds(self) -> float:
        return statistics.fmean(result.seconds for results in self.rounds for result in results)

    @property
    def any_legal(self) -> bool:
        return any(result.legal for results in self.rounds for result in results)

    @property
    def is_spread(self) -> bool:
        """Whether each case's results really differ. A program that sorts its input undoes a shuffle."""
        for results in zip(*self.rounds, strict=True):
            objectives = [result.objective for result in results if result.objective is not None]
            if not objectives or max(objectives) - min(objectives) <= _LEAST_SPREAD * abs(max(objectives)):
                return False
        return True

    @property
    def ignores_seed(self) -> bool:
        outcomes = {tuple(result.outcome for result in results) for results in self.rounds}
        return self.on_copies or (self.any_legal and len(outcomes) == 1 and not self.seeds_itself)


def run_defaults(target: Target, plan: Plan, reporter: Reporter, *, traced: bool = False) -> DefaultRuns:
    """Run the defaults on at least two seeds. Raises InputError if no run is legal.

    A target that repeats its output is switched to shuffled copies of the cases, if their results differ.
    """
    seeds = range(1, max(plan.seeds, 3 if target.takes_seed else 2) + 1)
    runs = DefaultRuns([], bool(target.changing_seed) and not target.takes_seed)
    for seed in seeds:
        reporter.reach("Defaults", len(seeds), seed - 1)
        is_given_none = not target.takes_seed and runs.ignores_seed
        if is_given_none and seed > 2:
            break
        if is_given_none:
            wait_for_next_second()  # within one second, a program that seeds from the clock repeats too
        runs.rounds.append(_round(target, plan, seed, runs, traced))
        is_last_try = seed == seeds[-1] or runs.run_seconds * seed * len(plan.cases) > _QUICK_SECONDS
        if is_last_try and not runs.any_legal and not plan.allow_failing_defaults:
            raise InputError(
                f"the defaults give no legal result, so nothing was tuned. {_failure(plan, runs)}\n"
                "If other values may mend this, --allow-failing-defaults searches for them."
            )
    reporter.reach("Defaults", len(seeds), len(seeds))
    if overrides_seed(target, Request(target.space.defaults, plan.cases[0], 1), runs.rounds[0][0]):
        return DefaultRuns(runs.rounds, seeds_itself=True)
    if runs.ignores_seed and target.can_shuffle:
        target.shuffles = True
        copies = DefaultRuns([_round(target, plan, seed, runs, traced) for seed in seeds], on_copies=True)
        legal = sum(result.legal for results in copies.rounds for result in results)
        target.shuffles = 2 * legal > len(seeds) * len(plan.cases) and copies.is_spread
        return copies if target.shuffles else runs
    return runs


def _round(target: Target, plan: Plan, seed: int, earlier: DefaultRuns, traced: bool) -> list[Evaluation]:
    requests = []
    for place, case in enumerate(plan.cases):
        times = [results[place].seconds for results in earlier.rounds if results[place].legal]
        patience = _PATIENCE * max(times, default=math.inf) + _QUICK_SECONDS
        requests.append(Request(target.space.defaults, case, seed, max_seconds=patience, traced=traced))
    return evaluate(target, requests)


def legality_warnings(plan: Plan, runs: DefaultRuns) -> list[str]:
    failure = _failure(plan, runs)
    return [f"the defaults are not always legal. {failure}"] if failure else []


def _failure(plan: Plan, runs: DefaultRuns) -> str:
    """Describe the first run that was not legal, if there was one."""
    failures = (
        f"On {case.settings.name}: {result.reason}\n{result.details}".strip()
        for results in runs.rounds
        for case, result in zip(plan.cases, results, strict=True)
        if not result.legal
    )
    return next(failures, "")


def seed_warnings(target: Target, plan: Plan, ignores_seed: bool) -> list[str]:
    if target.shuffles or (target.takes_seed and not ignores_seed):
        return []
    if not ignores_seed:
        return [
            "pdgrade does not control the program's seed. Runs that seed from the clock are alike within one "
            "second, so the race and the validation wait for a new second before each round. "
            + target.seed_advice
        ]
    if target.takes_seed:
        cause = "the seed changes nothing"
        advice = ""
    else:
        cause = "the program is given no seed, and repeats its output"
        advice = target.seed_advice
    effect = "Without a seed that matters or --holdout nothing is unseen, and no gain can be confirmed."
    if plan.held_out:
        effect = "Each held-out case counts as one observation."
    return [f"{cause}. {effect} {advice}".strip()]


def idle_parameters(target: Target, plan: Plan, runs: DefaultRuns, deadline: float) -> list[str]:
    """Name the parameters that leave each of the defaults' runs as it was, at both ends of their ranges."""
    legal = [
        (case, seed, result)
        for seed, results in enumerate(runs.rounds, 1)
        for case, result in zip(plan.cases, results, strict=True)
        if result.legal and (seed == 1 or target.takes_seed or target.shuffles)
    ]
    if not legal or not (target.takes_seed or runs.ignores_seed):
        return []  # a program that seeds itself differs in every run
    idle = list(target.space.defaults)
    # The quickest run clears most parameters. The others are asked only about the rest.
    for (case, seed, usual), end in product(sorted(legal, key=lambda run: run[2].seconds), (0, 1)):
        if time.monotonic() + len(idle) * usual.seconds / target.width > deadline:
            return []
        idle = _unchanged(target, idle, end, Request(target.space.defaults, case, seed), usual)
    return idle


def parameter_warnings(target: Target, idle: Sequence[str]) -> list[str]:
    if idle and len(idle) == len(target.space.defaults):
        unused = ", ".join(idle)
        cause = f"every run wrote the same output; {target.parameter_advice}"
        return [f"no parameter changes anything ({unused}): {cause}"]
    return [
        f"{name} changes nothing: at both ends of its range, the output was the same on each case and seed "
        "tried. It keeps its default, unless it matters together with other new values."
        for name in idle
    ]


def _unchanged(
    target: Target, names: Sequence[str], end: int, request: Request, usual: Evaluation
) -> list[str]:
    # A run that takes far longer than usual has already shown that its parameter matters.
    space = target.space
    patience = 3 * usual.seconds + _QUICK_SECONDS
    probes = [
        (name, request._replace(values=space.defaults | {name: value}, max_seconds=patience))
        for name in names
        for value in _extremes(space.distributions[name], space.defaults[name], end)
    ]
    results = evaluate(target, [probe for _, probe in probes])
    changed = {
        name for (name, _), result in zip(probes, results, strict=True) if result.outcome != usual.outcome
    }
    return [name for name in names if name not in changed]


def _extremes(kind: BaseDistribution, default: Value, end: int) -> list[Value]:
    """Return the low (0) or the high (1) end of a range, or every second choice, without the default."""
    if isinstance(kind, CategoricalDistribution):
        return [choice for choice in kind.choices[end::2] if choice is not None and choice != default]
    assert isinstance(kind, IntDistribution | FloatDistribution)
    return [bound for bound in [(kind.low, kind.high)[end]] if bound != default]
