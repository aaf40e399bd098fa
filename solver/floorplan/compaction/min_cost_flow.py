"""Exactly minimises a sum of soft difference constraints, weight * max(0, x[tail] + gap - x[head]).

An infinite weight makes a constraint hard. The problem is the dual of a minimum-cost circulation, with the
positions as potentials, and is solved by successive shortest paths (Ahuja, Magnanti and Orlin, "Network
Flows", 1993).
"""

import heapq
from typing import NamedTuple

import numpy as np

from pdgrade._solver.floorplan.core.netlist import Floats, Lists, grouped
from pdgrade._solver.floorplan.core.problem import NONE
from pdgrade._solver.jit import kernel
from pdgrade._solver.model import Ints
from pdgrade._solver.search import StopFlag


class Constraints(NamedTuple):
    tail: Ints
    head: Ints
    gap: Floats
    weight: Floats


class Residual(NamedTuple):
    """The residual graph. Arc i ^ 1 reverses arc i, and an arc with capacity has its constraint met."""

    head: Ints
    gap: Floats
    capacity: Floats
    leaving: Lists


def differences(
    tail: Ints | int, head: Ints | int, gap: Floats | Ints | float, weight: Floats | float = np.inf
) -> Constraints:
    """Build constraints from arrays or numbers. Weights must be whole, so that flows cancel exactly."""
    tails, heads, gaps, weights = np.broadcast_arrays(np.atleast_1d(tail), head, gap, weight)
    return Constraints(
        tails.astype(np.int64), heads.astype(np.int64), gaps.astype(float), weights.astype(float)
    )


def joined(groups: list[Constraints]) -> Constraints:
    return Constraints(*map(np.concatenate, zip(*groups, strict=True)))


def minimise(terms: Constraints, position: Floats, stop: StopFlag, max_arcs: float) -> int:
    """Move the positions to the optimum, and return the arcs scanned.

    The positions must meet the hard constraints, and still do if the search is cut short.
    """
    flow = np.where(position[terms.tail] + terms.gap > position[terms.head], terms.weight, 0)
    excess = np.bincount(terms.head, flow, len(position)) - np.bincount(terms.tail, flow, len(position))
    tails = np.column_stack((terms.tail, terms.head)).ravel().astype(np.uint32)
    graph = Residual(
        np.column_stack((terms.head, terms.tail)).ravel(),
        np.column_stack((terms.gap, -terms.gap)).ravel(),
        np.column_stack((terms.weight - flow, flow)).ravel(),
        grouped(tails, np.arange(len(tails), dtype=np.uint32), len(position)),
    )
    return route_excess(graph, excess.astype(float), position, stop, float(max_arcs))


@kernel
def route_excess(graph: Residual, excess: Floats, position: Floats, stop: StopFlag, max_arcs: float) -> int:
    """Send each node's excess flow along shortest paths, and return the arcs scanned."""
    scanned = 0
    distance, via = np.empty(len(position)), np.empty(len(position), np.int64)
    for node in range(len(position)):
        distance[node] = np.inf
    for source in range(len(position)):
        while excess[source] > 0 and not stop[0] and scanned < max_arcs:
            sink, arcs = tighten_path(graph, excess, position, source, distance, via)
            scanned += arcs
            amount, node = min(excess[source], -excess[sink]), sink
            while via[node] != NONE:
                amount, node = min(amount, graph.capacity[via[node]]), graph.head[via[node] ^ 1]
            excess[source] -= amount
            excess[sink] += amount
            while via[sink] != NONE:
                graph.capacity[via[sink]] -= amount
                graph.capacity[via[sink] ^ 1] += amount
                sink = graph.head[via[sink] ^ 1]
    return scanned


@kernel
def tighten_path(
    graph: Residual, excess: Floats, position: Floats, source: int, distance: Floats, via: Ints
) -> tuple[int, int]:
    """Find the nearest node short of flow by Dijkstra, and move the nodes passed to take up the slack."""
    distance[source], via[source] = 0.0, NONE
    heap, reached = [(0.0, source)], [source]
    sink, sink_distance, scanned = NONE, np.inf, 0
    while len(heap) and heap[0][0] < sink_distance:
        so_far, node = heapq.heappop(heap)
        if so_far > distance[node]:
            continue
        for arc in graph.leaving.items[graph.leaving.start[node] : graph.leaving.start[node + 1]]:
            scanned += 1
            head = graph.head[arc]
            further = so_far + position[head] - position[node] - graph.gap[arc]
            if graph.capacity[arc] > 0 and further < min(distance[head], sink_distance):
                reached.append(head)
                distance[head], via[head] = further, arc
                if excess[head] < 0:
                    sink, sink_distance = head, further
                else:
                    heapq.heappush(heap, (further, head))
    for node in reached:
        position[node] += max(sink_distance - distance[node], 0.0)
        distance[node] = np.inf
    return sink, scanned
