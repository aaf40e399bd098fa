"""The statistics that compare two programs, for tuning, bench and the pytest plugin."""

import math
import statistics
from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Literal

from pdgrade._tuning.distributions import sign_test, t_quantile
from pdgrade._tuning.evaluation_result import Evaluation

CONFIDENCE = 0.95
# Equal changes have no spread for a t-test. This many in a row pass a sign test instead.
_MIN_EQUAL_CHANGES = 6
_MIN_EQUAL_DRAWS = 3
# Runs that are this short mostly measure their own start, and vary up to the second figure.
_INSTANT_SECONDS = 0.01
_JITTER_SECONDS = 0.05
TIME_TOLERANCE = 1.03  # by which two mean times of one program may differ
_TIME_NOISE = 1.25

Verdict = Literal["better", "worse", "no clear difference", "too few observations"]


def mean_interval(values: Sequence[float], confidence: float) -> tuple[float, float, float]:
    """Return the mean of two or more values, and the ends of its interval by Student's t."""
    mean = statistics.fmean(values)
    error = statistics.stdev(values) / math.sqrt(len(values))
    reach = error * t_quantile(len(values) - 1, (1 + confidence) / 2)
    return mean, mean - reach, mean + reach


def may_be_luck(change: float, deviation: float, counts: tuple[int, int], confidence: float) -> bool:
    """Whether a change between the means of two unpaired samples passes for noise in a one-sided t-test."""
    error = deviation * math.sqrt(1 / counts[0] + 1 / counts[1])
    return abs(change) <= error * t_quantile(sum(counts) - 2, confidence)


def slowdown(before: float, after: float) -> float:
    factor = after / max(before, 0.001)
    return min(factor, 1) if before <= _INSTANT_SECONDS and after <= _JITTER_SECONDS else factor


def time_factor(before: float, after: float) -> float | None:
    """Return by what factor a time has changed, unless that is within the noise."""
    factor = max(after, 0.001) / max(before, 0.001)
    is_clear = abs(after - before) > _JITTER_SECONDS and max(factor, 1 / factor) > _TIME_NOISE
    return factor if is_clear else None


@dataclass(frozen=True)
class Pair:
    """The runs of two programs, or of two sets of values, on one case and seed."""

    case: str
    seed: int
    before: Evaluation
    after: Evaluation


@dataclass(frozen=True)
class Comparison:
    pairs: Sequence[Pair]
    held_out: bool = True  # whether the cases are new, and not only the seeds
    seeded: bool = True  # whether the program was told the seeds
    sign: int = 1
    # Whether each pair is a new draw, and nothing was chosen on any. Then equal results count too.
    independent: bool = False
    # Whether gains are in the figure's own units. A fraction of a figure with no true zero means nothing.
    absolute: bool = False

    @cached_property
    def cases(self) -> dict[str, "Comparison"]:
        """The same comparison for each case alone."""
        names = dict.fromkeys(pair.case for pair in self.pairs)
        return {name: replace(self, pairs=[p for p in self.pairs if p.case == name]) for name in names}

    @cached_property
    def observations(self) -> list[Pair]:
        """The pairs that count as evidence. Repeats that no seed tells apart count once."""
        if len(self.cases) > 1:
            return [pair for case in self.cases.values() for pair in case.observations]
        distinct = {(pair.before.outcome, pair.after.outcome): pair for pair in self.pairs}
        if self.independent or (self.seeded and len(distinct) > 1):
            return list(self.pairs)
        # A pair that straddles a tick of the clock repeats only one run of its neighbour.
        pairs = _without_repeats(list(distinct.values()), lambda pair: pair.before)
        return _without_repeats(pairs, lambda pair: pair.after)

    @cached_property
    def gains(self) -> list[float]:
        """For each observation with two legal runs, the improvement, as a rule over its case's mean."""
        if len(self.cases) > 1:
            return [gain for case in self.cases.values() for gain in case.gains]
        figures = [(pair.before.figure, pair.after.figure) for pair in self.observations]
        legal = [(before, after) for before, after in figures if before is not None and after is not None]
        if self.absolute:
            return [self.sign * (before - after) for before, after in legal]
        scale = sum(abs(before) for before, _ in legal) or sum(abs(after) for _, after in legal) or 1
        return [self.sign * (before - after) * len(legal) / scale for before, after in legal]

    @property
    def nothing_unseen(self) -> bool:
        """Whether every run merely repeats one that the winner was chosen on."""
        return not self.held_out and len(self.observations) == len(self.cases)

    @cached_property
    def gain(self) -> tuple[float, float, float] | None:
        """The mean gain and its interval, or None if the observations are too few to give one."""
        gains = self.gains
        fewest_equal = _MIN_EQUAL_DRAWS if self.independent else _MIN_EQUAL_CHANGES
        too_few = len(gains) < (2 if len(set(gains)) > 1 else fewest_equal)
        return None if too_few or self.nothing_unseen else mean_interval(gains, CONFIDENCE)

    @property
    def legal(self) -> tuple[int, int]:
        """The number of legal runs, before and after."""
        return sum(pair.before.legal for pair in self.pairs), sum(pair.after.legal for pair in self.pairs)

    @property
    def seconds(self) -> tuple[float, float]:
        """The mean time of a run, before and after."""
        before = statistics.fmean(pair.before.seconds for pair in self.pairs)
        return before, statistics.fmean(pair.after.seconds for pair in self.pairs)

    @cached_property
    def slowdown(self) -> float:
        """The factor by which the time has grown: in all, or as a mean over the cases if that is more."""
        by_case = statistics.fmean(slowdown(*case.seconds) for case in self.cases.values())
        return max(by_case, slowdown(*self.seconds))

    @cached_property
    def verdict(self) -> Verdict:
        """Better needs a significant gain, in the figure or in legal runs, and no loss in the other."""
        mended = sum(pair.after.legal > pair.before.legal for pair in self.observations)
        broken = sum(pair.after.legal < pair.before.legal for pair in self.observations)
        if self.nothing_unseen:
            return "too few observations"
        if _outnumbers(broken, mended) or (self.gain and self.gain[2] < 0):
            return "worse"
        # Losses that are too few or too alike for an interval still speak against the tuned values.
        has_plain_loss = not self.gain and sum(self.gains) < 0
        # A run that was stopped might have ended legally.
        stopped = sum(pair.after.legal and pair.before.is_stopped for pair in self.observations)
        if _outnumbers(mended - stopped, broken) and not has_plain_loss:
            return "better"
        if not self.gain:
            return "too few observations"
        return "better" if self.gain[1] > 0 and mended >= broken else "no clear difference"

    @property
    def better(self) -> bool:
        return self.verdict == "better"

    @property
    def looks(self) -> Verdict:
        """The verdict, or where the observations are too few, the way that they point."""
        before, after = self.legal
        direction = after - before if after != before else math.fsum(self.gains)
        if self.verdict != "too few observations":
            return self.verdict
        return "better" if direction > 0 else "worse" if direction < 0 else "no clear difference"


def _without_repeats(pairs: list[Pair], side: Callable[[Pair], Evaluation]) -> list[Pair]:
    """Keep the first pair of each solution on this side. A side that never varies shows no repeated seed."""
    outcomes = [side(pair).outcome for pair in pairs]
    if len(set(outcomes)) == 1:
        return pairs
    return [
        pair
        for place, pair in enumerate(pairs)
        if not side(pair).legal or outcomes.index(outcomes[place]) == place
    ]


def _outnumbers(count: int, other: int) -> bool:
    """Whether one kind of change is significantly more common than the other, by the exact sign test."""
    return count > other and sign_test(count, other) < (1 - CONFIDENCE) / 2
