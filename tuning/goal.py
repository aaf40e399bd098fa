"""What a search minimises, and how long it waits for a run."""

import math
import statistics
from collections.abc import Sequence
from dataclasses import dataclass

from pdgrade._grader.config.cases import LoadedCase
from pdgrade._tuning.comparison import TIME_TOLERANCE, slowdown
from pdgrade._tuning.evaluation_result import Evaluation
from pdgrade._tuning.targets import Target

# What a run without a legal result counts as, and the most that any run does.
WORST_RATIO = 3.0
# Where points stop rising, quality still leads the search.
_LEAST_QUALITY_WEIGHT = 0.01
_PATIENCE = 2
_RECENT = 8
_PATIENCE_SECONDS = 1


def ratio(cost: float, scale: float, unit: float | None = None) -> float:
    """Return a cost over its case's scale, in a form that also suits costs of zero and below."""
    return min(max(1 + (cost - scale) / (unit or abs(scale) or 1), 2 - WORST_RATIO), WORST_RATIO)


@dataclass(frozen=True)
class Goal:
    """Judges the runs on one case against the defaults', so that large cases do not outweigh small ones."""

    target: Target
    case: LoadedCase
    usual: Sequence[Evaluation]  # the defaults' runs, and where they all failed, also the first legal run
    max_slowdown: float
    recent_seconds: Sequence[float] = ()  # of later runs of the defaults, since a machine's speed drifts

    @property
    def usual_seconds(self) -> float:
        return statistics.fmean([*(result.seconds for result in self.usual), *self.recent_seconds][-_RECENT:])

    @property
    def patience(self) -> float:
        """The seconds after which a run is far slower than it may be."""
        allowed = max(self.max_slowdown, 1) * self.usual_seconds
        return _PATIENCE * max(allowed, *(result.seconds for result in self.usual)) + _PATIENCE_SECONDS

    def loss(self, result: Evaluation) -> float:
        """Return about 1 for a run that is as good as the defaults, and less for a better one."""
        legal = [each for each in self.usual if each.legal] or [result]
        if result.figure is None:
            return WORST_RATIO
        sign = self.target.sign
        scale = sign * statistics.fmean(each.figure or 0 for each in legal)
        # A normalised cost has no true zero. Its unit is the span of a class's results.
        quality = ratio(sign * result.figure, scale, None if result.graded is None else 1)
        stakes = self.target.stakes
        if not (stakes and stakes.prices_time(self.case)):
            return quality
        own = stakes.of(self.case, result)
        unknown = sum(own.unknown.values())
        full = own.known + unknown
        usual_points = statistics.fmean(stakes.of(self.case, each).points for each in legal)
        weight = max(unknown / full, _LEAST_QUALITY_WEIGHT)
        return min(ratio(-own.points, -usual_points, full) + weight * (quality - 1), WORST_RATIO)

    def share_of_time(self, seconds: float) -> float:
        """Return a run's time over that which it may take."""
        return slowdown(self.usual_seconds, seconds) / self.max_slowdown


def overtime(share_of_time: float) -> float:
    """Return what time beyond the bound adds to a loss.

    The best values lie at the bound, so a little costs little. Twice the time costs more than it ever gains.
    """
    excess = math.log(max(share_of_time / TIME_TOLERANCE, 1))
    return 0.03 * excess + 0.5 * excess**2
