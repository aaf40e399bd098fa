"""The density penalty: a cost on the area that a block covers, which rises wherever blocks are crowded.

While overlap is cheap the wires would pile the blocks up in the middle, and the order found there would not
survive their spreading out. A Lagrange multiplier on each bin's density keeps them spread from the start.
"""

from typing import NamedTuple

import numpy as np

from pdgrade._solver.floorplan.core.netlist import Floats
from pdgrade._solver.floorplan.core.problem import Placement
from pdgrade._solver.floorplan.core.rectangles import Rectangle, rectangle_of
from pdgrade._solver.floorplan.penalty.overlap import Float32s
from pdgrade._solver.jit import hot, inlined
from pdgrade._solver.model import Ints
from pdgrade._solver.simd import WIDTH, Vector, load

COLUMNS = np.arange(WIDTH + 1, dtype=np.float32)


class DensityGrid(NamedTuple):
    """The outline as WIDTH x WIDTH bins, with a spare row for its upper edge."""

    multipliers: Float32s  # [row, column], the cost of covering a whole bin
    below: Float32s  # [row, column], the sum of the multipliers below it
    utilisation: Floats  # [row, column], how many times over each bin was last covered
    columns_per_unit: float
    rows_per_unit: float


class Feedback(NamedTuple):
    """How the multipliers respond after each sweep."""

    target: float = 1.0
    step: float = 0.0
    decay: float = 0.0
    smoothing: float = 0.0


def new_density_grid(outline: Ints, pressure: Float32s | None = None) -> DensityGrid:
    """Return a grid whose multipliers are zero, or match the pressure of a global placement."""
    multipliers, below = np.zeros((2, WIDTH + 1, WIDTH), np.float32)
    if pressure is not None:
        means = pressure.reshape(WIDTH, -1, WIDTH, len(pressure) // WIDTH).mean(axis=(1, 3)).T
        multipliers[:WIDTH] = (means - means.min()) * bin_area(outline)
        below[1:] = multipliers[:WIDTH].cumsum(axis=0)
    return DensityGrid(multipliers, below, np.zeros((WIDTH, WIDTH)), *(WIDTH / outline).tolist())


def bin_area(outline: Ints) -> float:
    return float((outline / WIDTH).prod())


@inlined
def cost_below(density: DensityGrid, y: int) -> Vector:
    height = y * density.rows_per_unit
    row = int(height)
    return load(density.below, row * WIDTH) + load(density.multipliers, row * WIDTH) * (height - row)


@inlined
def density_cost(density: DensityGrid, a: Rectangle) -> Vector:
    left, right = a.x * density.columns_per_unit, (a.x + a.width) * density.columns_per_unit
    covered = max(min(load(COLUMNS, 1), right) - max(load(COLUMNS, 0), left), 0)
    return covered * (cost_below(density, a.y + a.height) - cost_below(density, a.y))


@inlined
def density_change(density: DensityGrid, old: Rectangle, new: Rectangle) -> Vector:
    return density_cost(density, new) - density_cost(density, old)


@hot
def update_multipliers(
    density: DensityGrid, placement: Placement, inflation: Floats, feedback: Feedback
) -> None:
    """Move each multiplier by a step for each unit of utilisation beyond the target."""
    utilisation, multipliers = density.utilisation, density.multipliers
    target, step, decay, smoothing = feedback
    for at in range(utilisation.size):
        utilisation.flat[at] = 0
    for block in range(len(placement.size)):
        a = rectangle_of(placement, block)
        left, right = a.x * density.columns_per_unit, (a.x + a.width) * density.columns_per_unit
        bottom, top = a.y * density.rows_per_unit, (a.y + a.height) * density.rows_per_unit
        for row in range(int(bottom), min(int(top) + 1, WIDTH)):
            height = inflation[block] * (min(top, row + 1) - max(bottom, row))
            for column in range(int(left), min(int(right) + 1, WIDTH)):
                utilisation[row, column] += height * (min(right, column + 1) - max(left, column))
    for row in range(WIDTH):
        for column in range(WIDTH):
            around = multipliers[max(row - 1, 0), column] + multipliers[min(row + 1, WIDTH - 1), column]
            around += multipliers[row, max(column - 1, 0)] + multipliers[row, min(column + 1, WIDTH - 1)]
            multiplier = (1 - decay) * multipliers[row, column] + smoothing * (
                around / 4 - multipliers[row, column]
            )
            multipliers[row, column] = max(multiplier + step * (utilisation[row, column] - target), 0)
            density.below[row + 1, column] = density.below[row, column] + multipliers[row, column]
