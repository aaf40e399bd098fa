"""Random problems of soft and fixed modules, cut from a packing so that they are known to fit."""

import math

import numpy as np

from pdgrade._solver.model import Ints, Nets, SoftFloorplan, SoftFloorplanInstance
from pdgrade._testcases.floorplans import cut_square, nearest_blocks

_MEAN_SIDE = 500
_SOFT_PER_FIXED = 3
_MAX_FIXED = 100


def soft_floorplan(
    blocks: int, nets: int, rng: np.random.Generator, *, ratio: float = 0.15, planted: bool = False
) -> tuple[SoftFloorplanInstance, SoftFloorplan]:
    """Return a problem and a legal solution, whose soft modules have `ratio` more area than they need.

    The fixed modules are at the chip's edge. If `planted`, each net joins neighbours in that solution.
    """
    fixed_count = min(math.ceil(blocks / _SOFT_PER_FIXED), _MAX_FIXED)
    side = round(_MEAN_SIDE * math.sqrt(blocks + fixed_count))
    pieces = cut_square(side, blocks + fixed_count, rng, 0.4, lambda: rng.lognormal(0, 0.7))
    to_edge = np.minimum(pieces[:2], side - pieces[:2] - pieces[2:]).min(axis=0)
    is_fixed = np.isin(np.arange(pieces.shape[1]), np.argsort(to_edge, kind="stable")[:fixed_count])
    pieces = pieces[:, np.argsort(is_fixed, kind="stable")]
    x, y, widths, heights = pieces[:, :blocks]
    known = SoftFloorplan(x, y, np.minimum(widths, 2 * heights), np.minimum(heights, 2 * widths))
    areas = np.maximum(known.widths * known.heights / (1 + ratio), 1).astype(np.int64)
    fixed_x, fixed_y, fixed_widths, fixed_heights = pieces[:, blocks:]
    instance = SoftFloorplanInstance(
        block_names=[f"M{block}" for block in range(blocks)],
        areas=areas,
        fixed_names=[f"PAD{block}" for block in range(fixed_count)],
        fixed_x=fixed_x,
        fixed_y=fixed_y,
        fixed_widths=fixed_widths,
        fixed_heights=fixed_heights,
        nets=_two_pin_nets(pieces, blocks, nets, planted, rng),
        outline=(side, side),
    )
    return instance, known


def _two_pin_nets(pieces: Ints, blocks: int, nets: int, planted: bool, rng: np.random.Generator) -> Nets:
    """Return about that many nets. As in the course's cases, none repeats or joins two fixed modules."""
    count = pieces.shape[1]
    first = np.arange(max(nets, blocks)) % blocks
    if planted:
        neighbours = nearest_blocks(pieces)
        second = neighbours[first, rng.integers(0, neighbours.shape[1], len(first))]
    else:
        second = (first + rng.integers(1, count, len(first))) % count
    pairs = rng.permutation(np.unique(np.sort(np.column_stack([first, second])), axis=0))
    weights = 10 * np.ceil(rng.lognormal(3.5, 1, len(pairs))).astype(np.int64)
    return Nets(2 * np.arange(len(pairs) + 1), pairs.ravel(), weights)
