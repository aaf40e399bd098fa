"""Picks a random block near another in constant time."""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from pdgrade._solver.floorplan.core.problem import Problem, typical_side
from pdgrade._solver.floorplan.core.rectangles import Rectangle, int64
from pdgrade._solver.jit import Rng, inlined, random_bits

CELLS_PER_SIDE = 3
MAX_CELLS = 256


class SpatialGrid(NamedTuple):
    """A coarse grid that names one block in each cell. It may be a little out of date."""

    block: NDArray[np.int32]  # [column, row]
    cells_per_unit: float


def new_spatial_grid(problem: Problem) -> SpatialGrid:
    cells_per_unit = min(CELLS_PER_SIDE / typical_side(problem), MAX_CELLS / int(problem.outline.max()))
    columns, rows = (problem.outline * cells_per_unit).astype(np.int64) + 1
    return SpatialGrid(np.zeros((columns, rows), np.int32), cells_per_unit)


@inlined
def mark_cells(grid: SpatialGrid, a: Rectangle) -> None:
    """Write a block into every cell that it touches."""
    scale = grid.cells_per_unit
    columns, rows = grid.block.shape
    for column in range(int(a.x * scale), min(int((a.x + a.width) * scale) + 1, columns)):
        for row in range(int(a.y * scale), min(int((a.y + a.height) * scale) + 1, rows)):
            grid.block[column, row] = a.block


@inlined
def block_at(grid: SpatialGrid, x: float, y: float) -> int:
    columns, rows = grid.block.shape
    column = min(max(int(x * grid.cells_per_unit), 0), columns - 1)
    row = min(max(int(y * grid.cells_per_unit), 0), rows - 1)
    return int64(grid.block[np.uint64(column), np.uint64(row)])


class RandomValues(NamedTuple):
    """Several random values cut from one 64-bit draw."""

    u: float  # from -1 to 1
    v: float
    bits: int  # sixteen random bits


@inlined
def random_values(rng: Rng) -> RandomValues:
    word = np.int64(random_bits(rng))
    return RandomValues((word >> 40) / 2**23, (word << 24 >> 40) / 2**23, int(word & 0xFFFF))


@inlined
def block_near(grid: SpatialGrid, a: Rectangle, distance: float, rng: Rng) -> int:
    """Return the block at a random point within a distance of a rectangle."""
    u, v, _ = random_values(rng)
    x = a.x + a.width / 2 + u * (distance + a.width / 2)
    y = a.y + a.height / 2 + v * (distance + a.height / 2)
    return block_at(grid, x, y)
