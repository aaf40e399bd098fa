"""The layout that a fresh run starts from: a random one, or for many blocks a quadratic placement.

Kim, Lee and Markov, "SimPL: An Effective Placement Algorithm", ICCAD 2010.
"""

import math

import numpy as np

from pdgrade._solver.model import Ints
from pdgrade._solver.soft_floorplan.problem import Floats, Problem, centres

# Annealing untangles this many blocks by itself, and gains more from starts that differ.
FEW_BLOCKS = 50
# The pull of each block's anchor in each round, where 1 is that of its nets.
ANCHOR_PULLS = [0.002 * 1.1**number for number in range(60)]
JACOBI_STEPS = 8
GRID = 64


def first_layout(problem: Problem, generator: np.random.Generator) -> Floats:
    """Return the blocks inside the outline, as nearly square as they can be."""
    count = len(problem.areas)
    widths = np.clip(np.ceil(np.sqrt(problem.areas)).astype(np.int64), problem.min_width, problem.max_width)
    sides = np.array([widths, np.maximum(-(-problem.areas // widths), (widths + 1) // 2)])
    outline = np.array([[problem.outline_width], [problem.outline_height]])
    corners = generator.random(sides.shape) * (outline - sides)
    if count > FEW_BLOCKS:
        corners = (_place(problem, corners + sides / 2, outline) - sides / 2).clip(0, outline - sides)
    boxes = problem.fixed.copy()
    boxes[:, :count] = np.vstack([np.rint(corners), np.rint(corners) + sides])
    return boxes


def _place(problem: Problem, anchors: Floats, outline: Floats) -> Floats:
    """Shorten the squared wires and spread the blocks in turn. Return the last spread centres."""
    count, pins = len(problem.areas), centres(problem.fixed)
    pins[:, :count] = anchors
    block = np.repeat(np.arange(count), np.diff(problem.first_net))
    stiffness = np.bincount(block, problem.net_weight, count)
    free = _free_points(problem, outline)
    for number, pull in enumerate(np.multiply(ANCHOR_PULLS, problem.mean_force)):
        for axis in [0, 1] * JACOBI_STEPS:
            wires = np.bincount(block, problem.net_weight * pins[axis, problem.neighbour], count)
            pins[axis, :count] = (wires + pull * anchors[axis]) / (stiffness + pull)
        anchors = _spread(pins[:, :count], problem.areas, free, number % 2)
    return anchors


def _free_points(problem: Problem, outline: Floats) -> Floats:
    """Return the points of a grid that no fixed block covers, or all of them if each is covered."""
    points = (np.indices((GRID, GRID)).reshape(2, -1) + 0.5) / GRID * outline
    is_free = np.ones(GRID**2, bool)
    for box in problem.fixed.T[len(problem.areas) :, :, None]:
        is_free &= ((points < box[:2]) | (points > box[2:])).any(axis=0)
    return np.asarray(points[:, is_free] if is_free.any() else points)


def _spread(pins: Floats, areas: Ints, free: Floats, axis: int) -> Floats:
    """Deal the free points out by area: into strips across this axis, and then along each strip."""
    strips = math.isqrt(len(areas)) // 2
    free = free[:, np.argsort(free[axis], kind="stable")]
    share = _area_before(pins[axis], areas)
    anchors = free[:, (share * (free.shape[1] - 1)).astype(int)]
    for strip, points in enumerate(np.array_split(free[1 - axis], strips)):
        members = np.flatnonzero((share * strips).astype(int) == strip)
        if len(members) and len(points):
            anchors[1 - axis, members] = np.quantile(
                points, _area_before(pins[1 - axis, members], areas[members])
            )
    return anchors


def _area_before(positions: Floats, areas: Ints) -> Floats:
    """Return the fraction of the blocks' area that lies before each one's centre."""
    order = np.argsort(positions, kind="stable")
    before: Floats = np.cumsum(areas[order])[np.argsort(order)] - areas / 2
    return before / float(areas.sum())
