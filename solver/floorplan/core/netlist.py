"""The netlist in the form that is quickest to measure.

The half perimeter of a net of three pins is half the sum of their three distances. So nets of two and
three pins become weighted links between pairs, parallel ones merged, and only wide nets need a box.
"""

from collections import Counter
from itertools import combinations, pairwise
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from pdgrade._solver.jit import hot, inlined
from pdgrade._solver.model import Nets

Floats = NDArray[np.float64]
# Unsigned, so that numba leaves out its test for a negative index.
Indices = NDArray[np.uint32]


class Lists(NamedTuple):
    """List i is items[start[i]:start[i + 1]]."""

    start: Indices
    items: Indices


class Wiring(NamedTuple):
    ends: Indices  # [link, 2], the lower pin first
    weights: Floats  # [link]
    neighbours: Lists  # the far ends of each pin's links
    neighbour_weights: Floats
    wide_nets: Lists  # the pins of each net of four or more
    wide_nets_of: Lists  # the wide nets of each pin


def grouped(keys: Indices, items: Indices, count: int) -> Lists:
    """For each key below count, its items in their given order."""
    start = np.concatenate(([0], np.cumsum(np.bincount(keys, minlength=count))))
    return Lists(start.astype(np.uint32), items[np.argsort(keys, kind="stable")])


def wire_up(nets: Nets, pin_count: int) -> Wiring:
    links: Counter[tuple[int, int]] = Counter()
    wide: list[list[int]] = []
    all_pins = nets.pins.tolist()
    for start, end in pairwise(nets.start.tolist()):
        pins = sorted(set(all_pins[start:end]))
        if len(pins) > 3:
            wide.append(pins)
        else:
            for pair in combinations(pins, 2):
                links[pair] += 2 if len(pins) == 2 else 1
    wide_pins = np.array([pin for pins in wide for pin in pins], np.uint32)
    wide_ids = np.array([net for net, pins in enumerate(wide) for _ in pins], np.uint32)
    ends = np.array(list(links), np.uint32).reshape(-1, 2)
    weights = np.array(list(links.values()), np.float64) / 2
    return Wiring(
        ends,
        weights,
        grouped(ends.ravel(), ends[:, ::-1].ravel(), pin_count),
        np.repeat(weights, 2)[np.argsort(ends.ravel(), kind="stable")],
        grouped(wide_ids, wide_pins, len(wide)),
        grouped(wide_pins, wide_ids, pin_count),
    )


def pins_per_block(wiring: Wiring, blocks: int) -> float:
    """How many pins it takes to measure an average block's nets."""
    wide_sizes = np.diff(wiring.wide_nets.start).astype(float)
    return float(wiring.neighbours.start[blocks] + (wide_sizes**2).sum()) / blocks


@inlined
def half_perimeter(nets: Lists, net: int, pins: Floats) -> float:
    left = bottom = np.inf
    right = top = -np.inf
    for at in range(nets.start[net], nets.start[net + 1]):
        x, y = pins[nets.items[at], 0], pins[nets.items[at], 1]
        left, right = min(left, x), max(right, x)
        bottom, top = min(bottom, y), max(top, y)
    return right - left + top - bottom


@hot
def wirelength(wiring: Wiring, pins: Floats) -> float:
    """The HPWL of all nets, with pin p at pins[p]."""
    total = 0.0
    for link in range(len(wiring.weights)):
        a, b = wiring.ends[link, 0], wiring.ends[link, 1]
        total += wiring.weights[link] * (abs(pins[a, 0] - pins[b, 0]) + abs(pins[a, 1] - pins[b, 1]))
    for net in range(len(wiring.wide_nets.start) - 1):
        total += half_perimeter(wiring.wide_nets, net, pins)
    return total
