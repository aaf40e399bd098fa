"""Reduces every two-way balance rule to a weight per cell and side, and a capacity per side."""

import math
from fractions import Fraction

import numpy as np

from pdgrade._solver.model import Dies, DifferenceLimit, FractionBounds, Ints, PartitionInstance

MAX_TOTAL = 2**60


def two_way_limits(instance: PartitionInstance) -> tuple[Ints, Ints]:
    """Return weights and capacities such that a bipartition is legal if neither side is over capacity."""
    weight = np.ascontiguousarray(instance.cell_weights, np.int64)
    match instance.balance:
        case FractionBounds() as fractions:
            total = int(weight[0].sum())
            return weight, group_capacities(total, (1, 1), part_bounds(fractions, total))
        case Dies(width, height, percent):
            areas = [math.floor(fraction * width * height / 100) for fraction in percent]
            return weight, np.array([min(area, MAX_TOTAL) for area in areas], np.int64)
        case DifferenceLimit(limit):
            return _gap_limits(weight, min(limit, Fraction(1)))


def part_bounds(fractions: FractionBounds, total: int) -> tuple[int, int]:
    """Return the least and the most that one part may weigh."""
    return max(0, math.ceil(fractions.low * total)), min(total, math.floor(fractions.high * total))


def group_capacities(total: int, parts: tuple[int, int], bounds: tuple[int, int]) -> Ints:
    """Return the capacities of two sides that are to be divided into so many parts each.

    A lower bound on one side is expressed as an upper bound on the other.
    """
    least, most = bounds
    return np.array([min(own * most, total - other * least) for own, other in (parts, parts[::-1])], np.int64)


def _gap_limits(weight: Ints, limit: Fraction) -> tuple[Ints, Ints]:
    """Return weights and capacities for a limit l on the difference of the sides' weights A and B.

    A - B <= l (A + B) is (1 - l) A + (1 + l) (all of b - B) <= (1 + l) (all of b): a load on side A.
    """
    own, other = limit.denominator - limit.numerator, limit.denominator + limit.numerator
    totals = [int(row.sum()) for row in weight[::-1]]
    # Only when 64 bits cannot hold the products are they scaled down, rounding to the safe side.
    divisor = other * max(sum(totals), 1) // MAX_TOTAL + 1
    exact = weight if divisor == 1 else weight.astype(object)
    loads = -(-(own * exact + other * exact[::-1]) // divisor)
    return loads.astype(np.int64), np.array([other * total // divisor for total in totals], np.int64)
