"""An instance and a placement as the kernels see them. The last index of an array is the axis."""

from typing import NamedTuple

import numpy as np

from pdgrade._solver.floorplan.core.netlist import Floats, Netlist, build_netlist, wirelength
from pdgrade._solver.jit import Rng, hot, inlined, random_below
from pdgrade._solver.model import Floorplan, FloorplanInstance, Ints
from pdgrade._solver.search import NoLegalSolution

NONE = -1


class Problem(NamedTuple):
    size: Ints  # [block, axis], unrotated
    outline: Ints  # [axis]
    pads: Floats  # [pad, axis]
    netlist: Netlist
    alpha: float
    exact_centres: bool
    slicing: bool


class Placement(NamedTuple):
    corner: Ints  # [block, axis]
    size: Ints  # [block, axis], as rotated


def prepare(instance: FloorplanInstance) -> Problem:
    """Convert an instance to the arrays that the kernels use."""
    return Problem(
        np.column_stack((instance.widths, instance.heights)).astype(np.int64),
        np.array(instance.outline, np.int64),
        np.column_stack((instance.pad_x, instance.pad_y)).astype(np.float64),
        build_netlist(instance.nets, len(instance.block_names) + len(instance.pad_names)),
        float(instance.alpha),
        instance.exact_centres,
        instance.slicing,
    )


def require_room(instance: FloorplanInstance) -> None:
    """Raise NoLegalSolution if a block, or the total area, exceeds the outline."""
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


def to_floorplan(problem: Problem, placement: Placement) -> Floorplan:
    x, y = placement.corner.T.copy()
    return Floorplan(x, y, placement.size[:, 0] != problem.size[:, 0])


def new_placement(problem: Problem) -> Placement:
    """Return a placement with every block at the origin, rotated only if it must be."""
    return Placement(np.zeros_like(problem.size), turned_to_fit(problem.size, problem.outline))


def copy_of(placement: Placement) -> Placement:
    return Placement(placement.corner.copy(), placement.size.copy())


def turned_to_fit(size: Ints, outline: Ints) -> Ints:
    return np.where((size > outline).any(axis=1, keepdims=True), size[:, ::-1], size)


def extent(placement: Placement) -> Ints:
    """Return the upper right corner of the blocks' bounding box."""
    return np.asarray((placement.corner + placement.size).max(axis=0))


def block_area(problem: Problem) -> float:
    return float(problem.size.prod(axis=1, dtype=np.float64).sum())


def mean_side(problem: Problem) -> float:
    """Return the side of a square block of average area: the unit of length in all parameters."""
    return float(np.sqrt(block_area(problem) / len(problem.size)))


def typical_side(problem: Problem) -> float:
    """Return the mean of the square roots of the blocks' areas, which a few giants do not dominate."""
    return float(np.sqrt(problem.size.prod(axis=1, dtype=np.float64)).mean())


def inflation(problem: Problem, spare: float) -> Floats:
    """Return a factor for each block's area that reserves dead space around it.

    Blocks up to the typical size gain the fraction `spare`, or as much as the outline holds. A larger block
    needs only a margin, so its factor is nearer 1.
    """
    areas = problem.size.prod(axis=1, dtype=np.float64)
    need = np.minimum(typical_side(problem) / np.sqrt(areas), 1)
    dead_area = max(problem.outline.prod(dtype=np.float64) - areas.sum(), 0)
    return np.asarray(1 + need * min(spare, dead_area / (need * areas).sum()))


def length_cost(problem: Problem) -> float:
    """Return what a unit of length costs: as wire, or as a strip of area along one block."""
    return 1 - problem.alpha + problem.alpha * mean_side(problem)


def mean_degree(problem: Problem) -> float:
    """Return the nets on an average block: the most wire that moving it by one unit can add."""
    blocks, netlist = len(problem.size), problem.netlist
    nets = (
        netlist.neighbour_weights[: netlist.neighbours.start[blocks]].sum()
        + netlist.multi_pin_nets_of.start[blocks]
    )
    return max(1.0, float(nets) / blocks)


def dead_space_fraction(problem: Problem) -> float:
    """Return the fraction of the outline that no block will cover."""
    return 1 - block_area(problem) / float(problem.outline.prod(dtype=np.float64))


def fits(problem: Problem) -> bool:
    """Whether each block on its own fits the outline."""
    return bool((np.sort(problem.size) <= np.sort(problem.outline)).all())


def scattered(problem: Problem, rng: Rng) -> Placement:
    """Return a placement with every block at a random place inside the outline."""
    placement = new_placement(problem)
    random = np.random.default_rng(draw_seed(rng))
    placement.corner[:] = random.integers(0, problem.outline - placement.size + 1)
    return placement


@hot
def draw_seed(rng: Rng) -> int:
    """Return a seed for a NumPy generator."""
    return random_below(rng, 2**32 - 1)


def pins_of(problem: Problem, placement: Placement) -> Floats:
    """Return the position of each block's pin, and then of each pad."""
    pins = np.concatenate((np.zeros(placement.corner.shape), problem.pads))
    locate_pins(problem, placement, pins)
    return pins


def objective(problem: Problem, placement: Placement) -> float:
    """Return alpha * area + (1 - alpha) * HPWL."""
    width, height = (extent(placement) - placement.corner.min(axis=0)).tolist()
    wire = wirelength(problem.netlist, pins_of(problem, placement))
    return float(problem.alpha * width * height + (1 - problem.alpha) * wire)


@inlined
def pin_offset(problem: Problem, side: int) -> float:
    return side / 2 if problem.exact_centres else float(side >> 1)


@hot
def locate_pins(problem: Problem, placement: Placement, pins: Floats) -> None:
    for block in range(len(placement.corner)):
        for axis in range(2):
            pins[block, axis] = placement.corner[block, axis] + pin_offset(
                problem, placement.size[block, axis]
            )


@inlined
def overshoot(problem: Problem, width: int, height: int) -> int:
    """Return how far a corner lies beyond the outline, summed over both axes."""
    return int(max(width - problem.outline[0], 0) + max(height - problem.outline[1], 0))


@inlined
def rotate(size: Ints, block: int) -> None:
    size[block, 0], size[block, 1] = size[block, 1], size[block, 0]


@hot
def copy_rows(source: Ints, target: Ints) -> None:
    """Copy source into target. Numba compiles target[:] = source slowly, and only with reference counts."""
    for at in range(source.size):
        target.flat[at] = source.flat[at]
