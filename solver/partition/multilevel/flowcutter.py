"""Finds a small balanced cut between two terminals, by FlowCutter.

A minimum cut is seldom balanced. So the emptier side settles every node that it reaches, takes one more
cell as its terminal, and the flow grows, until a minimum cut is legal. See Hamann and Strasser, "Graph
Bisection with Pareto Optimization", ALENEX 2016.
"""

from typing import NamedTuple

import numpy as np

from pdgrade._solver.budget import SECONDS_PER_WORK
from pdgrade._solver.jit import hot, inlined
from pdgrade._solver.model import Ints
from pdgrade._solver.partition.core.context import Context
from pdgrade._solver.partition.core.hypergraph import Hypergraph, net_size, pins_of
from pdgrade._solver.partition.core.types import NONE, Ids, Int32s, Parts, as_int64
from pdgrade._solver.search import StopFlag

UNLIMITED = 2**60
UNREACHED = 2**30
SETTLED = -1
DEAD_END = UNREACHED - 1
WORK_PER_ARC = 4
MIN_SEARCHES = 50


class Network(NamedTuple):
    """Lawler's network: the cells, then an entry and an exit for each net. A two-pin net is just an arc."""

    start: Int32s
    head: Ids
    twin: Ids
    residual: (
        Ints  # Row 0: what the arc can still carry. Row 1: the same of its twin, for the sink's searches.
    )


class Reachability(NamedTuple):
    """What each side's terminal reaches through arcs that are not full."""

    terminal: Int32s
    distance: Int32s  # Per side and node: from the terminal, UNREACHED, or SETTLED by either side.
    reached: Ids  # Per side: its settled nodes, then the others that it reaches.
    settled_count: Int32s
    reached_count: Int32s
    settled_weight: Ints  # Per side: what its cells would weigh on side 0 and on side 1.
    reached_weight: Ints
    next_arc: Int32s
    path: Ids
    arcs_seen: Ints  # One element.


def cut_between(graph: Hypergraph, order: Ids, bound: int, context: Context) -> Parts | None:
    """Return a legal bipartition that cuts at most `bound`, or None if the search finds none.

    The cell order[0] is on side 0 and order[-1] on side 1. Each side takes further terminals from its own
    end of the order.
    """
    nodes = graph.cells + 2 * len(graph.net_weight)
    arcs = 4 * len(graph.pins) + 2 * len(graph.net_weight)
    network = Network(
        np.zeros(nodes + 1, np.int32),
        np.empty(arcs, np.uint32),
        np.empty(arcs, np.uint32),
        np.empty((2, arcs), np.int64),
    )
    _connect(graph, network)
    reach = Reachability(
        order[[0, -1]].astype(np.int32),
        np.full((2, nodes), UNREACHED, np.int32),
        np.empty((2, nodes), np.uint32),
        np.zeros(2, np.int32),
        np.zeros(2, np.int32),
        np.zeros((2, 2), np.int64),
        np.zeros((2, 2), np.int64),
        np.empty(nodes, np.int32),
        np.empty(nodes, np.uint32),
        np.zeros(1, np.int64),
    )
    # The number of searches has no useful bound, so a flow gives up at half the remaining budget.
    affordable = min(context.left / 2 / (WORK_PER_ARC * SECONDS_PER_WORK), UNLIMITED)
    limits = bound, max(int(affordable), MIN_SEARCHES * arcs)
    side = _flow_cutter(graph, network, reach, order, limits, graph.cell_weight.sum(axis=1), context.stop)
    context.charge(5 * arcs + WORK_PER_ARC * int(reach.arcs_seen[0]))
    if side == NONE:
        return None
    sides = np.full(nodes, 1 - side, np.uint8)
    sides[reach.reached[side, : reach.reached_count[side]]] = side
    return sides[: graph.cells]


@hot
def _connect(graph: Hypergraph, network: Network) -> None:
    cells, start = len(graph.cell_start) - 1, network.start
    for net in range(len(graph.net_weight)):
        size = net_size(graph, net)
        for pin in pins_of(graph, net):
            start[pin] += 1 if size == 2 else 2
        start[cells + 2 * net] = start[cells + 2 * net + 1] = 0 if size == 2 else size + 1
    for node in range(1, len(start)):
        start[node] += start[node - 1]
    for net in range(len(graph.net_weight)):
        pins, weight, entry = pins_of(graph, net), graph.net_weight[net], cells + 2 * net
        if len(pins) == 2:
            _add_arc(network, as_int64(pins[0]), as_int64(pins[1]), weight, weight)
            continue
        _add_arc(network, entry, entry + 1, weight, 0)
        for pin in pins:
            _add_arc(network, as_int64(pin), entry, UNLIMITED, 0)
            _add_arc(network, entry + 1, as_int64(pin), UNLIMITED, 0)


@inlined
def _add_arc(network: Network, tail: int, head: int, forward: int, backward: int) -> None:
    network.start[tail] -= 1
    network.start[head] -= 1
    arc, twin = network.start[tail], network.start[head]
    network.head[arc], network.head[twin] = head, tail
    network.twin[arc], network.twin[twin] = twin, arc
    network.residual[0, arc] = network.residual[1, twin] = forward
    network.residual[1, arc] = network.residual[0, twin] = backward


@hot
def _flow_cutter(
    graph: Hypergraph,
    network: Network,
    reach: Reachability,
    order: Ids,
    limits: tuple[int, int],
    total: Ints,
    stop: StopFlag,
) -> int:
    """Return the side whose reached cells make a legal bisection, or NONE."""
    max_flow, max_arcs = limits
    flow, side, position = 0, as_int64(0), as_int64(0)
    _search_from(graph, network, reach, 1 - side)
    while not stop[0]:
        while reach.distance[1 - side, reach.terminal[side]] != UNREACHED:
            flow += _push(network, reach, side)
            if flow > max_flow or reach.arcs_seen[0] > max_arcs or stop[0]:
                return NONE
            _search_from(graph, network, reach, 1 - side)
            position = 0
        _search_from(graph, network, reach, side)
        weight, capacity = reach.reached_weight, graph.capacity
        for own in range(2):
            rest = total[1 - own] - weight[own, 1 - own]
            if weight[own, own] <= capacity[own] and rest <= capacity[1 - own]:
                return own
        emptier = as_int64(weight[1, 1] * float(capacity[0]) < weight[0, 0] * float(capacity[1]))
        if emptier != side:
            side, position = emptier, 0
        _settle(reach, side)
        position = _pierce(reach, order, side, position)
        if position == NONE:
            break
    return NONE


@inlined
def _settle(reach: Reachability, side: int) -> None:
    """Assign all that the side reaches to it for good. No path leaves that set, so searches can skip it."""
    for node in reach.reached[side, reach.settled_count[side] : reach.reached_count[side]]:
        reach.distance[0, node] = reach.distance[1, node] = SETTLED
    reach.settled_count[side] = reach.reached_count[side]
    for measure in range(2):
        reach.settled_weight[side, measure] = reach.reached_weight[side, measure]


@inlined
def _pierce(reach: Reachability, order: Ids, side: int, first: int) -> int:
    """Choose the side's next terminal, if possible one that adds nothing to the cut. Return its position."""
    for position in range(first, 2 * len(order)):
        index = position if position < len(order) else position - len(order)
        cell = order[len(order) - 1 - index if side else index]
        distance = reach.distance[1 - side, cell]
        if distance == UNREACHED or (position >= len(order) and distance > 0):
            reach.terminal[side] = cell
            return position
    return NONE


@hot
def _search_from(graph: Hypergraph, network: Network, reach: Reachability, side: int) -> None:
    """Breadth-first search from the side's terminal."""
    distance, queue, residual = reach.distance[side], reach.reached[side], network.residual[side]
    done = reach.settled_count[side]
    for node in queue[done : reach.reached_count[side]]:
        distance[node] = UNREACHED
    queue[done], distance[reach.terminal[side]] = reach.terminal[side], 0
    count = done + 1
    on_0, on_1 = reach.settled_weight[side, 0], reach.settled_weight[side, 1]
    while done < count:
        node = queue[done]
        done += 1
        if node < len(graph.cell_start) - 1:
            on_0 += graph.cell_weight[0, node]
            on_1 += graph.cell_weight[1, node]
        first, end = np.uint32(network.start[node]), np.uint32(network.start[node + 1])
        reach.next_arc[node] = first
        reach.arcs_seen[0] += end - first
        for arc in range(first, end):
            head = network.head[arc]
            if (residual[arc] > 0) & (distance[head] == UNREACHED):
                distance[head] = distance[node] + 1
                queue[count] = head
                count += 1
    reach.reached_count[side] = count
    reach.reached_weight[side, 0], reach.reached_weight[side, 1] = on_0, on_1


@inlined
def _push(network: Network, reach: Reachability, side: int) -> int:
    """Push a blocking flow from the side's terminal to the other, and return its amount."""
    distance, residual, path = reach.distance[1 - side], network.residual[side], reach.path
    source, sink = np.uint32(reach.terminal[side]), np.uint32(reach.terminal[1 - side])
    # The first arc may lead to any distance, so that paths of many lengths fill in one round.
    distance[source] = DEAD_END
    reach.next_arc[source] = network.start[source]
    node, length, pushed = source, 0, 0
    while True:
        if node == sink:
            pushed += _fill_path(network, side, path[:length])
            node, length = source, 0
        arc = reach.next_arc[node]
        while arc < network.start[node + 1] and not (
            residual[arc] > 0 and SETTLED < distance[network.head[arc]] < distance[node]
        ):
            arc += 1
        reach.arcs_seen[0] += 2 + arc - reach.next_arc[node]
        reach.next_arc[node] = arc
        if arc < network.start[node + 1]:
            path[length] = arc
            node, length = network.head[arc], length + 1
        elif length:
            distance[node] = DEAD_END
            length -= 1
            node = network.head[network.twin[path[length]]]
        else:
            return pushed


@inlined
def _fill_path(network: Network, side: int, path: Ids) -> int:
    amount = UNLIMITED
    for arc in path:
        amount = min(amount, network.residual[side, arc])
    for arc in path:
        twin = network.twin[arc]
        network.residual[side, arc] = network.residual[1 - side, twin] = network.residual[side, arc] - amount
        network.residual[side, twin] = network.residual[1 - side, arc] = network.residual[side, twin] + amount
    return amount
