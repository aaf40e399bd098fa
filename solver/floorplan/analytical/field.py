"""The density penalty as electrostatics: blocks are charges, which the field spreads evenly."""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from pdgrade._solver.floorplan.core.netlist import Floats
from pdgrade._solver.jit import hot, inlined

Grid = NDArray[np.float32]  # [column, row]

# A smaller block is smeared over this many bins each way, so that its charge varies smoothly as it moves.
MIN_SPAN = 1.4


class Field(NamedTuple):
    """The potential, and its means over each block."""

    potential: Grid
    overflow: float  # the fraction of the outline's area that bins hold beyond their own
    slope: Floats  # [block, axis], for each bin of distance
    stretch: Floats  # [block], the slope as the block widens at constant area
    crowding: Floats  # [block], the density, or 1 if that is more


class Poisson:
    """Solves Poisson's equation on a grid with insulating edges, by the cosine transform."""

    def __init__(self, bins: int, outline: Floats) -> None:
        waves = np.pi * np.arange(bins)
        basis = np.sqrt(2 / bins) * np.cos(np.outer(waves, np.arange(bins) + 0.5) / bins)
        basis[0] /= np.sqrt(2)
        self.basis, self.inverse = basis.astype(np.float32), np.ascontiguousarray(basis.T, np.float32)
        eigenvalues = np.add.outer((waves / outline[0]) ** 2, (waves / outline[1]) ** 2)
        eigenvalues[0, 0] = np.inf
        self.gain = (1 / eigenvalues).astype(np.float32)

    def field(self, centres: Floats, sides: Floats) -> Field:
        """Return the field of blocks whose centres and sides are given in bins."""
        density, readings = np.zeros_like(self.gain), np.empty((len(centres), 4))
        add_charges(centres, sides, density)
        spectrum = product(product(self.basis, density), self.inverse)
        potential = product(product(self.inverse, spectrum * self.gain), self.basis)
        read_field(centres, sides, density, potential, readings)
        overflow = float(np.maximum(density - 1, 0).mean())
        return Field(potential, overflow, readings[:, :2], readings[:, 2], np.maximum(readings[:, 3], 1))


def product(a: Grid, b: Grid) -> Grid:
    """Return a @ b. BLAS would start threads of its own, and round differently on each processor."""
    result = np.zeros(a.shape, a.dtype)
    add_product(a, b, result)
    return result


@hot
def add_product(a: Grid, b: Grid, result: Grid) -> None:
    """Add a @ b to the result, for square matrices whose side is a multiple of 4."""
    for i in range(len(a)):
        for quarter in range(len(a) // 4):
            k = 4 * quarter
            p, q, r, s = a[i, k], a[i, k + 1], a[i, k + 2], a[i, k + 3]
            for j in range(len(a)):
                result[i, j] += p * b[k, j] + q * b[k + 1, j] + r * b[k + 2, j] + s * b[k + 3, j]


class Span(NamedTuple):
    """What a block covers along one axis, in bins."""

    low: float
    high: float
    first: int
    stop: int


@inlined
def span_of(centre: float, side: float, bins: int) -> Span:
    length = min(max(side, MIN_SPAN), bins)
    low = min(max(centre - length / 2, 0.0), bins - length)
    return Span(low, low + length, max(int(low), 0), min(int(low + length) + 1, bins))


@inlined
def covered(span: Span, at: int) -> float:
    """Return the fraction of a span that lies in one bin."""
    return (min(span.high, at + 1.0) - max(span.low, float(at))) / (span.high - span.low)


@hot
def add_charges(centres: Floats, sides: Floats, density: Grid) -> None:
    """Add each block's area to the bins that it covers. Lengths are in bins."""
    for block in range(len(centres)):
        x = span_of(centres[block, 0], sides[block, 0], len(density))
        y = span_of(centres[block, 1], sides[block, 1], len(density))
        for column in range(x.first, x.stop):
            area = sides[block, 0] * sides[block, 1] * covered(x, column)
            for row in range(y.first, y.stop):
                density[column, row] += area * covered(y, row)


@hot
def read_field(centres: Floats, sides: Floats, density: Grid, potential: Grid, readings: Floats) -> None:
    """Set each block's row of readings to its mean slope in x and in y, stretch and density."""
    last = len(density) - 1
    for block in range(len(centres)):
        x = span_of(centres[block, 0], sides[block, 0], len(density))
        y = span_of(centres[block, 1], sides[block, 1], len(density))
        slope_x = slope_y = stretch = crowding = 0.0
        for column in range(x.first, x.stop):
            for row in range(y.first, y.stop):
                weight = covered(x, column) * covered(y, row)
                dx = weight * (potential[min(column + 1, last), row] - potential[max(column - 1, 0), row]) / 2
                dy = weight * (potential[column, min(row + 1, last)] - potential[column, max(row - 1, 0)]) / 2
                slope_x += dx
                slope_y += dy
                stretch += dx * (column + 0.5 - (x.low + x.high) / 2) - dy * (
                    row + 0.5 - (y.low + y.high) / 2
                )
                crowding += weight * density[column, row]
        readings[block, 0], readings[block, 1] = slope_x, slope_y
        readings[block, 2], readings[block, 3] = stretch, crowding
