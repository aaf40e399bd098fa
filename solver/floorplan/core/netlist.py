"""The netlist in the form that is quickest to measure.

The half perimeter of a net of three pins is half the sum of their three distances. So nets of two and three
pins become weighted two-pin nets, parallel ones merged, and only the other, multi-pin nets need a box.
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


class Netlist(NamedTuple):
    ends: Indices  # [two-pin net, 2], the lower pin first
    weights: Floats  # [two-pin net]
    neighbours: Lists  # the far ends of each pin's two-pin nets
    neighbour_weights: Floats
    multi_pin_nets: Lists  # the pins of each net of four or more
    multi_pin_nets_of: Lists  # the multi-pin nets of each pin


def grouped(keys: Indices, items: Indices, count: int) -> Lists:
    """Group the items by key, for each key below count, keeping their order."""
    start = np.concatenate(([0], np.cumsum(np.bincount(keys, minlength=count))))
    return Lists(start.astype(np.uint32), items[np.argsort(keys, kind="stable")])


def build_netlist(nets: Nets, pin_count: int) -> Netlist:
    """Split the nets into weighted two-pin nets and multi-pin nets."""
    pairs: Counter[tuple[int, int]] = Counter()
    multi_pin: list[list[int]] = []
    all_pins = nets.pins.tolist()
    for start, end in pairwise(nets.start.tolist()):
        pins = sorted(set(all_pins[start:end]))
        if len(pins) > 3:
            multi_pin.append(pins)
        else:
            for pair in combinations(pins, 2):
                pairs[pair] += 2 if len(pins) == 2 else 1
    members = np.array([pin for pins in multi_pin for pin in pins], np.uint32)
    net_ids = np.array([net for net, pins in enumerate(multi_pin) for _ in pins], np.uint32)
    ends = np.array(list(pairs), np.uint32).reshape(-1, 2)
    weights = np.array(list(pairs.values()), np.float64) / 2
    return Netlist(
        ends,
        weights,
        grouped(ends.ravel(), ends[:, ::-1].ravel(), pin_count),
        np.repeat(weights, 2)[np.argsort(ends.ravel(), kind="stable")],
        grouped(net_ids, members, len(multi_pin)),
        grouped(members, net_ids, pin_count),
    )


def pins_per_block(netlist: Netlist, blocks: int) -> float:
    """Return how many pins are read to measure an average block's nets."""
    degrees = np.diff(netlist.multi_pin_nets.start).astype(float)
    return float(netlist.neighbours.start[blocks] + (degrees**2).sum()) / blocks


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
def wirelength(netlist: Netlist, pins: Floats) -> float:
    """Return the half-perimeter wirelength (HPWL) of all nets, with pin p at pins[p]."""
    total = 0.0
    for net in range(len(netlist.weights)):
        a, b = netlist.ends[net, 0], netlist.ends[net, 1]
        total += netlist.weights[net] * (abs(pins[a, 0] - pins[b, 0]) + abs(pins[a, 1] - pins[b, 1]))
    for net in range(len(netlist.multi_pin_nets.start) - 1):
        total += half_perimeter(netlist.multi_pin_nets, net, pins)
    return total
