"""Picks a random block near another in constant time."""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from pdgrade._solver.floorplan.core.problem import Problem, mean_side
from pdgrade._solver.floorplan.core.rectangles import Rectangle
from pdgrade._solver.jit import Rng, inlined, random_bits

CELLS_PER_SIDE = 3
MAX_CELLS = 256


class Owners(NamedTuple):
    """A coarse picture of which block lies where, for finding a partner. It may be a little out of date."""

    block: NDArray[np.int32]  # [column, row]
    cells_per_unit: float


def new_owners(problem: Problem) -> Owners:
    cells_per_unit = min(CELLS_PER_SIDE / mean_side(problem), MAX_CELLS / int(problem.outline.max()))
    columns, rows = (problem.outline * cells_per_unit).astype(np.int64) + 1
    return Owners(np.zeros((columns, rows), np.int32), cells_per_unit)


@inlined
def paint(owners: Owners, a: Rectangle) -> None:
    scale = owners.cells_per_unit
    columns, rows = owners.block.shape
    for column in range(int(a.x * scale), min(int((a.x + a.width) * scale) + 1, columns)):
        for row in range(int(a.y * scale), min(int((a.y + a.height) * scale) + 1, rows)):
            owners.block[column, row] = a.block


@inlined
def owner_at(owners: Owners, x: float, y: float) -> int:
    columns, rows = owners.block.shape
    column = min(max(int(x * owners.cells_per_unit), 0), columns - 1)
    row = min(max(int(y * owners.cells_per_unit), 0), rows - 1)
    return int(owners.block[np.uint64(column), np.uint64(row)])


class Dice(NamedTuple):
    """Several random values for the price of one."""

    u: float  # from -1 to 1
    v: float
    coins: int  # sixteen random bits


@inlined
def roll(rng: Rng) -> Dice:
    bits = np.int64(random_bits(rng))
    return Dice((bits >> 40) / 2**23, (bits << 24 >> 40) / 2**23, int(bits & 0xFFFF))


@inlined
def owner_near(owners: Owners, a: Rectangle, reach: float, rng: Rng) -> int:
    """The block at a random point within reach of a rectangle."""
    u, v, _ = roll(rng)
    x = a.x + a.width / 2 + u * (reach + a.width / 2)
    y = a.y + a.height / 2 + v * (reach + a.height / 2)
    return owner_at(owners, x, y)
