"""An instance and a layout as the arrays that the kernels work on."""

import math
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from pdgrade._solver.model import Ints, SoftFloorplan, SoftFloorplanInstance
from pdgrade._solver.search import NoLegalSolution

Floats = NDArray[np.float64]
# The rows of an array of rectangles. Coordinates are whole numbers, held as floats so that they vectorise.
LEFT, BOTTOM, RIGHT, TOP = range(4)
# Every pair of blocks has a penalty weight, so time and memory grow with the square of this.
MAX_BLOCKS = 3000
# The kernels' loops over all rectangles are fastest for a multiple of this.
_VECTOR_LENGTH = 8


class Problem(NamedTuple):
    """Soft blocks are numbered first, then fixed ones."""

    block_count: int  # soft and fixed
    areas: Ints
    min_width: Ints
    max_width: Ints
    outline_width: float
    outline_height: float
    mean_side: float
    mean_force: float  # the total weight of an average soft block's nets, or 1 if there are none
    # Soft block b has a net of net_weight[i] to neighbour[i], for i from first_net[b] to first_net[b + 1].
    first_net: Ints
    neighbour: Ints
    net_weight: Floats
    fixed_wirelength: float  # of the nets between fixed blocks
    # A column for each block, and empty ones as padding. Those of the soft blocks are zero.
    fixed: Floats


def prepare(instance: SoftFloorplanInstance) -> Problem:
    """Return the instance as arrays. Raises NoLegalSolution if it plainly has no solution."""
    count, (width, height) = len(instance.areas), instance.outline
    if count > MAX_BLOCKS:
        raise NoLegalSolution(f"the case has {count:,} soft modules, and the solver takes {MAX_BLOCKS:,}")
    if (area := sum(instance.areas.tolist())) > width * height:
        raise NoLegalSolution(f"the soft modules need an area of {area}, and the chip is {width} x {height}")
    ranges = [_width_range(area, width, height) for area in instance.areas.tolist()]
    for name, (low, high) in zip(instance.block_names, ranges, strict=True):
        if low > high:
            raise NoLegalSolution(f"no legal shape of {name} fits the {width} x {height} chip")
    min_width, max_width = np.array(ranges, np.int64).T.copy()
    x, y = instance.fixed_x, instance.fixed_y
    fixed = np.array([x, y, x + instance.fixed_widths, y + instance.fixed_heights], float)
    padded = np.pad(fixed, ((0, 0), (count, -(count + len(x)) % _VECTOR_LENGTH)))
    first_net, neighbour, net_weight = _nets(instance)
    return Problem(
        block_count=count + len(x),
        areas=instance.areas,
        min_width=min_width,
        max_width=max_width,
        outline_width=float(width),
        outline_height=float(height),
        mean_side=float(np.sqrt(instance.areas).mean()),
        mean_force=float(net_weight.sum()) / count or 1.0,
        first_net=first_net,
        neighbour=neighbour,
        net_weight=net_weight,
        fixed_wirelength=_fixed_wirelength(instance, padded),
        fixed=padded,
    )


def _width_range(area: int, outline_width: int, outline_height: int) -> tuple[int, int]:
    """Return the narrowest and the widest shape worth trying. A wider one would be no lower."""
    lowest = math.isqrt((area - 1) // 2) + 1  # the least side of a rectangle with aspect ratio 2
    return max(lowest, -(-area // outline_height)), min(-(-area // lowest), outline_width, 2 * outline_height)


def _nets(instance: SoftFloorplanInstance) -> tuple[Ints, Ints, Floats]:
    """Return each soft block's neighbours, with the total weight of the nets to each."""
    count, total = len(instance.areas), len(instance.areas) + len(instance.fixed_names)
    pins = instance.nets.pins.reshape(-1, 2)
    block, other = np.concatenate([pins, pins[:, ::-1]]).T
    kept = (block < count) & (block != other)
    pairs, pair_of_net = np.unique((block * total + other)[kept], return_inverse=True)
    weights = np.bincount(pair_of_net, np.tile(instance.nets.weights, 2)[kept].astype(float)).astype(float)
    return np.searchsorted(pairs // total, np.arange(count + 1)), pairs % total, weights


def _fixed_wirelength(instance: SoftFloorplanInstance, fixed: Floats) -> float:
    pins = instance.nets.pins.reshape(-1, 2)
    lengths = abs(np.diff(centres(fixed)[:, pins])).sum(axis=(0, 2)) * instance.nets.weights
    return float(lengths[pins.min(axis=1) >= len(instance.areas)].sum())


def centres(boxes: Floats) -> Floats:
    """Return the rows x and y of the rectangles' centres, rounded down."""
    return np.floor((boxes[:2] + boxes[2:]) / 2)


def to_floorplan(problem: Problem, boxes: Floats) -> SoftFloorplan:
    left, bottom, right, top = boxes[:, : len(problem.areas)].astype(np.int64)
    return SoftFloorplan(left, bottom, right - left, top - bottom)
