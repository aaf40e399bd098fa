"""The rectangles that the annealer proposes for a block. Each has a legal shape inside the outline."""

import numpy as np

from pdgrade._solver.jit import Rng, inlined, random_below, random_unit
from pdgrade._solver.soft_floorplan.cost import Box
from pdgrade._solver.soft_floorplan.problem import BOTTOM, LEFT, RIGHT, TOP, Problem


@inlined
def shape(problem: Problem, block: int, wanted_width: float) -> tuple[float, float]:
    """Return the legal width nearest to the wanted one, and the least legal height that goes with it."""
    width = min(max(int(wanted_width), problem.min_width[block]), problem.max_width[block])
    return float(width), float(max((problem.areas[block] + width - 1) // width, (width + 1) // 2))


@inlined
def inside(problem: Problem, x: float, y: float, width: float, height: float) -> Box:
    """Return the rectangle inside the outline whose lower-left corner is nearest to (x, y)."""
    left = min(max(np.floor(x), 0.0), problem.outline_width - width)
    bottom = min(max(np.floor(y), 0.0), problem.outline_height - height)
    return left, bottom, left + width, bottom + height


@inlined
def random_step(rng: Rng, longest: float) -> float:
    """Return a whole number other than 0, of either sign."""
    step = (2 * random_unit(rng) - 1) * longest
    return float(np.ceil(step) if step > 0 else np.floor(step))


@inlined
def shifted(problem: Problem, box: Box, step: float, rng: Rng) -> Box:
    across = random_below(rng, 2)
    x, y = box[LEFT] + step * across, box[BOTTOM] + step * (1 - across)
    return inside(problem, x, y, box[RIGHT] - box[LEFT], box[TOP] - box[BOTTOM])


@inlined
def aligned(problem: Problem, block: int, width: float, target: Box, rng: Rng) -> Box:
    """Return a shape near that width that shares a corner, an edge's middle or its centre with `target`."""
    width, height = shape(problem, block, width)
    x = target[LEFT] + (target[RIGHT] - target[LEFT] - width) * random_below(rng, 3) / 2
    y = target[BOTTOM] + (target[TOP] - target[BOTTOM] - height) * random_below(rng, 3) / 2
    return inside(problem, x, y, width, height)


@inlined
def in_place_of(problem: Problem, block: int, target: Box, rng: Rng) -> Box:
    """Return a rectangle where `target` is, with its width, its height or its aspect ratio."""
    width, height = target[RIGHT] - target[LEFT], target[TOP] - target[BOTTOM]
    area, choice = problem.areas[block], random_below(rng, 3)
    wanted = (
        width if choice == 0 else np.ceil(area / height if choice == 1 else np.sqrt(area * width / height))
    )
    return aligned(problem, block, wanted, target, rng)


@inlined
def beside(problem: Problem, block: int, target: Box, rng: Rng) -> Box:
    """Return a rectangle of a random shape that touches `target` on a random side."""
    low, high = problem.min_width[block], problem.max_width[block]
    width, height = shape(problem, block, low + random_below(rng, high - low + 1))
    side, along = random_below(rng, 4), random_unit(rng)
    x = target[LEFT] + (target[RIGHT] - target[LEFT] - width) * along
    y = target[BOTTOM] + (target[TOP] - target[BOTTOM] - height) * along
    x = target[LEFT] - width if side == LEFT else target[RIGHT] if side == RIGHT else x
    y = target[BOTTOM] - height if side == BOTTOM else target[TOP] if side == TOP else y
    return inside(problem, x, y, width, height)
