"""A bipartition whose cut, loads and gains stay exact as cells move."""

from typing import NamedTuple

import numpy as np

from pdgrade._solver.jit import hot, inlined
from pdgrade._solver.model import Ints
from pdgrade._solver.partition.core.hypergraph import Hypergraph, nets_of, pins_of
from pdgrade._solver.partition.core.types import Ids, Int32s, Parts


class BisectionState(NamedTuple):
    """A bipartition with the counts that make a move and its gain updates cheap."""

    side: Parts
    load: Ints
    cut: Ints  # One element.
    gain: Ints  # By how much the cut falls if the cell moves.
    pin_count: Int32s  # Per net and side.
    pin_xor: Ids  # Per net and side: the XOR of the pins, which is the pin itself when it is alone.
    touched: Ids  # The cells whose gain the last move changed, some more than once.


def new_state(graph: Hypergraph, side: Parts) -> BisectionState:
    """Return the state of a copy of `side`."""
    nets = len(graph.net_weight)
    state = BisectionState(
        side.copy(),
        np.empty(2, np.int64),
        np.empty(1, np.int64),
        np.empty(graph.cells, np.int64),
        np.empty((nets, 2), np.int32),
        np.empty((nets, 2), np.uint32),
        np.empty(len(graph.pins) + nets, np.uint32),
    )
    recount(graph, state)
    return state


@inlined
def room(graph: Hypergraph, state: BisectionState, side: int) -> int:
    """Return how much more weight the side may take, which is negative if it is overloaded."""
    return int(graph.capacity[side] - state.load[side])


@inlined
def violation(graph: Hypergraph, state: BisectionState) -> int:
    """Return the load above capacity, summed over both sides."""
    return max(-room(graph, state, 0), 0) + max(-room(graph, state, 1), 0)


@inlined
def is_cut(state: BisectionState, net: int) -> bool:
    return bool((state.pin_count[net, 0] > 0) & (state.pin_count[net, 1] > 0))


@hot
def recount(graph: Hypergraph, state: BisectionState) -> None:
    """Compute the loads, cut, gains and pin counts from state.side."""
    state.load[0] = state.load[1] = state.cut[0] = 0
    for cell in range(len(state.side)):
        state.load[state.side[cell]] += graph.cell_weight[state.side[cell], cell]
        state.gain[cell] = 0
    for net in range(len(graph.net_weight)):
        pins, weight = pins_of(graph, net), graph.net_weight[net]
        ones = all_xor = ones_xor = 0
        for cell in pins:
            ones += state.side[cell]
            all_xor ^= cell
            ones_xor ^= cell * state.side[cell]
            state.gain[cell] -= weight
        state.pin_count[net, 0], state.pin_count[net, 1] = len(pins) - ones, ones
        state.pin_xor[net, 0], state.pin_xor[net, 1] = all_xor ^ ones_xor, ones_xor
        if is_cut(state, net):
            state.cut[0] += weight
            for cell in pins:
                state.gain[cell] += weight * (1 + (state.pin_count[net, state.side[cell]] == 1))


@inlined
def move(graph: Hypergraph, state: BisectionState, cell: int) -> int:
    """Move a cell to the other side, and return the length of state.touched."""
    source = state.side[cell]
    target = 1 - source
    gain = state.gain[cell]
    touched = 0
    for net in nets_of(graph, cell):
        weight = graph.net_weight[net]
        staying, waiting = state.pin_count[net, source] - 1, state.pin_count[net, target]
        state.pin_xor[net, source] ^= cell
        if waiting == 0 or staying == 0:
            change = weight if waiting == 0 else -weight
            for pin in pins_of(graph, net):
                touched = _add_gain(state, pin, change, touched)
        if waiting == 1:
            touched = _add_gain(state, state.pin_xor[net, target], -weight, touched)
        if staying == 1:
            touched = _add_gain(state, state.pin_xor[net, source], weight, touched)
        state.pin_xor[net, target] ^= cell
        state.pin_count[net, source], state.pin_count[net, target] = staying, waiting + 1
    state.side[cell] = target
    state.gain[cell] = -gain
    state.cut[0] -= gain
    state.load[source] -= graph.cell_weight[source, cell]
    state.load[target] += graph.cell_weight[target, cell]
    return touched


@inlined
def _add_gain(state: BisectionState, cell: int, change: int, touched: int) -> int:
    state.gain[cell] += change
    state.touched[touched] = cell
    return touched + 1
