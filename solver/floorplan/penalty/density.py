"""A price on the ground that a block covers, which rises wherever blocks are crowded.

While overlap is cheap the wires would pile the blocks up in the middle, and the order found there would not
survive their spreading out. Rent, a Lagrange multiplier on density, keeps them spread from the start.
"""

from typing import NamedTuple

import numpy as np

from pdgrade._solver.floorplan.core.netlist import Floats
from pdgrade._solver.floorplan.core.problem import Layout
from pdgrade._solver.floorplan.core.rectangles import Rectangle, rectangle_of
from pdgrade._solver.floorplan.penalty.overlap import Float32s
from pdgrade._solver.jit import hot, inlined
from pdgrade._solver.model import Ints
from pdgrade._solver.simd import WIDTH, Lanes, load

COLUMNS = np.arange(WIDTH + 1, dtype=np.float32)


class Rents(NamedTuple):
    """The outline as WIDTH x WIDTH plots, with a spare row for its upper edge."""

    plot: Float32s  # [row, column], the rent of a whole plot
    below: Float32s  # [row, column], the sum of the plots below it
    cover: Floats  # [row, column], how many times over each plot was last covered
    columns_per_unit: float
    rows_per_unit: float


def new_rents(outline: Ints) -> Rents:
    plot, below = np.zeros((2, WIDTH + 1, WIDTH), np.float32)
    return Rents(plot, below, np.zeros((WIDTH, WIDTH)), *(WIDTH / outline).tolist())


def plot_area(outline: Ints) -> float:
    return float((outline / WIDTH).prod())


@inlined
def rent_below(rents: Rents, y: int) -> Lanes:
    height = y * rents.rows_per_unit
    row = int(height)
    return load(rents.below, row * WIDTH) + load(rents.plot, row * WIDTH) * (height - row)


@inlined
def rent_of(rents: Rents, a: Rectangle) -> Lanes:
    left, right = a.x * rents.columns_per_unit, (a.x + a.width) * rents.columns_per_unit
    covered = max(min(load(COLUMNS, 1), right) - max(load(COLUMNS, 0), left), 0)
    return covered * (rent_below(rents, a.y + a.height) - rent_below(rents, a.y))


@inlined
def rent_change(rents: Rents, old: Rectangle, new: Rectangle) -> Lanes:
    return rent_of(rents, new) - rent_of(rents, old)


@hot
def review_rents(
    rents: Rents, layout: Layout, density: float, step: float, decay: float, blur: float
) -> None:
    """Move each rent by a step for each unit of cover beyond the wanted density."""
    cover, plot = rents.cover, rents.plot
    for at in range(cover.size):
        cover.flat[at] = 0
    for block in range(len(layout.size)):
        a = rectangle_of(layout, block)
        left, right = a.x * rents.columns_per_unit, (a.x + a.width) * rents.columns_per_unit
        bottom, top = a.y * rents.rows_per_unit, (a.y + a.height) * rents.rows_per_unit
        for row in range(int(bottom), min(int(top) + 1, WIDTH)):
            height = min(top, row + 1) - max(bottom, row)
            for column in range(int(left), min(int(right) + 1, WIDTH)):
                cover[row, column] += height * (min(right, column + 1) - max(left, column))
    for row in range(WIDTH):
        for column in range(WIDTH):
            around = plot[max(row - 1, 0), column] + plot[min(row + 1, WIDTH - 1), column]
            around += plot[row, max(column - 1, 0)] + plot[row, min(column + 1, WIDTH - 1)]
            rent = (1 - decay) * plot[row, column] + blur * (around / 4 - plot[row, column])
            plot[row, column] = max(rent + step * (cover[row, column] - density), 0)
            rents.below[row + 1, column] = rents.below[row, column] + plot[row, column]
