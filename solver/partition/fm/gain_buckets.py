"""The gain buckets of Fiduccia and Mattheyses: circular lists in two arrays.

There is a row of buckets for each direction in which a cell can move.
"""

from typing import NamedTuple

import numpy as np

from pdgrade._solver.jit import hot, inlined
from pdgrade._solver.partition.core.hypergraph import Hypergraph, nets_of
from pdgrade._solver.partition.core.types import NONE, Ids, Int32s

ABSENT = -1
LOCKED = -2
MAX_GAIN = 2048
MAX_BUCKETS = 2**16


class Buckets(NamedTuple):
    """A priority queue of moves by gain. Nodes below len(home) are items; the others are bucket heads."""

    after: Ids
    before: Ids
    home: Int32s  # The head of the item's bucket, ABSENT or LOCKED.
    top: Int32s  # Per row: no bucket above this head has an item.
    max_gain: int  # Gains beyond plus or minus this share the last bucket.
    shift: int  # Low bits of a gain to ignore, so that heavy nets need no more buckets than light ones.


def new_buckets(graph: Hypergraph, items: int, rows: int) -> Buckets:
    """Return a queue for so many items, in so many rows of buckets. It must be cleared before use."""
    typical_weight = int(graph.net_weight.sum()) // max(len(graph.net_weight), 1)
    shift = (typical_weight // 64).bit_length()
    max_gain = min(_largest_gain(graph) >> shift, MAX_GAIN, MAX_BUCKETS // (2 * rows))
    links = np.empty((2, items + rows * (2 * max_gain + 1)), np.uint32)
    return Buckets(links[0], links[1], np.empty(items, np.int32), np.empty(rows, np.int32), max_gain, shift)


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
def _lowest_head(queue: Buckets, row: int) -> int:
    return len(queue.home) + row * (2 * queue.max_gain + 1)


@inlined
def head_for(queue: Buckets, row: int, gain: int) -> int:
    """Return the head of the bucket for this row and gain."""
    return (
        _lowest_head(queue, row)
        + queue.max_gain
        + max(-queue.max_gain, min(gain >> queue.shift, queue.max_gain))
    )


@inlined
def clear(queue: Buckets) -> None:
    for item in range(len(queue.home)):
        queue.home[item] = ABSENT
    for head in range(len(queue.home), len(queue.after)):
        queue.after[head] = queue.before[head] = head
    for row in range(len(queue.top)):
        queue.top[row] = _lowest_head(queue, row)


@inlined
def insert(queue: Buckets, item: int, row: int, head: int, at_front: bool) -> None:
    previous = head if at_front else queue.before[head]
    following = queue.after[previous]
    queue.before[item], queue.after[item] = previous, following
    queue.after[previous] = queue.before[following] = item
    queue.home[item] = head
    queue.top[row] = max(queue.top[row], head)


@inlined
def remove(queue: Buckets, item: int) -> None:
    queue.after[queue.before[item]] = queue.after[item]
    queue.before[queue.after[item]] = queue.before[item]
    queue.home[item] = ABSENT


@inlined
def best_of(queue: Buckets, row: int) -> int:
    """Return the first item of the row's highest bucket, or NONE."""
    head, lowest = queue.top[row], _lowest_head(queue, row)
    while head > lowest and queue.after[head] == head:
        head -= 1
    queue.top[row] = head
    return NONE if queue.after[head] == head else int(queue.after[head])
