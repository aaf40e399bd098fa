"""The cost of overlap, found by scanning only the blocks in a vertical strip.

Two blocks cost depth * (length + offset) times their weight. The depth is the shortest move that would part
them, so a small block inside a large one is pushed towards the nearest edge. The length is the longer side
of their intersection. The offset clears overlaps whose area is too small to matter.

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
# As a cost of overlap, this marks a block that may overlap and has yet to be measured.
SUSPECT = 1e-30


class Strips(NamedTuple):
    """The blocks in slots: the largest, then the rest roughly from left to right, then WIDTH empty slots."""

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
    large: int  # how many slots come first. Their blocks would widen every strip, so they are always scanned.
    overlap_offset: float


class Obstacles(NamedTuple):
    """Some blocks in slots, as in Strips, each with its weight against one other block."""

    left: Int32s
    right: Int32s
    bottom: Int32s
    top: Int32s
    weight: Float32s
    overlap_offset: float


def new_strips(placement: Placement, width: int, overlap_offset: float) -> Strips:
    blocks = len(placement.size)
    block, left, right, bottom, top = np.zeros((5, blocks + WIDTH), np.int32)
    longest = placement.size.max(axis=1)
    by_size = np.argsort(-longest, kind="stable")
    # A strip is about as wide as the largest block in it, so this is the shortest scan.
    large = WIDTH * int(np.argmin((np.arange(blocks) + blocks * longest[by_size] / width / 2)[::WIDTH]))
    rest = by_size[large:]
    block[:blocks] = np.append(by_size[:large], rest[np.argsort(placement.corner[rest, 0], kind="stable")])
    weights = np.full((blocks, WIDTH), MIN_WEIGHT, np.float32)
    by_slot = np.zeros((WIDTH, blocks + WIDTH), np.float32)
    slot_of = np.zeros(blocks, np.int64)
    first, last = np.zeros((2, BINS), np.int64)
    shift = (width // BINS).bit_length()
    strips = Strips(
        block, left, right, bottom, top, slot_of, weights, by_slot, first, last, shift, large, overlap_offset
    )
    sort_slots(strips, placement)
    return strips


@inlined
def store(strips: Strips, new: Rectangle) -> None:
    """Write a block's rectangle into its slot, and widen the bins' slot ranges to include it."""
    slot = strips.slot_of[new.block]
    strips.left[slot], strips.right[slot] = new.x, new.x + new.width
    strips.bottom[slot], strips.top[slot] = new.y, new.y + new.height
    if slot < strips.large:
        return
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
    for slot in range(strips.large, blocks):
        block = strips.block[slot]
        while slot > strips.large and middle(placement, strips.block[slot - 1]) > middle(placement, block):
            strips.block[slot] = strips.block[slot - 1]
            slot -= 1
        strips.block[slot] = block
    for at in range(BINS):
        strips.first[at], strips.last[at] = blocks, NONE
    for slot in range(blocks):
        a = rectangle_of(placement, strips.block[slot])
        assign_slot(strips, a.block, slot)
        store(strips, a)


@inlined
def strip_between(strips: Strips, left: int, right: int) -> range:
    """Return the range to scan for blocks between two x coordinates. slot_at turns its items into slots."""
    first = strips.first[left >> strips.bin_shift]
    return range(first - strips.large, max(strips.last[right >> strips.bin_shift] + 1, first), WIDTH)


@inlined
def slot_at(strips: Strips, strip: range, at: int) -> int:
    return at - strip.start if at - strip.start < strips.large else at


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
def overlaps(strips: Strips | Obstacles, slot: int, a: Rectangle) -> Vector:
    """Return a rectangle's unweighted cost of overlap with the blocks in WIDTH slots."""
    left, right = load(strips.left, slot), load(strips.right, slot)
    bottom, top = load(strips.bottom, slot), load(strips.top, slot)
    dx = min(right - a.x, (left - (a.x + a.width)) * -1)
    dy = min(top - a.y, (bottom - (a.y + a.height)) * -1)
    length = max(min(min(dx, right - left), a.width), min(min(dy, top - bottom), a.height))
    return as_floats(max(min(dx, dy), 0)) * (as_floats(length) + strips.overlap_offset)


@inlined
def pair_overlap(strips: Strips, a: Rectangle, b: Rectangle) -> float:
    dx = min(a.x + a.width - b.x, b.x + b.width - a.x)
    dy = min(a.y + a.height - b.y, b.y + b.height - a.y)
    length = max(min(dx, a.width, b.width), min(dy, a.height, b.height))
    return max(min(dx, dy), 0) * (length + strips.overlap_offset)


@inlined
def overlap_change(strips: Strips, old: Rectangle, new: Rectangle, partner: int) -> Vector:
    """Return what moving a block adds to its overlap with all blocks but its partner."""
    change = zeros()
    strip = strip_between(strips, min(old.x, new.x), max(old.x + old.width, new.x + new.width))
    for at in strip:
        slot = slot_at(strips, strip, at)
        weights = pair_weights(strips, slot, old.block, partner)
        change = change + weights * (overlaps(strips, slot, new) - overlaps(strips, slot, old))
    return change


@hot
def measure_overlap(strips: Strips, placement: Placement, costs: Floats, growth: Floats) -> float:
    """Update each block's cost of overlap, and return the unweighted total. Overlapping pairs gain weight.

    Only blocks with a cost are measured, so a block that has moved must have been marked SUSPECT. A pair's
    weight grows by the lesser growth of its two blocks.
    """
    whole = 0.0
    for block in range(len(costs)):
        if costs[block]:
            a = rectangle_of(placement, block)
            strip = strip_between(strips, a.x, a.x + a.width)
            costs[block] = 0.0
            for at in strip:
                first = slot_at(strips, strip, at)
                cost = total(pair_weights(strips, first, block, NONE) * overlaps(strips, first, a))
                costs[block] += cost
                for slot in range(first, first + WIDTH if cost else first):
                    other = strips.block[slot]
                    across = min(strips.right[slot], a.x + a.width) > max(strips.left[slot], a.x)
                    along = min(strips.top[slot], a.y + a.height) > max(strips.bottom[slot], a.y)
                    if across & along & (other != block):
                        whole += pair_overlap(strips, a, rectangle_of(placement, other)) / 2
                        costs[other] = max(costs[other], SUSPECT)
                        factor = 1 + min(growth[block], growth[other])
                        weight = min(strips.weights[block, other % WIDTH] * factor, MAX_WEIGHT)
                        strips.weights[block, other % WIDTH] = weight
                        strips.weights_by_slot[other % WIDTH, strips.slot_of[block]] = weight
    return whole


def decay_weights(strips: Strips, decay: float) -> None:
    """Let every weight sink back towards its least value."""
    for weights in (strips.weights, strips.weights_by_slot):
        weights += np.float32(decay) * (np.float32(MIN_WEIGHT) - weights)
