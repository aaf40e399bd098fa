"""Random floorplanning problems, optionally cut from a packing so that they are known to fit."""

import heapq
import math

import numpy as np

from pdgrade._solver.model import Floorplan, FloorplanInstance, Ints, Nets
from pdgrade._testcases.netlists import netlist, nets_from_pairs

_MEAN_SIDE = 40


def cut_square(blocks: int, rng: np.random.Generator) -> tuple[Ints, Ints, Floorplan]:
    """Sides, and a slicing floorplan that fills a square with them."""
    side = _MEAN_SIDE * math.isqrt(blocks) + _MEAN_SIDE // 2
    pieces = [(0.0, 0, 0, side, side)]
    while len(pieces) < blocks:
        _, x, y, w, h = heapq.heappop(pieces)
        cut = round(max(w, h) * rng.uniform(0.3, 0.7))
        if w >= h:
            halves = ((x, y, cut, h), (x + cut, y, w - cut, h))
        else:
            halves = ((x, y, w, cut), (x, y + cut, w, h - cut))
        for half in halves:
            heapq.heappush(pieces, (-half[2] * half[3] * rng.uniform(0.4, 1), *half))
    xs, ys, ws, hs = np.array([piece[1:] for piece in pieces])[rng.permutation(blocks)].T.copy()
    rotated = rng.random(blocks) < 0.5
    widths, heights = np.where(rotated, (hs, ws), (ws, hs)).astype(np.int64)
    return widths, heights, Floorplan(xs, ys, rotated)


def floorplan(
    blocks: int, nets: int, rng: np.random.Generator, *, ratio: float = 0.15, packed: bool = True
) -> tuple[FloorplanInstance, Floorplan | None]:
    """A problem in a square outline with that dead space and, if packed, a legal solution of it."""
    known = None
    if packed:
        widths, heights, known = cut_square(blocks, rng)
    else:
        widths, heights = rng.integers(_MEAN_SIDE // 3, _MEAN_SIDE * 5 // 3, (2, blocks))
    side = int(math.sqrt(int((widths * heights).sum()) * (1 + ratio)))
    pads = min(4 * math.isqrt(blocks), nets)
    along, edge = rng.integers(0, side + 1, pads), side * rng.integers(0, 2, pads)
    upright = rng.random(pads) < 0.5
    return FloorplanInstance(
        block_names=[f"sb{block}" for block in range(blocks)],
        widths=widths,
        heights=heights,
        pad_names=[f"p{pad + 1}" for pad in range(pads)],
        pad_x=np.where(upright, edge, along),
        pad_y=np.where(upright, along, edge),
        nets=_with_pads(netlist("circuit", blocks, nets, rng, rent=0.75), blocks, pads, rng),
        outline=(side, side),
    ), known


def _with_pads(nets: Nets, blocks: int, pads: int, rng: np.random.Generator) -> Nets:
    net = np.repeat(np.arange(len(nets)), np.diff(nets.start))
    hosts = rng.choice(len(nets), pads, replace=False)
    return nets_from_pairs(np.append(net, hosts), np.append(nets.pins, blocks + np.arange(pads)))
