"""Communities by Louvain's method. Clusters that stay inside them seldom straddle a good cut."""

from typing import NamedTuple

import numpy as np

from pdgrade._solver.jit import hot, inlined
from pdgrade._solver.partition.core.context import Run
from pdgrade._solver.partition.core.hypergraph import Hypergraph, contract, net_size, nets_of, pins_of
from pdgrade._solver.partition.core.types import Floats, Ids, Links, Sides
from pdgrade._solver.partition.multilevel.coarsening import STALLED, visiting_order
from pdgrade._solver.search import StopFlag


class Communities(NamedTuple):
    label: Ids  # Per cell: its community.
    cell_volume: Floats  # The weight of its pins in the finest netlist.
    volume: Floats  # Per community.
    tie: Floats  # Per community: how strongly the cell being asked is tied to it.
    tied: Ids
    restless: Sides  # Cells with a neighbour that has moved since they were last asked.


def communities(graph: Hypergraph, resolution: float, rounds: int, largest_net: int, run: Run) -> Links:
    """The community of each cell. A higher resolution makes them smaller."""
    community = np.arange(graph.cells, dtype=np.int32)
    pin_weight = np.repeat(graph.net_weight, np.diff(graph.net_start))
    volume = np.bincount(graph.pins, pin_weight, graph.cells).astype(np.float64)
    crowding = resolution / max(float(volume.sum()), 1)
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
        run.charge(_gather(graph, state, visiting_order(cells, run), crowding, rounds, largest_net, run.stop))
        used = np.bincount(state.label, minlength=cells) > 0
        cluster = (np.cumsum(used, dtype=np.int32) - 1)[state.label]
        community, volume = cluster[community], state.volume[used]
        if len(volume) > STALLED * cells:
            return community
        graph = contract(graph, cluster, len(volume), run.stop)


@hot
def _gather(
    graph: Hypergraph,
    state: Communities,
    order: Ids,
    crowding: float,
    rounds: int,
    largest_net: int,
    stop: StopFlag,
) -> int:
    """Move each cell to the community that raises modularity most, and return the work done."""
    work = 0
    for _ in range(rounds):
        for cell in order:
            if stop[0]:
                return work
            if state.restless[cell]:
                if _move_to_best(graph, state, cell, crowding, largest_net):
                    _wake_neighbours(graph, state, cell, largest_net)
                state.restless[cell] = 0
                work += 30 * len(nets_of(graph, cell))
    return work


@inlined
def _wake_neighbours(graph: Hypergraph, state: Communities, cell: int, largest_net: int) -> None:
    for net in nets_of(graph, cell):
        if net_size(graph, net) <= largest_net:
            for pin in pins_of(graph, net):
                state.restless[pin] = 1


@inlined
def _move_to_best(
    graph: Hypergraph, state: Communities, cell: int, crowding: float, largest_net: int
) -> bool:
    tied = 0
    for net in nets_of(graph, cell):
        size = net_size(graph, net)
        if size <= largest_net:
            tie = graph.net_weight[net] / (size - 1)
            for pin in pins_of(graph, net):
                if pin != cell:
                    label = state.label[pin]
                    state.tied[tied] = label
                    tied += state.tie[label] == 0
                    state.tie[label] += tie
    home, volume = state.label[cell], state.cell_volume[cell]
    state.volume[home] -= volume
    best, best_gain = home, state.tie[home] - crowding * volume * state.volume[home]
    for label in state.tied[:tied]:
        gain = state.tie[label] - crowding * volume * state.volume[label]
        state.tie[label] = 0
        if gain > best_gain:
            best, best_gain = label, gain
    state.label[cell] = best
    state.volume[best] += volume
    return bool(best != home)
