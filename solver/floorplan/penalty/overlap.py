"""The cost of overlap, found by scanning only the blocks in a vertical strip.

Two blocks that overlap by dx and dy cost (dx * dy + offset * min(dx, dy)) times their weight. The linear
term clears thin slivers, whose area is too small to matter.

A pair's weight grows while it overlaps, which breaks up jams. It is the sum of what each block holds
against the other's class, its number modulo WIDTH: unlike a table of all pairs, that needs no gather.
"""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from pdgrade._solver.floorplan.core.netlist import Floats
from pdgrade._solver.floorplan.core.problem import NONE, Placement
from pdgrade._solver.floorplan.core.rectangles import Rectangle, rectangle_of
from pdgrade._solver.jit import hot, inlined
from pdgrade._solver.model import Ints
from pdgrade._solver.simd import WIDTH, Vector, as_floats, load, looked_up, replaced, total, zeros

Int32s = NDArray[np.int32]
Float32s = NDArray[np.float32]
BINS = 256
MIN_WEIGHT, MAX_WEIGHT = 0.5, 1e4


class Strips(NamedTuple):
    """The blocks in slots, roughly from left to right, followed by WIDTH empty slots."""

    block: Int32s
    left: Int32s
    right: Int32s
    bottom: Int32s
    top: Int32s
    slot_of: Ints
    weights: Float32s  # [block, class]
    weights_by_slot: Float32s  # [class, slot], a copy
    # The outline's width is cut into bins. No block in a slot before first[bin] reaches that bin or a
    # later one, and no block in a slot after last[bin] reaches that bin or an earlier one.
    first: Ints
    last: Ints
    bin_shift: int
    overlap_offset: float


def new_strips(placement: Placement, width: int, overlap_offset: float) -> Strips:
    blocks = len(placement.size)
    block, left, right, bottom, top = np.zeros((5, blocks + WIDTH), np.int32)
    block[:blocks] = np.argsort(placement.corner[:, 0], kind="stable")
    weights = np.full((blocks, WIDTH), MIN_WEIGHT, np.float32)
    by_slot = np.zeros((WIDTH, blocks + WIDTH), np.float32)
    slot_of = np.zeros(blocks, np.int64)
    first, last = np.zeros((2, BINS), np.int64)
    shift = (width // BINS).bit_length()
    strips = Strips(
        block, left, right, bottom, top, slot_of, weights, by_slot, first, last, shift, overlap_offset
    )
    sort_slots(strips, placement)
    return strips


@inlined
def store(strips: Strips, new: Rectangle) -> None:
    """Write a block's rectangle into its slot, and widen the bins' slot ranges to include it."""
    slot = strips.slot_of[new.block]
    strips.left[slot], strips.right[slot] = new.x, new.x + new.width
    strips.bottom[slot], strips.top[slot] = new.y, new.y + new.height
    at = (new.x + new.width) >> strips.bin_shift
    while at >= 0 and strips.first[at] > slot:
        strips.first[at] = slot
        at -= 1
    at = new.x >> strips.bin_shift
    while at < BINS and strips.last[at] < slot:
        strips.last[at] = slot
        at += 1


@hot
def assign_slot(strips: Strips, block: int, slot: int) -> None:
    """Give a block a slot. Its rectangle must be stored afterwards."""
    strips.slot_of[block], strips.block[slot] = slot, block
    for kind in range(WIDTH):
        strips.weights_by_slot[kind, slot] = strips.weights[block, kind]


@inlined
def middle(placement: Placement, block: int) -> int:
    return int(2 * placement.corner[block, 0] + placement.size[block, 0])


@hot
def sort_slots(strips: Strips, placement: Placement) -> None:
    """Make the strips narrow again. An insertion sort, since the slots are nearly in order."""
    blocks = len(strips.slot_of)
    for slot in range(1, blocks):
        block = strips.block[slot]
        while slot and middle(placement, strips.block[slot - 1]) > middle(placement, block):
            strips.block[slot] = strips.block[slot - 1]
            slot -= 1
        strips.block[slot] = block
    for at in range(BINS):
        strips.first[at], strips.last[at] = blocks, 0
    for slot in range(blocks):
        a = rectangle_of(placement, strips.block[slot])
        assign_slot(strips, a.block, slot)
        store(strips, a)


@inlined
def slots_between(strips: Strips, left: int, right: int) -> range:
    return range(strips.first[left >> strips.bin_shift], strips.last[right >> strips.bin_shift] + 1, WIDTH)


@inlined
def pair_weight(strips: Strips, a: int, b: int) -> float:
    return float(strips.weights[a, b % WIDTH] + strips.weights[b, a % WIDTH])


@inlined
def pair_weights(strips: Strips, slot: int, block: int, partner: int) -> Vector:
    """Return the weights between a block and those in WIDTH slots: zero for itself and its partner."""
    others = load(strips.block, slot)
    own = looked_up(load(strips.weights, block * WIDTH), others)
    theirs = load(strips.weights_by_slot, block % WIDTH * len(strips.block) + slot)
    return replaced(replaced(own + theirs, others, block, 0), others, partner, 0)


@inlined
def overlaps(strips: Strips, slot: int, a: Rectangle) -> Vector:
    dx = min(load(strips.right, slot), a.x + a.width) - max(load(strips.left, slot), a.x)
    dy = min(load(strips.top, slot), a.y + a.height) - max(load(strips.bottom, slot), a.y)
    return as_floats(max(min(dx, dy), 0)) * (as_floats(max(dx, dy)) + strips.overlap_offset)


@inlined
def pair_overlap(strips: Strips, a: Rectangle, b: Rectangle) -> float:
    dx = min(a.x + a.width, b.x + b.width) - max(a.x, b.x)
    dy = min(a.y + a.height, b.y + b.height) - max(a.y, b.y)
    return max(min(dx, dy), 0) * (max(dx, dy) + strips.overlap_offset)


@inlined
def overlap_change(strips: Strips, old: Rectangle, new: Rectangle, partner: int) -> Vector:
    """Return what moving a block adds to its overlap with all blocks but its partner."""
    change = zeros()
    for slot in slots_between(strips, min(old.x, new.x), max(old.x + old.width, new.x + new.width)):
        weights = pair_weights(strips, slot, old.block, partner)
        change = change + weights * (overlaps(strips, slot, new) - overlaps(strips, slot, old))
    return change


@hot
def measure_overlap(strips: Strips, placement: Placement, costs: Floats) -> float:
    """Set each block's cost of overlap, and return the whole placement's."""
    whole = 0.0
    for block in range(len(costs)):
        a = rectangle_of(placement, block)
        cost = zeros()
        for slot in slots_between(strips, a.x, a.x + a.width):
            cost = cost + pair_weights(strips, slot, block, NONE) * overlaps(strips, slot, a)
        costs[block] = total(cost)
        whole += costs[block] / 2
    return whole


@hot
def reweigh(strips: Strips, placement: Placement, costs: Floats, growth: float, decay: float) -> None:
    """Raise the weights of the pairs that overlap, and let all sink back. The slots must be sorted next."""
    weights = strips.weights
    for block in range(len(costs)):
        for kind in range(WIDTH):
            weights[block, kind] += decay * (MIN_WEIGHT - weights[block, kind])
        if costs[block]:
            a = rectangle_of(placement, block)
            slots = slots_between(strips, a.x, a.x + a.width)
            for slot in range(slots.start, slots.stop):
                across = min(strips.right[slot], a.x + a.width) > max(strips.left[slot], a.x)
                along = min(strips.top[slot], a.y + a.height) > max(strips.bottom[slot], a.y)
                if across & along & (strips.block[slot] != block):
                    kind = strips.block[slot] % WIDTH
                    weights[block, kind] = min(weights[block, kind] * (1 + growth), MAX_WEIGHT)
