"""Flow refinement: the cells near the cut are divided anew, and the rest of each side is one terminal.

Gottesbüren, Hamann, Schlag and Wagner, "Advanced Flow-Based Multilevel Hypergraph Partitioning", SEA 2020.
"""

import numpy as np

from pdgrade._solver.jit import Rng, hot, inlined
from pdgrade._solver.model import Ints
from pdgrade._solver.partition.core.candidate import Candidate, evaluate
from pdgrade._solver.partition.core.context import Context
from pdgrade._solver.partition.core.hypergraph import Hypergraph, contract, net_size, nets_of, pins_of
from pdgrade._solver.partition.core.types import NONE, Ids, Int32s, Parts, as_int64, shuffle
from pdgrade._solver.partition.multilevel.flowcutter import cut_between

# A larger net leads everywhere, and says nothing about what is near the cut.
MAX_NET_SIZE = 100


def flow_refine(graph: Hypergraph, result: Candidate, fraction: float, context: Context) -> Candidate:
    """Return a legal bipartition that cuts no more than this legal one.

    Only a region around the cut may move. It holds at most `fraction` of each side's weight.
    """
    image = np.full(graph.cells, NONE, np.int32)
    queue = np.empty(graph.cells, np.uint32)
    seen = np.zeros(len(graph.net_weight), np.uint8)
    allowance = np.array(
        [fraction * graph.cell_weight[own].sum(where=result.part == own) for own in (0, 1)], np.int64
    )
    count = _grow_region(graph, result.part, allowance, seen, image, queue, context.rng)
    outside = image == NONE
    image[outside] = result.part[outside].astype(np.int32) + count
    region = contract(graph, image, count + 2, context.stop)
    context.charge(8 * len(graph.pins))
    inner = result.part[queue[:count]]
    order = np.concatenate([[count], np.flatnonzero(inner == 0)[::-1], np.flatnonzero(inner), [count + 1]])
    side = cut_between(region, order.astype(np.uint32), result.cut, context)
    return result if side is None else evaluate(region, side)._replace(part=side[image])


@hot
def _grow_region(
    graph: Hypergraph, side: Parts, allowance: Ints, seen: Parts, image: Int32s, queue: Ids, rng: Rng
) -> int:
    """Number the cells breadth first from the cut, and return how many the region holds."""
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
            count = _take_pins(graph, side, as_int64(net), allowance, seen, image, queue, count)
        done += 1
    return count


@inlined
def _take_pins(
    graph: Hypergraph,
    side: Parts,
    net: int,
    allowance: Ints,
    seen: Parts,
    image: Int32s,
    queue: Ids,
    count: int,
) -> int:
    if seen[net] or net_size(graph, net) > MAX_NET_SIZE:
        return count
    seen[net] = 1
    for pin in pins_of(graph, net):
        weight = graph.cell_weight[side[pin], pin]
        if image[pin] == NONE and weight <= allowance[side[pin]]:
            allowance[side[pin]] -= weight
            image[pin], queue[count] = count, pin
            count += 1
    return count
