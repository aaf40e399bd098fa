"""Every two-way balance rule as one: a weight per cell and side, and a capacity per side."""

import math
from fractions import Fraction

import numpy as np

from pdgrade._solver.model import Dies, Gap, Ints, PartitionInstance, Shares

LARGEST_TOTAL = 2**60


def two_way_limits(instance: PartitionInstance) -> tuple[Ints, Ints]:
    """Weights and capacities such that a bisection is legal if neither side is over its capacity."""
    weight = np.ascontiguousarray(instance.cell_weights, np.int64)
    match instance.balance:
        case Shares() as shares:
            total = int(weight[0].sum())
            return weight, group_capacities(total, (1, 1), part_bounds(shares, total))
        case Dies(width, height, percent):
            areas = [math.floor(share * width * height / 100) for share in percent]
            return weight, np.array([min(area, LARGEST_TOTAL) for area in areas], np.int64)
        case Gap(limit):
            return _gap_limits(weight, min(limit, Fraction(1)))


def part_bounds(shares: Shares, total: int) -> tuple[int, int]:
    """The least and the most that one part may weigh."""
    return max(0, math.ceil(shares.low * total)), min(total, math.floor(shares.high * total))


def group_capacities(total: int, parts: tuple[int, int], bounds: tuple[int, int]) -> Ints:
    """Capacities of two sides that are to hold so many parts each. One's floor is the other's ceiling."""
    least, most = bounds
    return np.array([min(own * most, total - other * least) for own, other in (parts, parts[::-1])], np.int64)


def _gap_limits(weight: Ints, limit: Fraction) -> tuple[Ints, Ints]:
    """A - B <= l (A + B) is (1 - l) A + (1 + l) (all of b - B) <= (1 + l) (all of b): a load on side A."""
    own, other = limit.denominator - limit.numerator, limit.denominator + limit.numerator
    totals = [int(row.sum()) for row in weight[::-1]]
    # Only when 64 bits cannot hold the products are they scaled down, rounding to the safe side.
    divisor = other * max(sum(totals), 1) // LARGEST_TOTAL + 1
    exact = weight if divisor == 1 else weight.astype(object)
    loads = -(-(own * exact + other * exact[::-1]) // divisor)
    return loads.astype(np.int64), np.array([other * total // divisor for total in totals], np.int64)
