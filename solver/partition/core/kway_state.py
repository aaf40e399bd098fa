"""A partition into more than two parts, whose cut, loads and gains stay exact as cells move.

A cell's affinity to a part is the weight of its nets whose other pins all lie in that part. A move lowers
the cut by the cell's affinity to its new part, less that to its old one.
"""

from typing import NamedTuple

import numpy as np

from pdgrade._solver.jit import hot, inlined
from pdgrade._solver.model import Ints
from pdgrade._solver.partition.core.hypergraph import Hypergraph, net_size, nets_of, pins_of
from pdgrade._solver.partition.core.types import Ids, Int32s, Parts


class KWayState(NamedTuple):
    """A k-way partition with the counts that make a move and its gain updates cheap."""

    part: Parts
    load: Ints
    cut: Ints  # One element.
    affinity: Ints  # Per cell and part.
    pin_count: Int32s  # Per net and part.
    touched: Ids  # The cells whose affinities the last move changed, some more than once.


def new_kway_state(graph: Hypergraph, part: Parts) -> KWayState:
    """Return the state of a copy of `part`."""
    state = KWayState(
        part.copy(),
        np.zeros(graph.parts, np.int64),
        np.zeros(1, np.int64),
        np.zeros((graph.cells, graph.parts), np.int64),
        np.zeros((len(graph.net_weight), graph.parts), np.int32),
        np.empty(len(graph.pins), np.uint32),
    )
    _count(graph, state)
    return state


@hot
def _count(graph: Hypergraph, state: KWayState) -> None:
    for cell in range(len(state.part)):
        state.load[state.part[cell]] += graph.cell_weight[0, cell]
    for net in range(len(graph.net_weight)):
        pins, weight = pins_of(graph, net), graph.net_weight[net]
        for cell in pins:
            state.pin_count[net, state.part[cell]] += 1
        first, second = state.part[pins[0]], state.part[pins[1]]
        state.cut[0] += weight * (state.pin_count[net, first] < len(pins))
        for cell in pins:
            other = second if cell == pins[0] else first
            others_there = state.pin_count[net, other] - (state.part[cell] == other)
            state.affinity[cell, other] += weight * (others_there == len(pins) - 1)


@inlined
def gain_of(state: KWayState, cell: int, target: int) -> int:
    """Return by how much the cut falls if the cell moves to `target`."""
    return int(state.affinity[cell, target] - state.affinity[cell, state.part[cell]])


@hot
def move_to(graph: Hypergraph, state: KWayState, cell: int, target: int) -> int:
    """Move a cell to another part, and return the length of state.touched."""
    source = state.part[cell]
    state.cut[0] -= gain_of(state, cell, target)
    touched = 0
    for net in nets_of(graph, cell):
        weight, rest = graph.net_weight[net], net_size(graph, net) - 2
        staying, waiting = state.pin_count[net, source] - 1, state.pin_count[net, target]
        state.pin_count[net, source], state.pin_count[net, target] = staying, waiting + 1
        if staying < rest and waiting < rest:
            continue
        # A pin's affinity follows the moving cell if the rest of the net lies wholly in source or target.
        for pin in pins_of(graph, net):
            loses = staying - (state.part[pin] == source) == rest
            wins = waiting - (state.part[pin] == target) == rest
            if (loses | wins) & (pin != cell):
                state.affinity[pin, source] -= weight * loses
                state.affinity[pin, target] += weight * wins
                state.touched[touched] = pin
                touched += 1
    state.part[cell] = target
    state.load[source] -= graph.cell_weight[0, cell]
    state.load[target] += graph.cell_weight[0, cell]
    return touched
