"""The distribution of a class's grades, as the bars of a histogram."""

import math
import statistics
from collections.abc import Sequence
from dataclasses import dataclass

_MAX_BARS = 12


@dataclass(frozen=True)
class Distribution:
    bars: list[tuple[float, float, int]]  # from, up to, and how many; the last includes its upper end
    count: int
    median: float
    mean: float


def distribution(values: Sequence[float], maximum: float) -> Distribution | None:
    """Count the values in bars of a round width. They span 0 to the maximum, and any value outside that."""
    if not values:
        return None
    values = [round(value, 2) for value in values]
    low = min(*values, 0)
    high = max(*values, maximum, 1)
    power = 10 ** math.floor(math.log10((high - low) / _MAX_BARS))
    width = next(step * power for step in (1, 2, 5, 10) if (high - low) / (step * power) <= _MAX_BARS)
    first = math.floor(low / width)
    last = math.ceil(round(high / width, 6)) - 1
    places = [min(math.floor(round(value / width, 6)), last) for value in values]
    bars = [(place * width, (place + 1) * width, places.count(place)) for place in range(first, last + 1)]
    return Distribution(bars, len(values), statistics.median(values), statistics.fmean(values))
