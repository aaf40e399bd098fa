"""Metropolis sweeps over the cells, laid out so that a rejected move costs almost nothing.

Each cell keeps its bias: how much less is cut with it on side 1 than on side 0. That does not depend on
its own side. When another pin of one of its nets goes to side 1, the bias grows by the net's weight if the
remaining pins are all on side 0, and again if they are all on side 1.
"""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from pdgrade._solver.jit import Rng, hot, inlined, random_below
from pdgrade._solver.model import Ints
from pdgrade._solver.partition.core.bipartition import new_state
from pdgrade._solver.partition.core.context import Context
from pdgrade._solver.partition.core.hypergraph import Hypergraph, contract, net_size, nets_of, pins_of
from pdgrade._solver.partition.core.types import Floats, Ids, Int32s, Parts
from pdgrade._solver.partition.fm.initial import first_bisection
from pdgrade._solver.search import StopFlag

Singles = NDArray[np.float32]
Conditions = tuple[np.float32, np.float32, np.float32]  # The temperature, and the penalty on each side.

BLOCK = 128  # Cells screened together, at one penalty.
SMALL_NET = 4
LARGE = -1
COLOURS = 62  # One bit of an int64 each.
MULTIPLIER_STEP = 0.05  # The fraction of the current penalty that each sweep adds to the multiplier.
LOG_UNIFORM = np.log((np.random.default_rng(0).permutation(4096) + 0.5) / 4096).astype(np.float32)


class SweepGraph(NamedTuple):
    """A hypergraph as the sweeps read it. Net weights are small enough for 32-bit sums."""

    graph: Hypergraph
    number: Int32s  # Each cell's number in this graph.
    # A row per entry of graph.nets: three other pins and the weight, a short net repeating its last pin;
    # or LARGE and the net.
    rows: Int32s
    size: Singles  # Cell weights per side, in typical cells.
    capacity: Floats
    log_uniform: Singles


class Chain(NamedTuple):
    """The state of one annealing run, and its scratch arrays."""

    side: Parts
    bias: Int32s
    ones: Int32s  # Pins on side 1, kept for the large nets only.
    excess: Floats  # Per side: load less capacity, in typical cells.
    multiplier: Floats  # Per side: the Lagrange multiplier, which keeps the load at its limit.
    candidates: Ids
    accepted: Parts


class TwoWaySweeper:
    """Starts and advances annealing runs on a hypergraph of two parts."""

    def __init__(self, graph: Hypergraph, context: Context) -> None:
        self.original, self.sweep_graph = graph, new_sweep_graph(graph, context.stop)
        self.graph = self.sweep_graph.graph
        context.charge(30 * len(graph.pins))

    def start(self, context: Context) -> Chain:
        return new_chain(self.sweep_graph, first_bisection(self.original, "random", context.random))

    def sweep(self, chain: Chain, temperature: float, sweeps: int, penalty: float, context: Context) -> None:
        cells, pins = self.graph.cells, len(self.graph.pins)
        _, moves = sweep(self.sweep_graph, chain, temperature, sweeps, penalty, context.rng, context.stop)
        context.charge(sweeps * cells + moves * (8 + 3 * pins // cells), calls=0.15)

    def parts_of(self, chain: Chain) -> Parts:
        return chain.side[self.sweep_graph.number]


def typical_weight(graph: Hypergraph) -> float:
    """Return the root mean square of the cell weights, the unit in which the balance penalty counts."""
    return float(np.sqrt(np.square(graph.cell_weight, dtype=np.float64).mean())) or 1.0


def new_sweep_graph(graph: Hypergraph, stop: StopFlag) -> SweepGraph:
    """Lay a hypergraph out for sweeps.

    Cells are renumbered by colour, since screening a block at once is fair only if it holds no neighbours.
    """
    colour = np.zeros(graph.cells, np.uint8)
    _colour(graph, colour, np.zeros(len(graph.net_weight), np.int64))
    number = np.empty(graph.cells, np.int32)
    number[np.argsort(colour, kind="stable")] = np.arange(graph.cells)
    graph = contract(graph, number, graph.cells, stop)
    shift = (int(graph.net_weight.sum()) >> 29).bit_length()
    graph = graph._replace(net_weight=np.maximum(graph.net_weight >> shift, 1))
    rows = np.empty((len(graph.nets), 4), np.int32)
    _fill_rows(graph, rows)
    typical = typical_weight(graph)
    size = (graph.cell_weight / typical).astype(np.float32)
    return SweepGraph(graph, number, rows, size, graph.capacity / typical, LOG_UNIFORM)


def new_chain(sweep_graph: SweepGraph, side: Parts) -> Chain:
    """Start a run from `side`, given in the original numbering: chain.side[sweep_graph.number]."""
    renumbered = np.empty_like(side)
    renumbered[sweep_graph.number] = side
    state = new_state(sweep_graph.graph, renumbered)
    load = [sweep_graph.size[own].sum(where=renumbered == own, dtype=np.float64) for own in (0, 1)]
    return Chain(
        state.side,
        np.where(renumbered, -state.gain, state.gain).astype(np.int32),
        state.pin_count[:, 1].copy(),
        load - sweep_graph.capacity,
        np.zeros(2),
        np.empty(BLOCK, np.uint32),
        np.empty(BLOCK, np.uint8),
    )


@hot
def _colour(graph: Hypergraph, colour: Parts, net_colours: Ints) -> None:
    """Give each cell the first colour that none of its nets has, or else the last."""
    for cell in range(len(colour)):
        taken = 0
        for net in nets_of(graph, cell):
            taken |= net_colours[net]
        while colour[cell] < COLOURS - 1 and taken >> colour[cell] & 1:
            colour[cell] += 1
        for net in nets_of(graph, cell):
            net_colours[net] |= 1 << colour[cell]


@hot
def _fill_rows(graph: Hypergraph, rows: Int32s) -> None:
    for cell in range(len(graph.cell_start) - 1):
        for row in range(graph.cell_start[cell], graph.cell_start[cell + 1]):
            net = graph.nets[row]
            rows[row, 0], rows[row, 1], rows[row, 3] = LARGE, net, graph.net_weight[net]
            if net_size(graph, net) <= SMALL_NET:
                filled = 0
                for pin in pins_of(graph, net):
                    if pin != cell:
                        for column in range(filled, 3):
                            rows[row, column] = pin
                        filled += 1


@hot
def sweep(
    sweep_graph: SweepGraph,
    chain: Chain,
    temperature: float,
    sweeps: int,
    balance_penalty: float,
    rng: Rng,
    stop: StopFlag,
) -> tuple[int, int]:
    """Propose a move of every cell in each sweep. Return the fall in the cut and the moves made.

    Balance is kept by an augmented Lagrangian: the penalty on a side's load rises by `balance_penalty` for
    each typical cell too many.
    """
    cells = len(chain.side)
    gained = moves = 0
    for _ in range(sweeps):
        for first in range(0, cells, BLOCK):
            if stop[0]:
                return gained, moves
            count = min(BLOCK, cells - first)
            draw = sweep_graph.log_uniform[random_below(rng, len(sweep_graph.log_uniform) - BLOCK) :]
            conditions = (
                np.float32(temperature),
                np.float32(max(chain.multiplier[0] + balance_penalty * chain.excess[0], 0)),
                np.float32(max(chain.multiplier[1] + balance_penalty * chain.excess[1], 0)),
            )
            for index in chain.candidates[: _screen(sweep_graph, chain, first, count, conditions, draw)]:
                cell = np.uint32(first + index)
                if _exact_gain(sweep_graph, chain, cell, balance_penalty) > temperature * draw[index]:
                    gained += _flip(sweep_graph, chain, cell)
                    moves += 1
        for side in range(2):
            chain.multiplier[side] = max(
                chain.multiplier[side] + MULTIPLIER_STEP * balance_penalty * chain.excess[side], 0
            )
    return gained, moves


@inlined
def _is_accepted(
    sweep_graph: SweepGraph, chain: Chain, cell: np.uint64, conditions: Conditions, draw: float
) -> bool:
    temperature, penalty_0, penalty_1 = conditions
    bias = (
        np.float32(chain.bias[cell])
        + penalty_0 * sweep_graph.size[0, cell]
        - penalty_1 * sweep_graph.size[1, cell]
    )
    return bool((-bias if chain.side[cell] else bias) > temperature * draw)


@inlined
def _exact_gain(sweep_graph: SweepGraph, chain: Chain, cell: np.uint32, balance_penalty: float) -> float:
    """Return a move's gain, including the balance penalty.

    The screen's penalties are stale after a move, and too low for a cell that would itself raise them.
    """
    direction = 1 - 2 * np.int64(chain.side[cell])
    saved = 0.0
    for side in range(2):
        before = chain.multiplier[side] + balance_penalty * chain.excess[side]
        after = before + balance_penalty * (2 * side - 1) * direction * sweep_graph.size[side, cell]
        saved += max(before, 0.0) ** 2 - max(after, 0.0) ** 2
    return float(direction * chain.bias[cell] + saved * (0.5 / balance_penalty))


@inlined
def _screen(
    sweep_graph: SweepGraph, chain: Chain, first: int, count: int, conditions: Conditions, draw: Singles
) -> int:
    """List the cells of a block that would move. The first loop vectorises, and neither branches."""
    for index in range(count):
        chain.accepted[index] = _is_accepted(
            sweep_graph, chain, np.uint64(first + index), conditions, draw[index]
        )
    found = np.uint64(0)
    for index in range(count):
        chain.candidates[found] = index
        found += chain.accepted[index]
    return int(np.int64(found))


@inlined
def _flip(sweep_graph: SweepGraph, chain: Chain, cell: np.uint32) -> int:
    graph, rows, side, bias = sweep_graph.graph, sweep_graph.rows, chain.side, chain.bias
    source = side[cell]
    direction = 1 - 2 * np.int64(source)
    gain = direction * bias[cell]
    for row in range(np.uint64(graph.cell_start[cell]), np.uint64(graph.cell_start[cell + 1])):
        change = direction * rows[row, 3]
        if rows[row, 0] == LARGE:
            _update_large_net(graph, chain, cell, rows[row, 1], change)
            continue
        a, b, c = np.uint32(rows[row, 0]), np.uint32(rows[row, 1]), np.uint32(rows[row, 2])
        side_a, side_b, side_c = side[a], side[b], side[c]
        bias[a] += change * (side_b == side_c)
        bias[b] += change * ((side_a == side_c) | (b == c))
        bias[c] += change * ((side_a == side_b) & (b != c))
    side[cell] = source ^ 1
    chain.excess[0] -= direction * sweep_graph.size[0, cell]
    chain.excess[1] += direction * sweep_graph.size[1, cell]
    return int(gain)


@inlined
def _update_large_net(graph: Hypergraph, chain: Chain, cell: np.uint32, net: int, change: int) -> None:
    others_on_1 = chain.ones[net] - chain.side[cell]
    chain.ones[net] = others_on_1 + 1 - chain.side[cell]
    remaining = net_size(graph, net) - 2
    if others_on_1 <= 1 or others_on_1 >= remaining:
        for pin in pins_of(graph, net):
            remaining_on_1 = others_on_1 - chain.side[pin]
            chain.bias[pin] += change * (
                (pin != cell) & ((remaining_on_1 == 0) | (remaining_on_1 == remaining))
            )
