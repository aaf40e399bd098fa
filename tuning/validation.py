"""The verdict: the race's winner against the defaults, on runs that nothing was chosen on."""

import math
import statistics
import time
from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import cached_property

from pdgrade._grader.config.cases import LoadedCase
from pdgrade._tuning.comparison import TIME_TOLERANCE, Comparison, Pair
from pdgrade._tuning.evaluation_result import Evaluation
from pdgrade._tuning.evaluations import Runs, paired
from pdgrade._tuning.plan import FIRST_UNSEEN_SEED, Plan, Reporter
from pdgrade._tuning.spaces import Values
from pdgrade._tuning.stakes import Stakes
from pdgrade._tuning.storage import StoredStudy

_SEEDS_PER_WINNER = 1000
# A left-out case may get few runs, so it is held to wider limits. The slowdowns are times the bound.
_DOUBTFUL_SLOWDOWN = 1.25
_CLEAR_SLOWDOWN = 2
_BROKEN_SHARE = 0.2


def is_in_time(comparison: Comparison, max_slowdown: float) -> bool:
    return comparison.slowdown <= max_slowdown * TIME_TOLERANCE


def chance_in_time(comparison: Comparison, max_slowdown: float) -> float:
    """Return how likely as many new runs are to keep to the bound. Both means have an error."""
    errors = [_error_of_slowdown(case) for case in comparison.cases.values()]
    error = math.sqrt(2) * math.hypot(*errors) / len(errors)
    if not error:
        return float(is_in_time(comparison, max_slowdown))
    return statistics.NormalDist(comparison.slowdown, error).cdf(max_slowdown * TIME_TOLERANCE)


def _error_of_slowdown(case: Comparison) -> float:
    gaps = [pair.after.seconds - case.slowdown * pair.before.seconds for pair in case.pairs]
    return statistics.pstdev(gaps) / math.sqrt(len(gaps)) / max(case.seconds[0], 0.001)


@dataclass(frozen=True)
class Validation:
    quality: Comparison
    max_slowdown: float = math.inf
    points: Comparison | None = None  # of the same runs, where the course's points can be known
    prices_time: bool = False  # whether those points weigh time against quality
    has_other_points: bool = False  # which depend on the class or on the reference
    has_unpriced_time: bool = False  # whether time earns some of those
    # For a program that repeats its output: one run of each case, as it would be graded.
    own_seed: "Validation | None" = None
    left_out: "Validation | None" = None  # on the public cases that were neither tuned on nor held out
    unchecked: Sequence[str] = ()  # those of them that took too long

    @cached_property
    def deciding(self) -> Comparison:
        """The points, if they weigh time and have moved, and otherwise the quality."""
        return self.points if self.prices_time and self.points and any(self.points.gains) else self.quality

    @cached_property
    def cases(self) -> dict[str, "Validation"]:
        return {
            name: replace(
                self,
                quality=quality,
                points=self.points and self.points.cases[name],
                own_seed=None,
                left_out=None,
            )
            for name, quality in self.quality.cases.items()
        }

    @property
    def is_too_slow(self) -> bool:
        return bool(self.quality.pairs) and not is_in_time(self.quality, self.max_slowdown)

    @property
    def loses_points(self) -> bool:
        return bool(self.points and math.fsum(self.points.gains) < 0)

    @property
    def risks_other_points(self) -> bool:
        """Whether quality was given up for time, although points that cannot be known depend on it."""
        return self.has_other_points and self.deciding is self.points and math.fsum(self.quality.gains) < 0

    @property
    def risks_time_points(self) -> bool:
        """Whether more time is spent where time counts, with no points to show for it."""
        gains_nothing = self.prices_time and self.deciding is self.quality and not self.has_other_points
        is_slower = bool(self.quality.pairs) and not is_in_time(self.quality, 1)
        return is_slower and (self.has_unpriced_time or gains_nothing)

    @property
    def loses_with_own_seed(self) -> bool:
        if not self.own_seed:
            return False
        known = self.own_seed.points if self.deciding is self.points else self.own_seed.quality
        assert known
        return any(pair.after.legal < pair.before.legal for pair in known.pairs) or math.fsum(known.gains) < 0

    @property
    def doubtful_cases(self) -> dict[str, "Validation"]:
        """The left-out cases that seem to lose: in legal runs, in time, or by more than the others gain."""
        cases = self.left_out.cases if self.left_out else {}
        return {name: case for name, case in cases.items() if self._is_doubtful(case)}

    def _is_doubtful(self, case: "Validation") -> bool:
        before, after = case.quality.legal
        own = self.points if self.points and case.deciding is case.points else self.quality
        loss = -statistics.fmean(case.deciding.gains or [0])
        is_outweighed = loss > max(statistics.fmean(own.gains or [0]), 0)
        is_slow = case.quality.slowdown > _DOUBTFUL_SLOWDOWN * self.max_slowdown
        return case.deciding.verdict == "worse" or after < before or is_outweighed or is_slow

    @property
    def ruined_cases(self) -> dict[str, "Validation"]:
        """Those of the doubtful cases whose loss is clear."""
        return {name: case for name, case in self.doubtful_cases.items() if case.is_clear_loss}

    @property
    def is_clear_loss(self) -> bool:
        """Whether luck does not explain a loss on one case. A single run is one that would only repeat."""
        runs = len(self.quality.pairs)
        before, after = self.quality.legal
        is_broken = before - after >= max(_BROKEN_SHARE * runs, 2)
        is_slow = self.quality.slowdown > _CLEAR_SLOWDOWN * self.max_slowdown
        is_exact = runs == 1 and self.quality.looks == "worse"
        return self.deciding.verdict == "worse" or is_broken or is_slow or is_exact

    @property
    def has_objection(self) -> bool:
        risks_points = self.risks_other_points or self.risks_time_points
        loses = self.loses_points or self.loses_with_own_seed or bool(self.ruined_cases)
        return self.is_too_slow or loses or risks_points

    @property
    def verdict(self) -> str:
        if self.deciding.better and self.is_too_slow:
            return "too slow"
        if self.deciding.better and self.has_objection:
            return "may lose points"
        return self.deciding.verdict

    @property
    def better(self) -> bool:
        return self.verdict == "better"

    @property
    def is_promising(self) -> bool:
        """Whether the values are better, or look so and only lack the evidence or the class's results."""
        return self.deciding.looks == "better" and not (self.is_too_slow or self.loses_points)


def validate(runs: Runs, plan: Plan, winner: Values, spare_until: float, reporter: Reporter) -> Validation:
    """Compare on the plan's seeds, and on more until `spare_until`. The results never decide how many."""
    target = runs.target
    defaults = target.space.defaults
    cases = plan.validation_cases
    pairs = list[Pair]()
    if winner != defaults:
        first = _first_seed(runs.study, winner)
        seeds = range(first, first + max(plan.validation_seeds, plan.most_validation_seeds))
        rounds = runs.rounds([defaults, winner], cases, seeds, plan.deadline, min_rounds=2, as_patched=True)
        for seed, results in rounds:
            pairs += paired(cases, seed, *results)
            planned = plan.validation_seeds * len(cases)
            reporter.reach("Validating", max(planned, len(pairs)), len(pairs))
            if len(pairs) >= planned and time.monotonic() > spare_until:
                break
    quality = Comparison(
        pairs,
        bool(plan.held_out),
        target.takes_seed or target.shuffles,
        target.sign,
        independent=target.shuffles,
    )
    found = validation_of(quality, cases, target.stakes, plan.max_slowdown)
    known = runs.fixed_cases([*plan.cases, *plan.held_out]) if found.better else []
    if not (known and target.stakes):
        return found
    pairs = paired(known, 0, runs.as_graded(defaults, known), runs.as_graded(winner, known))
    own_seed = validation_of(replace(quality, pairs=pairs), known, target.stakes, plan.max_slowdown)
    return replace(found, own_seed=own_seed)


def _first_seed(study: StoredStudy, winner: Values) -> int:
    """Give each winner that a resumed study has had seeds of its own."""
    winners = study.optuna.user_attrs.get("winners", [])
    if winner not in winners:
        winners = [*winners, winner]
        study.optuna.set_user_attr("winners", winners)
    return FIRST_UNSEEN_SEED + _SEEDS_PER_WINNER * int(winners.index(winner))


def validation_of(
    quality: Comparison, cases: Sequence[LoadedCase], stakes: Stakes | None, max_slowdown: float = math.inf
) -> Validation:
    is_normalised = any(run.graded is not None for pair in quality.pairs for run in (pair.before, pair.after))
    quality = replace(quality, absolute=is_normalised)
    if not stakes:
        return Validation(quality, max_slowdown)
    by_name = {case.settings.name: case for case in cases}

    def in_points(case: str, result: Evaluation) -> Evaluation:
        return replace(result, graded=stakes.of(by_name[case], result).points) if result.legal else result

    # Repeats of one solution differ in their times, and so in their points, but are no new evidence.
    pairs = [
        Pair(pair.case, pair.seed, in_points(pair.case, pair.before), in_points(pair.case, pair.after))
        for pair in quality.observations
    ]
    prices_time = all(map(stakes.prices_time, cases))
    legal = (pair for pair in quality.pairs if pair.after.legal)
    return Validation(
        quality,
        max_slowdown,
        replace(quality, pairs=pairs, sign=-1, independent=True, absolute=True),
        prices_time=prices_time,
        has_unpriced_time=stakes.time_counts and not prices_time,
        has_other_points=any(stakes.of(by_name[pair.case], pair.after).unknown for pair in legal),
    )
