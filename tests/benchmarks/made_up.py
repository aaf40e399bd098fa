"""Kinds of case that `pdgrade generate` does not make, so that the solvers are not judged by it alone."""

import heapq
import math
from dataclasses import replace

import numpy as np

from tests.solver.floorplan.support import instance_of


def with_macros(instance, seed):
    """Weigh the cells, so that a few well-connected ones hold half to two thirds of the total."""
    random = np.random.default_rng(seed)
    weights = 32 * random.integers(1, 8, len(instance.cell_names))
    degrees = np.bincount(instance.nets.pins, minlength=len(weights))
    macros = random.choice(np.argsort(-degrees, kind="stable")[:120], random.integers(15, 60), replace=False)
    shares = np.minimum(random.lognormal(0, 1.2, len(macros)), 8)
    weights[macros] = shares / shares.sum() * weights.sum() * random.uniform(1, 1.8)
    return replace(instance, cell_weights=np.stack([weights, weights]))


def pinwheel_case(blocks, ratio, seed):
    """Return a floorplanning case and its planted wirelength.

    The planted answer is not slicing, some blocks are long and thin, and a net joins blocks that abut.
    """
    random = np.random.default_rng(seed)
    square = int(60 * math.sqrt(blocks))
    pieces = _cut(square, blocks, random)
    corners, sizes = pieces[:, :2], pieces[:, 2:]
    shared = np.minimum((corners + sizes)[:, None], corners + sizes) - np.maximum(corners[:, None], corners)
    abut = (shared.min(axis=2) == 0) & (shared.max(axis=2) > 0)
    nets = [
        [block, *random.choice(np.flatnonzero(abut[block]), random.choice([1, 1, 1, 2, 3]))]
        for block in [*range(blocks)] * 3
    ]
    side = int(square * math.sqrt(1 + ratio))
    pad_count = 4 * math.isqrt(blocks)
    on_edges = np.column_stack([random.integers(side, size=pad_count), random.choice([0, side], pad_count)])
    pads = random.permuted(on_edges, axis=1)
    centres = corners + sizes // 2
    nets += [[blocks + at, abs(centres - pad).sum(axis=1).argmin()] for at, pad in enumerate(pads)]
    pins = np.vstack([centres, pads])
    planted = sum(int(np.ptp(pins[net], axis=0).sum()) for net in nets)
    return instance_of(sizes, nets, pads, (side, side)), planted


def _cut(square, count, random):
    """Return rows of x, y, width and height that fill a square."""
    heap = [(0, 0, 0, square, square)]
    while len(heap) < count:
        _, x, y, width, height = heapq.heappop(heap)
        if random.random() < 0.3 and min(width, height) > 30 and len(heap) + 5 <= count:
            left, low = (random.uniform(0.2, 0.4, 2) * (width, height)).astype(int).tolist()
            right, high = (random.uniform(0.6, 0.8, 2) * (width, height)).astype(int).tolist()
            pieces = [
                (0, 0, right, low),
                (right, 0, width - right, high),
                (left, high, width - left, height - high),
                (0, low, left, height - low),
                (left, low, right - left, high - low),
            ]
        elif random.random() < width**6 / (width**6 + height**6):
            at = int(width * random.uniform(0.2, 0.8))
            pieces = [(0, 0, at, height), (at, 0, width - at, height)]
        else:
            at = int(height * random.uniform(0.2, 0.8))
            pieces = [(0, 0, width, at), (0, at, width, height - at)]
        for dx, dy, w, h in pieces:
            priority = w * h * random.lognormal(0, 1.5) if min(w, h) > 5 else 0
            heapq.heappush(heap, (-priority, x + dx, y + dy, w, h))
    return random.permutation([piece[1:] for piece in heap])
