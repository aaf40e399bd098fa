"""The first runs of a study: whether the defaults work, and whether the seed and each parameter matter."""

import statistics
import time
from collections.abc import Sequence
from dataclasses import dataclass
from itertools import product

from optuna.distributions import BaseDistribution, CategoricalDistribution, FloatDistribution, IntDistribution

from pdgrade._grader.common.errors import InputError
from pdgrade._grader.config.cases import LoadedCase
from pdgrade._tuning.clock import overrides_seed, wait_for_next_second
from pdgrade._tuning.evaluation_result import Evaluation
from pdgrade._tuning.evaluations import evaluate
from pdgrade._tuning.plan import Plan, Reporter
from pdgrade._tuning.spaces import Value
from pdgrade._tuning.targets import Request, Target

# Defaults that fail faster than this are given their other seeds, in case the first was unlucky.
_QUICK_SECONDS = 5


@dataclass(frozen=True)
class DefaultRuns:
    """The results of the defaults: for each seed, one for each case."""

    rounds: list[list[Evaluation]]
    seeds_itself: bool = False  # known from its source, whatever these runs show

    @property
    def run_seconds(self) -> float:
        return statistics.fmean(result.seconds for results in self.rounds for result in results)

    @property
    def any_legal(self) -> bool:
        return any(result.legal for results in self.rounds for result in results)

    @property
    def ignores_seed(self) -> bool:
        outcomes = {tuple(result.outcome for result in results) for results in self.rounds}
        return self.any_legal and len(outcomes) == 1 and not self.seeds_itself


def run_defaults(target: Target, plan: Plan, reporter: Reporter) -> DefaultRuns:
    """Run the defaults on at least two seeds. Raises InputError if no run is legal."""
    seeds = range(1, max(plan.seeds, 2) + 1)
    runs = DefaultRuns([], bool(target.changing_seed) and not target.takes_seed)
    for seed in seeds:
        reporter.reach("Defaults", len(seeds), seed - 1)
        if seed == seeds[-1] and runs.ignores_seed and not target.takes_seed:
            wait_for_next_second()  # within one second, a program that seeds from the clock repeats too
        runs.rounds.append(
            evaluate(target, [Request(target.space.defaults, case, seed) for case in plan.cases])
        )
        is_last_try = seed == seeds[-1] or runs.run_seconds * seed * len(plan.cases) > _QUICK_SECONDS
        if is_last_try and not runs.any_legal and not plan.allow_failing_defaults:
            raise InputError(
                f"the defaults give no legal result, so nothing was tuned. {_failure(plan, runs)}\n"
                "If other values may mend this, --allow-failing-defaults searches for them."
            )
    reporter.reach("Defaults", len(seeds), len(seeds))
    failure = _failure(plan, runs)
    if failure:
        reporter.notify(f"warning: the defaults are not always legal. {failure}")
    if overrides_seed(target, Request(target.space.defaults, plan.cases[0], 1), runs.rounds[0][0]):
        return DefaultRuns(runs.rounds, seeds_itself=True)
    return runs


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
    if target.takes_seed and not ignores_seed:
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
    """Move each parameter alone to the ends of its range, and name those that leave the output as it was."""
    legal = [(case, result) for case, result in zip(plan.cases, runs.rounds[0], strict=True) if result.legal]
    if not legal or not (target.takes_seed or runs.ignores_seed):
        return []  # a program that seeds itself differs in every run
    by_time = sorted(legal, key=lambda pair: pair[1].seconds)
    idle = list(target.space.defaults)
    # The quickest case clears most parameters. The slowest is asked only about the rest.
    for (case, usual), end in product(by_time[:1] + by_time[1:][-1:], (0, 1)):
        if time.monotonic() + len(idle) * usual.seconds / target.width > deadline:
            return []
        idle = _unchanged(target, idle, end, case, usual)
    return idle


def parameter_warnings(target: Target, idle: Sequence[str]) -> list[str]:
    if idle and len(idle) == len(target.space.defaults):
        unused = ", ".join(idle)
        cause = f"every trial wrote the same output; {target.parameter_advice}"
        return [f"no parameter changes anything ({unused}): {cause}"]
    return [
        f"{name} changes nothing: the output is the same at both ends of its range. "
        "It keeps its default, unless it matters together with other new values."
        for name in idle
    ]


def _unchanged(
    target: Target, names: Sequence[str], end: int, case: LoadedCase, usual: Evaluation
) -> list[str]:
    # A run that takes far longer than usual has already shown that its parameter matters.
    space = target.space
    patience = 3 * usual.seconds + _QUICK_SECONDS
    probes = [
        (name, Request(space.defaults | {name: value}, case, 1, max_seconds=patience))
        for name in names
        for value in _extremes(space.distributions[name], space.defaults[name], end)
    ]
    results = evaluate(target, [request for _, request in probes])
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
