"""An instance and a placement as the kernels see them. The last index of an array is the axis."""

from typing import NamedTuple

import numpy as np

from pdgrade._solver.floorplan.core.netlist import Floats, Wiring, wire_up, wirelength
from pdgrade._solver.jit import Rng, hot, inlined, random_below
from pdgrade._solver.model import Floorplan, FloorplanInstance, Ints
from pdgrade._solver.search import NoLegalSolution

NONE = -1


class Problem(NamedTuple):
    size: Ints  # [block, axis], unrotated
    outline: Ints  # [axis]
    pads: Floats  # [pad, axis]
    wiring: Wiring
    alpha: float
    exact_centres: bool
    slicing: bool


class Layout(NamedTuple):
    corner: Ints  # [block, axis]
    size: Ints  # [block, axis], as rotated


def prepare(instance: FloorplanInstance) -> Problem:
    return Problem(
        np.column_stack((instance.widths, instance.heights)).astype(np.int64),
        np.array(instance.outline, np.int64),
        np.column_stack((instance.pad_x, instance.pad_y)).astype(np.float64),
        wire_up(instance.nets, len(instance.block_names) + len(instance.pad_names)),
        float(instance.alpha),
        instance.exact_centres,
        instance.slicing,
    )


def require_room(instance: FloorplanInstance) -> None:
    """Say at once if the blocks plainly cannot fit."""
    width, height = instance.outline
    area = 0
    for name, w, h in zip(
        instance.block_names, instance.widths.tolist(), instance.heights.tolist(), strict=True
    ):
        if min(w, h) > min(width, height) or max(w, h) > max(width, height):
            raise NoLegalSolution(
                f"{name} is {w} x {h}, and fits the {width} x {height} outline neither way round"
            )
        area += w * h
    if area > width * height:
        raise NoLegalSolution(
            f"the blocks' area is {area}, and the {width} x {height} outline has {width * height}"
        )


def to_floorplan(problem: Problem, layout: Layout) -> Floorplan:
    x, y = layout.corner.T.copy()
    return Floorplan(x, y, layout.size[:, 0] != problem.size[:, 0])


def new_layout(problem: Problem) -> Layout:
    """Every block at the origin, rotated only if it must be."""
    return Layout(np.zeros_like(problem.size), turned_to_fit(problem.size, problem.outline))


def turned_to_fit(size: Ints, outline: Ints) -> Ints:
    return np.where((size > outline).any(axis=1, keepdims=True), size[:, ::-1], size)


def extent(layout: Layout) -> Ints:
    """The upper right corner of the blocks' bounding box."""
    return np.asarray((layout.corner + layout.size).max(axis=0))


def block_area(problem: Problem) -> float:
    return float(problem.size.prod(axis=1, dtype=np.float64).sum())


def mean_side(problem: Problem) -> float:
    """The side of a square block of average area: the unit of length in all parameters."""
    return float(np.sqrt(block_area(problem) / len(problem.size)))


def length_cost(problem: Problem) -> float:
    """What a unit of length costs: as wire, or as a strip of area along one block."""
    return 1 - problem.alpha + problem.alpha * mean_side(problem)


def pull(problem: Problem) -> float:
    """The nets on an average block: the most wire that moving it by one unit can add."""
    blocks, wiring = len(problem.size), problem.wiring
    nets = (
        wiring.neighbour_weights[: wiring.neighbours.start[blocks]].sum() + wiring.wide_nets_of.start[blocks]
    )
    return max(1.0, float(nets) / blocks)


def dead_share(problem: Problem) -> float:
    """The share of the outline that no block will cover."""
    return 1 - block_area(problem) / float(problem.outline.prod(dtype=np.float64))


def fits(problem: Problem) -> bool:
    """Whether each block on its own fits the outline."""
    return bool((np.sort(problem.size) <= np.sort(problem.outline)).all())


def scattered(problem: Problem, rng: Rng) -> Layout:
    """Every block at a random place inside the outline."""
    layout = new_layout(problem)
    random = np.random.default_rng(draw(rng))
    layout.corner[:] = random.integers(0, problem.outline - layout.size + 1)
    return layout


@hot
def draw(rng: Rng) -> int:
    """A seed for NumPy."""
    return random_below(rng, 2**32 - 1)


def pins_of(problem: Problem, layout: Layout) -> Floats:
    """Where each block's pin is, then each pad."""
    pins = np.concatenate((np.zeros(layout.corner.shape), problem.pads))
    locate_pins(problem, layout, pins)
    return pins


def objective(problem: Problem, layout: Layout) -> float:
    width, height = (extent(layout) - layout.corner.min(axis=0)).tolist()
    wire = wirelength(problem.wiring, pins_of(problem, layout))
    return float(problem.alpha * width * height + (1 - problem.alpha) * wire)


@inlined
def pin_offset(problem: Problem, side: int) -> float:
    return side / 2 if problem.exact_centres else float(side >> 1)


@hot
def locate_pins(problem: Problem, layout: Layout, pins: Floats) -> None:
    for block in range(len(layout.corner)):
        for axis in range(2):
            pins[block, axis] = layout.corner[block, axis] + pin_offset(problem, layout.size[block, axis])


@inlined
def overshoot(problem: Problem, width: int, height: int) -> int:
    return int(max(width - problem.outline[0], 0) + max(height - problem.outline[1], 0))


@inlined
def rotate(size: Ints, block: int) -> None:
    size[block, 0], size[block, 1] = size[block, 1], size[block, 0]


@hot
def copy_rows(source: Ints, target: Ints) -> None:
    """target[:] = source, which numba compiles slowly and only with reference counts."""
    for at in range(source.size):
        target.flat[at] = source.flat[at]
