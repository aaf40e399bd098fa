"""Random floorplanning problems, optionally cut from a packing so that they are known to fit."""

import heapq
import math
from collections.abc import Callable
from dataclasses import replace
from typing import Any

import numpy as np

from pdgrade._solver.model import Floorplan, FloorplanInstance, Ints, Nets
from pdgrade._testcases.netlists import net_sizes, netlist, nets_from_pairs

_MEAN_SIDE = 40
# A planted case has much smaller blocks than its mean, and they too need sides of several units.
_PLANTED_MEAN_SIDE = 100
_MIN_CUT_SIDE = 8
# A net of a planted case joins a block to some of this many nearest blocks.
_NEIGHBOURS = 6


def floorplan(
    blocks: int, nets: int, rng: np.random.Generator, *, ratio: float = 0.15, packed: bool = True
) -> tuple[FloorplanInstance, Floorplan | None]:
    """Return a problem in a square outline with that dead space and, if packed, a legal solution of it."""
    known = None
    if packed:
        side = _MEAN_SIDE * math.isqrt(blocks) + _MEAN_SIDE // 2
        pieces = cut_square(side, blocks, rng, 0.3, lambda: rng.uniform(0.4, 1))
        widths, heights, known = _turned_at_random(pieces, rng)
    else:
        widths, heights = rng.integers(_MEAN_SIDE // 3, _MEAN_SIDE * 5 // 3, (2, blocks))
    side = _outline_side(widths, heights, ratio)
    pads = _points_on_edge(side, min(4 * math.isqrt(blocks), nets), rng)
    wiring = netlist("circuit", blocks, nets, rng, rent=0.75)
    net = np.repeat(np.arange(len(wiring)), np.diff(wiring.start))
    hosts = rng.choice(len(wiring), len(pads[0]), replace=False)
    wiring = nets_from_pairs(np.append(net, hosts), np.append(wiring.pins, blocks + np.arange(len(hosts))))
    return _instance(widths, heights, pads, wiring, side), known


def planted_floorplan(
    blocks: int, nets: int, rng: np.random.Generator, *, ratio: float = 0.15
) -> tuple[FloorplanInstance, Floorplan]:
    """Return a problem with very unequal blocks, and a solution whose wires are all short.

    The blocks are cut from a square. Each net joins blocks that are neighbours there, or a pad on the
    square's edge to the nearest block. The solution is good, but it is not proven optimal.
    """
    side = round(_PLANTED_MEAN_SIDE * math.sqrt(blocks))
    pieces = cut_square(side, blocks, rng, 0.2, lambda: rng.lognormal(0, 1.5))
    widths, heights, known = _turned_at_random(pieces, rng)
    pads = _points_on_edge(side, min(4 * math.isqrt(blocks), nets // 2), rng)
    pad_count = len(pads[0])
    drivers = np.arange(nets - pad_count) % blocks
    neighbours = nearest_blocks(pieces)
    net = np.repeat(np.arange(len(drivers)), net_sizes(len(drivers), 4, rng) - 1)
    sinks = neighbours[drivers[net], rng.integers(0, neighbours.shape[1], len(net))]
    pad_nets = len(drivers) + np.arange(pad_count)
    wiring = nets_from_pairs(
        rng.permutation(nets)[np.concatenate([np.arange(len(drivers)), net, pad_nets, pad_nets])],
        np.concatenate(
            [drivers, sinks, _tree(pieces).query(np.column_stack(pads))[1], blocks + np.arange(pad_count)]
        ),
    )
    return _instance(widths, heights, pads, wiring, _outline_side(widths, heights, ratio)), known


def cut_square(
    side: int, count: int, rng: np.random.Generator, min_fraction: float, bias: Callable[[], float]
) -> Ints:
    """Return the rows x, y, width and height of pieces that fill a square as a slicing floorplan.

    The piece with the largest area times `bias()` is cut next, across its longer side, and each half gets
    at least `min_fraction` of it. The pieces come in random order.
    """
    pieces = [(0.0, 0, 0, side, side)]
    while len(pieces) < count:
        _, x, y, w, h = heapq.heappop(pieces)
        cut = round(max(w, h) * rng.uniform(min_fraction, 1 - min_fraction))
        if w >= h:
            halves = ((x, y, cut, h), (x + cut, y, w - cut, h))
        else:
            halves = ((x, y, w, cut), (x, y + cut, w, h - cut))
        for half in halves:
            priority = half[2] * half[3] * bias() if max(half[2:]) >= _MIN_CUT_SIDE else 0
            heapq.heappush(pieces, (-priority, *half))
    return np.array([piece[1:] for piece in pieces], np.int64)[rng.permutation(count)].T.copy()


def nearest_blocks(pieces: Ints) -> Ints:
    """Return for each piece the few others whose centres are nearest to its own."""
    tree = _tree(pieces)
    nearest: Ints = tree.query(tree.data, list(range(2, min(_NEIGHBOURS + 1, tree.n) + 1)))[1]
    return nearest


def _tree(pieces: Ints) -> Any:
    """Return a k-d tree of the pieces' centres."""
    from scipy.spatial import KDTree

    return KDTree((pieces[:2] + pieces[2:] / 2).T)


def _turned_at_random(pieces: Ints, rng: np.random.Generator) -> tuple[Ints, Ints, Floorplan]:
    """Return the blocks' sides, half of them swapped, and the floorplan that puts the pieces back."""
    xs, ys, ws, hs = pieces
    rotated = rng.random(len(xs)) < 0.5
    widths, heights = np.where(rotated, (hs, ws), (ws, hs)).astype(np.int64)
    return widths, heights, Floorplan(xs, ys, rotated)


def _outline_side(widths: Ints, heights: Ints, ratio: float) -> int:
    return int(math.sqrt(int((widths * heights).sum()) * (1 + ratio)))


def _points_on_edge(side: int, count: int, rng: np.random.Generator) -> tuple[Ints, Ints]:
    along = rng.integers(0, side + 1, count)
    edge = side * rng.integers(0, 2, count)
    upright = rng.random(count) < 0.5
    return np.where(upright, edge, along), np.where(upright, along, edge)


def _instance(
    widths: Ints, heights: Ints, pads: tuple[Ints, Ints], nets: Nets, side: int
) -> FloorplanInstance:
    # As in NTHU's cases, a pad is the first pin of its net.
    net = np.repeat(np.arange(len(nets)), np.diff(nets.start))
    nets = replace(nets, pins=nets.pins[np.lexsort((nets.pins < len(widths), net))])
    block_names = [f"sb{block}" for block in range(len(widths))]
    pad_names = [f"p{pad + 1}" for pad in range(len(pads[0]))]
    return FloorplanInstance(block_names, widths, heights, pad_names, *pads, nets, (side, side))
