"""Contracts what some partitions agree on, which leaves a small hypergraph that holds all of their cuts.

This is the cut-overlay clustering of Bustany, Kahng, Koutis, Pramanik and Wang, "SpecPart: A Supervised
Spectral Framework for Hypergraph Partitioning Solution Improvement", ICCAD 2022.
"""

import numpy as np

from pdgrade._solver.jit import Rng, hot, inlined
from pdgrade._solver.partition.core.context import Context
from pdgrade._solver.partition.core.hypergraph import Hypergraph, contract, net_size, nets_of, pins_of
from pdgrade._solver.partition.core.types import Flags, Ids, Int32s, as_int64, shuffle
from pdgrade._solver.partition.multilevel.coarsening import Level
from pdgrade._solver.partition.multilevel.flow_refinement import MAX_NET_SIZE


def overlay(graph: Hypergraph, cut_nets: Flags, margin: int, context: Context) -> Level:
    """Contract every net but the `cut_nets` and the `margin` nets nearest to them."""
    kept = cut_nets.copy()
    _keep_nearest(graph, kept, margin, np.empty(len(kept), np.uint32), context.rng)
    leader = np.arange(graph.cells, dtype=np.int32)
    _join_pins(graph, kept, leader)
    is_leader = leader == np.arange(graph.cells, dtype=np.int32)
    cluster, member = (np.cumsum(is_leader, dtype=np.int32) - 1)[leader], np.flatnonzero(is_leader)
    context.charge(12 * len(graph.pins), calls=2)
    return Level(contract(graph, cluster, len(member), context.stop), cluster, member)


@hot
def _keep_nearest(graph: Hypergraph, kept: Flags, margin: int, queue: Ids, rng: Rng) -> None:
    """Mark `margin` more nets in `kept`, breadth first from those marked already."""
    count = 0
    for net in range(len(kept)):
        if kept[net]:
            queue[count] = net
            count += 1
    shuffle(queue[:count], rng)
    done, end = 0, count + margin
    while done < count < end:
        if net_size(graph, queue[done]) <= MAX_NET_SIZE:
            for pin in pins_of(graph, queue[done]):
                for other in nets_of(graph, pin):
                    if not kept[other]:
                        kept[other], queue[count] = True, other
                        count += 1
        done += 1


@hot
def _join_pins(graph: Hypergraph, kept: Flags, leader: Int32s) -> None:
    """Give the cells that nets outside `kept` connect one leader, by union-find."""
    for net in range(len(kept)):
        if not kept[net]:
            root = _find(leader, as_int64(graph.pins[graph.net_start[net]]))
            for pin in pins_of(graph, net):
                other = _find(leader, as_int64(pin))
                leader[max(root, other)] = root = min(root, other)
    for cell in range(len(leader)):
        leader[cell] = leader[leader[cell]]


@inlined
def _find(leader: Int32s, cell: int) -> int:
    while leader[cell] != cell:
        leader[cell] = leader[leader[cell]]
        cell = leader[cell]
    return cell
