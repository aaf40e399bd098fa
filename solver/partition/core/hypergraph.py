"""The hypergraph that every algorithm partitions, and its contraction."""

from typing import NamedTuple

import numpy as np

from pdgrade._solver.jit import hot, inlined
from pdgrade._solver.model import Ints, Nets
from pdgrade._solver.partition.core.types import NONE, Flags, Ids, Int32s, view
from pdgrade._solver.search import StopFlag

MACRO_WEIGHT = 50


class Stopped(Exception):
    """Raised when the search is stopped in the middle of a step that has no partial result."""


class Netlist(NamedTuple):
    """Weighted nets in compressed rows: net i joins pins[start[i]:start[i + 1]]."""

    start: Int32s
    pins: Ids
    weight: Ints


class Hypergraph(NamedTuple):
    """The pins of each net and the nets of each cell, with a balance constraint.

    With two parts, side s may hold cells whose cell_weight[s] add up to capacity[s]. With more, both rows
    of cell_weight are the same, and each part must also hold at least min_load. Nets are distinct, weigh
    more than 0, and have two or more pins, none repeated.
    """

    net_start: Int32s
    pins: Ids
    net_weight: Ints
    cell_start: Int32s
    nets: Ids
    cell_weight: Ints
    capacity: Ints
    min_load: int = 0

    @property
    def parts(self) -> int:
        return len(self.capacity)

    @property
    def netlist(self) -> Netlist:
        return Netlist(self.net_start, self.pins, self.net_weight)

    @property
    def cells(self) -> int:
        return len(self.cell_start) - 1


@view
def pins_of(graph: Hypergraph, net: int) -> Ids:
    return graph.pins[graph.net_start[net] : graph.net_start[net + 1]]


@view
def nets_of(graph: Hypergraph, cell: int) -> Ids:
    return graph.nets[graph.cell_start[cell] : graph.cell_start[cell + 1]]


@inlined
def net_size(graph: Hypergraph, net: int) -> int:
    return int(graph.net_start[net + 1] - graph.net_start[net])


def macros(graph: Hypergraph) -> Flags:
    """Return whether each cell is far heavier than the mean."""
    return np.asarray(graph.cell_weight[0] > MACRO_WEIGHT * graph.cell_weight[0].mean())


def netlist_of(nets: Nets) -> Netlist:
    return Netlist(nets.start.astype(np.int32), nets.pins.astype(np.uint32), nets.weights.astype(np.int64))


def build(source: Netlist, image: Int32s, cell_weight: Ints, capacity: Ints, stop: StopFlag) -> Hypergraph:
    """Return the hypergraph in which cell c has become image[c].

    The nets of a cell whose image is NONE are left out.
    """
    cells = cell_weight.shape[1]
    target = Netlist(np.empty_like(source.start), np.empty_like(source.pins), np.empty_like(source.weight))
    table = np.full(2 << len(source.weight).bit_length(), NONE, np.int32)
    count = _map_nets(source, image, target, table, np.full(cells, NONE, np.int32), stop)
    pins = target.pins[: target.start[count]]
    graph = Hypergraph(
        target.start[: count + 1],
        pins,
        target.weight[:count],
        np.zeros(cells + 1, np.int32),
        np.empty_like(pins),
        cell_weight,
        capacity,
    )
    _list_nets_of_cells(graph, stop)
    if stop[0]:
        raise Stopped
    return graph


def contract(graph: Hypergraph, cluster: Int32s, clusters: int, stop: StopFlag) -> Hypergraph:
    """Merge the cells of each cluster. Cuts and loads stay what they were."""
    weight = np.zeros((2, clusters), np.int64)
    _add_weights(graph.cell_weight, cluster, weight)
    return build(graph.netlist, cluster, weight, graph.capacity, stop)._replace(min_load=graph.min_load)


@hot
def _add_weights(cell_weight: Ints, cluster: Int32s, total: Ints) -> None:
    for side in range(2):
        for cell in range(len(cluster)):
            total[side, cluster[cell]] += cell_weight[side, cell]


@hot
def _map_nets(
    source: Netlist, image: Int32s, target: Netlist, table: Int32s, last_net: Int32s, stop: StopFlag
) -> int:
    """Write the images of the nets, merging equal ones through a hash table, and return their number."""
    count = target.start[0] = 0
    for net in range(len(source.weight)):
        if stop[0]:
            break
        begin = end = np.int64(target.start[count])
        digest = np.uint64(0)
        for index in range(source.start[net], source.start[net + 1]):
            cell = image[source.pins[index]]
            if cell == NONE:
                end = begin
                break
            # No branch: whether a pin repeats is too hard to predict.
            is_new = last_net[cell] != net
            last_net[cell] = net
            target.pins[end] = cell
            end += is_new
            digest += _scatter(cell) * np.uint64(is_new)
        if end - begin < 2 or source.weight[net] == 0:
            continue
        slot = np.int64(digest >> np.uint64(24)) & (len(table) - 1)
        while table[slot] != NONE and not _has_marked_pins(
            target, table[slot], int(end - begin), last_net, net
        ):
            slot = (slot + 1) & (len(table) - 1)
        if table[slot] == NONE:
            table[slot] = count
            target.weight[count] = 0
            count += 1
            target.start[count] = end
        target.weight[table[slot]] += source.weight[net]
    return count


@inlined
def _scatter(cell: int) -> np.uint64:
    bits = np.uint64(cell + 1) * np.uint64(0x9E3779B97F4A7C15)
    return np.uint64((bits ^ (bits >> np.uint64(32))) * np.uint64(0xBF58476D1CE4E5B9))


@inlined
def _has_marked_pins(netlist: Netlist, net: int, size: int, marks: Int32s, mark: int) -> bool:
    if netlist.start[net + 1] - netlist.start[net] != size:
        return False
    index = netlist.start[net]
    while index < netlist.start[net + 1] and marks[netlist.pins[index]] == mark:
        index += 1
    return bool(index == netlist.start[net + 1])


@hot
def _list_nets_of_cells(graph: Hypergraph, stop: StopFlag) -> None:
    start = graph.cell_start
    for cell in graph.pins:
        start[cell] += 1
    for cell in range(1, len(start)):
        start[cell] += start[cell - 1]
    for net in range(len(graph.net_weight) - 1, -1, -1):
        if stop[0]:
            return
        for cell in pins_of(graph, net):
            start[cell] -= 1
            graph.nets[start[cell]] = net
