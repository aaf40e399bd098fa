"""Spreads the blocks from a heap by gradient descent on wirelength plus a growing density penalty.

The method is that of Lu et al., "ePlace: Electrostatics-Based Placement Using Fast Fourier Transform and
Nesterov's Method", ACM TODAES, 2015. To choose its rotation, each block starts as a square of its area and
stretches, in the direction that the field favours, until it has its true shape.
"""

import math
from operator import itemgetter
from typing import NamedTuple

import numpy as np

from pdgrade._solver.budget import Budget
from pdgrade._solver.floorplan.analytical.field import Grid, Poisson
from pdgrade._solver.floorplan.analytical.wires import add_wire_gradient
from pdgrade._solver.floorplan.core.cooling import between
from pdgrade._solver.floorplan.core.netlist import Floats, wirelength
from pdgrade._solver.floorplan.core.problem import (
    Placement,
    Problem,
    draw_seed,
    inflation,
    mean_degree,
    pins_of,
    turned_to_fit,
    typical_side,
)
from pdgrade._solver.jit import Rng, hot
from pdgrade._solver.simd import WIDTH

# Dead space at the outline's edge cannot help to legalise the middle, so each block carries this much.
SPARE = 0.13
MAX_STEPS, MAX_STARTS = 450, 5
AGREEMENT = 0.01  # No further start is tried once the two shortest wirelengths are this close.
LAST_START = 0.35  # No start begins later in the budget, since it would be cut short.
BINS_PER_SIDE, MAX_BINS = 1.4, 128
MOMENTUM, STEP_LENGTH = 0.9, 0.5
# The density penalty's weight, where 1 balances a block's wires at a displacement of one side.
FIRST_WEIGHT_TIMES_BLOCKS, LAST_WEIGHT = 0.3, 40.0
# How fast a block's shape follows the field, and how fast it is drawn to the nearer of its two true shapes.
STRETCH_RATE, SNAP_RATE = 0.6, 0.05


class GlobalPlacement(NamedTuple):
    placement: Placement  # evenly spread, but not legal
    pressure: Grid  # the cost of a unit of area in each bin, which holds the blocks apart against their wires


def place_globally(problem: Problem, rng: Rng, budget: Budget) -> GlobalPlacement:
    """Return a placement with short wires and even density. A smaller budget takes fewer, coarser steps.

    Where very large blocks end up depends on the start, so a larger budget tries several starts.
    """
    found: list[tuple[float, GlobalPlacement]] = []
    while True:
        placer = Placer(problem, np.random.default_rng(draw_seed(rng)))
        work = min(MAX_STEPS, 20 * len(problem.size)) * placer.step_work
        result = placer.run(budget.part(1, work))
        found.append((wirelength(problem.netlist, pins_of(problem, result.placement)), result))
        (least, best), *others = sorted(found, key=itemgetter(0))
        confirmed = others and others[0][0] <= (1 + AGREEMENT) * least
        if confirmed or len(found) == MAX_STARTS or budget.progress > LAST_START:
            return best


class Placer:
    """Moves the blocks, and after them the fillers: unconnected squares that take up the dead space."""

    def __init__(self, problem: Problem, random: np.random.Generator) -> None:
        self.problem, self.blocks = problem, len(problem.size)
        self.outline, self.side = problem.outline.astype(float), typical_side(problem)
        areas = problem.size.prod(axis=1, dtype=float) * inflation(problem, SPARE)
        dead_area = max(self.outline.prod() - areas.sum(), 0)
        fillers = min(int(dead_area / self.side**2), self.blocks)
        self.area = np.append(areas, np.full(fillers, dead_area / max(fillers, 1)))
        # A block of elongation e is exp(e) times as wide as a square of its area.
        # NumPy's log would make the placement depend on the processor, as `stretch_squares` explains.
        elongations = [abs(math.log(width) - math.log(height)) / 2 for width, height in problem.size.tolist()]
        self.max_elongation = np.append(elongations, np.zeros(fillers))
        self.elongation = np.zeros(len(self.area))
        self.centres = random.random((len(self.area), 2)) * self.outline
        self.centres[: self.blocks] = 0.49 * self.outline + 0.02 * self.centres[: self.blocks]
        self.velocity = np.zeros_like(self.centres)
        self.pins = np.concatenate((self.centres[: self.blocks], problem.pads))
        self.span = math.sqrt(self.outline.prod())
        self.bins = min(WIDTH * math.ceil(BINS_PER_SIDE * self.span / self.side / WIDTH), MAX_BINS)
        self.poisson = Poisson(self.bins, self.outline)
        self.unit_weight = mean_degree(problem) / (self.side * areas.mean())
        pins = len(problem.netlist.weights) + len(problem.netlist.multi_pin_nets.items)
        self.step_work = 1e5 + 100 * len(self.area) + 10 * pins + 15 * self.bins**2 + 0.15 * self.bins**3

    def run(self, budget: Budget) -> GlobalPlacement:
        """Take steps until the budget ends, and at least one."""
        while True:
            self.step(budget.progress)
            budget.spend(self.step_work)
            if not budget.running:
                return self.result()

    def step(self, progress: float) -> None:
        """Take one step of Nesterov's method, with each block's gradient divided by its curvature."""
        sides = np.empty_like(self.centres)
        stretch_squares(self.area, self.elongation, sides)
        ahead = self.centres + MOMENTUM * self.velocity
        scale = self.bins / self.outline
        field = self.poisson.field(ahead * scale, sides * scale)
        weight = self.unit_weight * between(FIRST_WEIGHT_TIMES_BLOCKS / self.blocks, LAST_WEIGHT, progress)
        self.pressure = weight * field.potential
        charge = weight * self.area
        slope, curvature = charge[:, None] * field.slope * scale, np.outer(charge * field.crowding, [1, 1])

        # While the blocks lie in a heap the wires act as springs, which untangles them.
        smoothing = 0.3 * between(self.side, self.span, field.overflow)
        self.pins[: self.blocks] = ahead[: self.blocks]
        wire_slope, wire_curvature = np.zeros((2, *self.pins.shape))
        add_wire_gradient(self.problem.netlist, self.pins, smoothing, wire_slope, wire_curvature)
        slope[: self.blocks] += wire_slope[: self.blocks]
        curvature[: self.blocks] += wire_curvature[: self.blocks]

        margin = np.minimum(sides, self.outline) / 2
        moved = (ahead - STEP_LENGTH * slope / curvature).clip(margin, self.outline - margin)
        self.centres, self.velocity = moved, moved - self.centres
        stretched = self.elongation - STRETCH_RATE * field.stretch / (self.area * field.crowding)
        self.elongation = (stretched * (1 + SNAP_RATE * progress**3)).clip(
            -self.max_elongation, self.max_elongation
        )

    def result(self) -> GlobalPlacement:
        upright = np.sort(self.problem.size)
        size = np.where(self.elongation[: self.blocks, None] > 0, upright[:, ::-1], upright)
        size = turned_to_fit(size, self.problem.outline)
        corner = np.rint(self.centres[: self.blocks] - size / 2).astype(np.int64)
        return GlobalPlacement(Placement(corner.clip(0, self.problem.outline - size), size), self.pressure)


@hot
def stretch_squares(area: Floats, elongation: Floats, sides: Floats) -> None:
    """Set each block's sides.

    NumPy's exp and log round differently with AVX-512, and descent magnifies that into another placement.
    """
    for block in range(len(area)):
        sides[block, 0] = math.sqrt(area[block]) * math.exp(elongation[block])
        sides[block, 1] = math.sqrt(area[block]) * math.exp(-elongation[block])
