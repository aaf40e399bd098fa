"""Community detection by the Louvain method. Clusters inside a community seldom straddle a good cut.

Blondel, Guillaume, Lambiotte and Lefebvre, "Fast Unfolding of Communities in Large Networks", 2008; Heuer
and Schlag, "Improving Coarsening Schemes for Hypergraph Partitioning by Exploiting Community Structure",
SEA 2017.
"""

from typing import NamedTuple

import numpy as np

from pdgrade._solver.jit import hot, inlined
from pdgrade._solver.partition.core.context import Context
from pdgrade._solver.partition.core.hypergraph import Hypergraph, contract, net_size, nets_of, pins_of
from pdgrade._solver.partition.core.types import Floats, Ids, Int32s, Parts
from pdgrade._solver.partition.multilevel.coarsening import STALLED, visiting_order
from pdgrade._solver.search import StopFlag


class Communities(NamedTuple):
    label: Ids  # Per cell: its community.
    cell_volume: Floats  # The weight of its pins in the finest netlist.
    volume: Floats  # Per community.
    connection: Floats  # Per community: how strongly the visited cell is connected to it.
    adjacent: Ids
    active: Parts  # Cells with a neighbour that has moved since they were last visited.


def communities(
    graph: Hypergraph, resolution: float, rounds: int, max_net_size: int, context: Context
) -> Int32s:
    """Return the community of each cell. A higher resolution makes them smaller."""
    community = np.arange(graph.cells, dtype=np.int32)
    pin_weight = np.repeat(graph.net_weight, np.diff(graph.net_start))
    volume = np.bincount(graph.pins, pin_weight, graph.cells).astype(np.float64)
    volume_penalty = resolution / max(float(volume.sum()), 1)
    while True:
        cells = graph.cells
        state = Communities(
            np.arange(cells, dtype=np.uint32),
            volume,
            volume.copy(),
            np.zeros(cells),
            np.empty(cells + 1, np.uint32),
            np.ones(cells, np.uint8),
        )
        context.charge(
            _move_cells(
                graph,
                state,
                visiting_order(cells, context),
                volume_penalty,
                rounds,
                max_net_size,
                context.stop,
            )
        )
        used = np.bincount(state.label, minlength=cells) > 0
        cluster = (np.cumsum(used, dtype=np.int32) - 1)[state.label]
        community, volume = cluster[community], state.volume[used]
        if len(volume) > STALLED * cells:
            return community
        graph = contract(graph, cluster, len(volume), context.stop)


@hot
def _move_cells(
    graph: Hypergraph,
    state: Communities,
    order: Ids,
    volume_penalty: float,
    rounds: int,
    max_net_size: int,
    stop: StopFlag,
) -> int:
    """Move each cell to the community that raises modularity most, and return the work done."""
    work = 0
    for _ in range(rounds):
        for cell in order:
            if stop[0]:
                return work
            if state.active[cell]:
                if _move_to_best(graph, state, cell, volume_penalty, max_net_size):
                    _activate_neighbours(graph, state, cell, max_net_size)
                state.active[cell] = 0
                work += 30 * len(nets_of(graph, cell))
    return work


@inlined
def _activate_neighbours(graph: Hypergraph, state: Communities, cell: int, max_net_size: int) -> None:
    for net in nets_of(graph, cell):
        if net_size(graph, net) <= max_net_size:
            for pin in pins_of(graph, net):
                state.active[pin] = 1


@inlined
def _move_to_best(
    graph: Hypergraph, state: Communities, cell: int, volume_penalty: float, max_net_size: int
) -> bool:
    adjacent = 0
    for net in nets_of(graph, cell):
        size = net_size(graph, net)
        if size <= max_net_size:
            connection = graph.net_weight[net] / (size - 1)
            for pin in pins_of(graph, net):
                if pin != cell:
                    label = state.label[pin]
                    state.adjacent[adjacent] = label
                    adjacent += state.connection[label] == 0
                    state.connection[label] += connection
    home, volume = state.label[cell], state.cell_volume[cell]
    state.volume[home] -= volume
    best, best_gain = home, state.connection[home] - volume_penalty * volume * state.volume[home]
    for label in state.adjacent[:adjacent]:
        gain = state.connection[label] - volume_penalty * volume * state.volume[label]
        state.connection[label] = 0
        if gain > best_gain:
            best, best_gain = label, gain
    state.label[cell] = best
    state.volume[best] += volume
    return bool(best != home)
