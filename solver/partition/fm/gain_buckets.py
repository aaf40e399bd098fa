"""The gain buckets of Fiduccia and Mattheyses: circular lists in two arrays, one row of buckets a side."""

from typing import NamedTuple

import numpy as np

from pdgrade._solver.jit import hot, inlined
from pdgrade._solver.partition.core.hypergraph import Hypergraph, nets_of
from pdgrade._solver.partition.core.types import NONE, Ids, Int32s

ABSENT = -1
LOCKED = -2
MAX_GAIN = 2048


class Buckets(NamedTuple):
    """A priority queue of cells by gain. Nodes below len(home) are cells; the others are bucket heads."""

    after: Ids
    before: Ids
    home: Int32s  # The head of the cell's bucket, ABSENT or LOCKED.
    top: Int32s  # Per side: no bucket above this head has a cell.
    max_gain: int  # Gains beyond plus or minus this share the last bucket.
    shift: int  # Low bits of a gain to ignore, so that heavy nets need no more buckets than light ones.


def new_buckets(graph: Hypergraph) -> Buckets:
    typical_weight = int(graph.net_weight.sum()) // max(len(graph.net_weight), 1)
    shift = (typical_weight // 64).bit_length()
    max_gain = min(_largest_gain(graph) >> shift, MAX_GAIN)
    nodes = graph.cells + 2 * (2 * max_gain + 1)
    links = np.empty((2, nodes), np.uint32)
    return Buckets(
        links[0], links[1], np.empty(graph.cells, np.int32), np.empty(2, np.int32), max_gain, shift
    )


@hot
def _largest_gain(graph: Hypergraph) -> int:
    largest = 0
    for cell in range(len(graph.cell_start) - 1):
        total = 0
        for net in nets_of(graph, cell):
            total += graph.net_weight[net]
        largest = max(largest, total)
    return largest


@inlined
def _lowest_head(queue: Buckets, side: int) -> int:
    return len(queue.home) + side * (2 * queue.max_gain + 1)


@inlined
def head_for(queue: Buckets, side: int, gain: int) -> int:
    """Return the head of the bucket for this side and gain."""
    return (
        _lowest_head(queue, side)
        + queue.max_gain
        + max(-queue.max_gain, min(gain >> queue.shift, queue.max_gain))
    )


@inlined
def clear(queue: Buckets) -> None:
    for cell in range(len(queue.home)):
        queue.home[cell] = ABSENT
    for head in range(len(queue.home), len(queue.after)):
        queue.after[head] = queue.before[head] = head
    for side in range(2):
        queue.top[side] = _lowest_head(queue, side)


@inlined
def insert(queue: Buckets, cell: int, side: int, head: int, at_front: bool) -> None:
    previous = head if at_front else queue.before[head]
    following = queue.after[previous]
    queue.before[cell], queue.after[cell] = previous, following
    queue.after[previous] = queue.before[following] = cell
    queue.home[cell] = head
    queue.top[side] = max(queue.top[side], head)


@inlined
def remove(queue: Buckets, cell: int) -> None:
    queue.after[queue.before[cell]] = queue.after[cell]
    queue.before[queue.after[cell]] = queue.before[cell]
    queue.home[cell] = ABSENT


@inlined
def best_of(queue: Buckets, side: int) -> int:
    """Return the first cell of the side's highest bucket, or NONE."""
    head, lowest = queue.top[side], _lowest_head(queue, side)
    while head > lowest and queue.after[head] == head:
        head -= 1
    queue.top[side] = head
    return NONE if queue.after[head] == head else int(queue.after[head])
