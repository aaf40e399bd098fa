"""The winner against the defaults, on runs that tuning never saw."""

import math
import statistics
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from functools import cached_property

from scipy import stats

from pdgrade._grader.config.cases import LoadedCase
from pdgrade._tuning.spaces import Values
from pdgrade._tuning.targets import Sample, Subject

CONFIDENCE = 0.95


@dataclass(frozen=True)
class Pair:
    case: str
    seed: int
    before: Sample
    after: Sample


@dataclass(frozen=True)
class Comparison:
    pairs: Sequence[Pair]

    @property
    def legal(self) -> tuple[int, int]:
        """The number of legal runs, before and after."""
        return (
            sum(pair.before.objective is not None for pair in self.pairs),
            sum(pair.after.objective is not None for pair in self.pairs),
        )

    @cached_property
    def gain(self) -> tuple[float, float, float] | None:
        """The share by which the objective fell, and its interval: Student's t on the paired log ratios."""
        logs = [
            math.log((pair.after.objective + 1) / (pair.before.objective + 1))
            for pair in self.pairs
            if pair.before.objective is not None and pair.after.objective is not None
        ]
        if len(logs) < 2:
            return None
        mean, error = statistics.fmean(logs), statistics.stdev(logs) / math.sqrt(len(logs))
        reach = error * float(stats.t.ppf((1 + CONFIDENCE) / 2, len(logs) - 1))
        return 1 - math.exp(mean), 1 - math.exp(mean + reach), 1 - math.exp(mean - reach)

    @property
    def better(self) -> bool:
        """More runs are legal, or as many are and the whole interval is a gain."""
        before, after = self.legal
        return after > before or (after == before and self.gain is not None and self.gain[1] > 0)

    def summary(self) -> str:
        lines = [
            "The tuned values are better."
            if self.better
            else "The tuned values are no better than the defaults."
        ]
        if self.gain:
            gain, low, high = self.gain
            lines.append(
                f"On unseen runs the objective is {abs(gain):.2%} {'lower' if gain >= 0 else 'higher'} "
                f"({CONFIDENCE:.0%} interval of the gain: {low:.2%} to {high:.2%})."
            )
        before, after = (
            statistics.fmean(getattr(p, side).seconds for p in self.pairs) for side in ("before", "after")
        )
        lines.append("Legal runs of {}: {} before, {} after.".format(len(self.pairs), *self.legal))
        return " ".join([*lines, f"Seconds a run: {before:.3g} before, {after:.3g} after."])


def compare(
    subject: Subject, values: Values, runs: Sequence[tuple[LoadedCase, int]], report: Callable[[int], None]
) -> Comparison:
    pairs = []
    for case, seed in runs:
        before, after = (subject.run(each, case, seed) for each in (subject.space.defaults, values))
        pairs.append(Pair(case.settings.name, seed, before, after))
        report(len(pairs))
    return Comparison(pairs)
