"""Flow refinement: the cells near the cut are divided anew, and the rest of each side is one terminal."""

import numpy as np

from pdgrade._solver.jit import Rng, hot, inlined
from pdgrade._solver.model import Ints
from pdgrade._solver.partition.core.bisection import Split, evaluate
from pdgrade._solver.partition.core.context import Run
from pdgrade._solver.partition.core.hypergraph import Hypergraph, contract, net_size, nets_of, pins_of
from pdgrade._solver.partition.core.types import NONE, Ids, Links, Sides, shuffle, wide
from pdgrade._solver.partition.multilevel.flowcutter import cut_between

# A larger net leads everywhere, and says nothing about what is near the cut.
LARGEST_NET = 100


def recut(graph: Hypergraph, split: Split, share: float, run: Run) -> Split:
    """A legal bisection that cuts no more than this legal one.

    The corridor holds at most `share` of each side's weight.
    """
    image = np.full(graph.cells, NONE, np.int32)
    queue = np.empty(graph.cells, np.uint32)
    seen = np.zeros(len(graph.net_weight), np.uint8)
    allowance = np.array(
        [share * graph.cell_weight[own].sum(where=split.side == own) for own in (0, 1)], np.int64
    )
    count = _widen(graph, split.side, allowance, seen, image, queue, run.rng)
    outside = image == NONE
    image[outside] = split.side[outside].astype(np.int32) + count
    corridor = contract(graph, image, count + 2, run.stop)
    run.charge(8 * len(graph.pins))
    inner = split.side[queue[:count]]
    order = np.concatenate([[count], np.flatnonzero(inner == 0)[::-1], np.flatnonzero(inner), [count + 1]])
    side = cut_between(corridor, order.astype(np.uint32), split.cut, run)
    return split if side is None else evaluate(corridor, side)._replace(side=side[image])


@hot
def _widen(
    graph: Hypergraph, side: Sides, allowance: Ints, seen: Sides, image: Links, queue: Ids, rng: Rng
) -> int:
    """Number the cells breadth first from the cut, and return how many the corridor holds."""
    count = 0
    for net in range(len(seen)):
        ones = 0
        for pin in pins_of(graph, net):
            ones += side[pin]
        if 0 < ones < net_size(graph, net):
            count = _take_pins(graph, side, net, allowance, seen, image, queue, count)
    shuffle(queue[:count], rng)
    for index in range(count):
        image[queue[index]] = index
    done = 0
    while done < count:
        for net in nets_of(graph, queue[done]):
            count = _take_pins(graph, side, wide(net), allowance, seen, image, queue, count)
        done += 1
    return count


@inlined
def _take_pins(
    graph: Hypergraph,
    side: Sides,
    net: int,
    allowance: Ints,
    seen: Sides,
    image: Links,
    queue: Ids,
    count: int,
) -> int:
    if seen[net] or net_size(graph, net) > LARGEST_NET:
        return count
    seen[net] = 1
    for pin in pins_of(graph, net):
        weight = graph.cell_weight[side[pin], pin]
        if image[pin] == NONE and weight <= allowance[side[pin]]:
            allowance[side[pin]] -= weight
            image[pin], queue[count] = count, pin
            count += 1
    return count
