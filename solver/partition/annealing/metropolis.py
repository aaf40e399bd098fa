"""Metropolis sweeps over the cells, laid out so that a refused move costs almost nothing.

Each cell keeps its pull: how much less is cut with it on side 1 than on side 0. That does not depend on
its own side. When another pin of one of its nets goes to side 1, the pull grows by the net's weight if the
remaining pins are all on side 0, and again if they are all on side 1.
"""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from pdgrade._solver.jit import Rng, hot, inlined, random_below
from pdgrade._solver.model import Ints
from pdgrade._solver.partition.core.bisection import new_bisection
from pdgrade._solver.partition.core.hypergraph import Hypergraph, contract, net_size, nets_of, pins_of
from pdgrade._solver.partition.core.types import Floats, Ids, Links, Sides
from pdgrade._solver.search import StopFlag

Singles = NDArray[np.float32]
Offer = tuple[np.float32, np.float32, np.float32]  # The temperature, and the price of each side.

BLOCK = 128  # Cells screened together, at one price.
SMALL_NET = 4
LARGE = -1
COLOURS = 62  # One bit of an int64 each.
LEARNING = 0.05  # The part of the surcharge on an overload that each sweep adds to the price for good.
LOG_UNIFORM = np.log((np.random.default_rng(0).permutation(4096) + 0.5) / 4096).astype(np.float32)


class Layout(NamedTuple):
    """A hypergraph as the sweeps read it. Net weights are small enough for 32-bit sums."""

    graph: Hypergraph
    number: Links  # Each cell's number in this graph.
    # A row per entry of graph.nets: three other pins and the weight, a short net repeating its last pin;
    # or LARGE and the net.
    rows: Links
    size: Singles  # Cell weights per side, in typical cells.
    capacity: Floats
    log_uniform: Singles


class Chain(NamedTuple):
    side: Sides
    pull: Links
    ones: Links  # Pins on side 1, kept for the large nets only.
    excess: Floats  # Per side: load less capacity, in typical cells.
    price: Floats  # Per side: the slowly learnt cost of a typical cell, which keeps the load at the limit.
    candidates: Ids
    eager: Sides


def new_layout(graph: Hypergraph, stop: StopFlag) -> Layout:
    """Cells are renumbered by colour: screening a block at once is fair only if it holds no neighbours."""
    colour = np.zeros(graph.cells, np.uint8)
    _colour(graph, colour, np.zeros(len(graph.net_weight), np.int64))
    number = np.empty(graph.cells, np.int32)
    number[np.argsort(colour, kind="stable")] = np.arange(graph.cells)
    graph = contract(graph, number, graph.cells, stop)
    shift = (int(graph.net_weight.sum()) >> 29).bit_length()
    graph = graph._replace(net_weight=np.maximum(graph.net_weight >> shift, 1))
    rows = np.empty((len(graph.nets), 4), np.int32)
    _fill_rows(graph, rows)
    typical = float(np.sqrt(np.square(graph.cell_weight, dtype=np.float64).mean())) or 1.0
    size = (graph.cell_weight / typical).astype(np.float32)
    return Layout(graph, number, rows, size, graph.capacity / typical, LOG_UNIFORM)


def new_chain(layout: Layout, side: Sides) -> Chain:
    """`side` is in the original numbering; chain.side[layout.number] gives that back."""
    renumbered = np.empty_like(side)
    renumbered[layout.number] = side
    state = new_bisection(layout.graph, renumbered)
    load = [layout.size[own].sum(where=renumbered == own, dtype=np.float64) for own in (0, 1)]
    return Chain(
        state.side,
        np.where(renumbered, -state.gain, state.gain).astype(np.int32),
        state.pin_count[:, 1].copy(),
        load - layout.capacity,
        np.zeros(2),
        np.empty(BLOCK, np.uint32),
        np.empty(BLOCK, np.uint8),
    )


@hot
def _colour(graph: Hypergraph, colour: Sides, net_colours: Ints) -> None:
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
def _fill_rows(graph: Hypergraph, rows: Links) -> None:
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
    layout: Layout, chain: Chain, temperature: float, sweeps: int, stiffness: float, rng: Rng, stop: StopFlag
) -> tuple[int, int]:
    """Offer every cell a move in each sweep. Returns the fall in the cut and the moves made.

    Balance is a price on each side's load, which rises by `stiffness` for each typical cell too many.
    """
    cells = len(chain.side)
    gained = moves = 0
    for _ in range(sweeps):
        for first in range(0, cells, BLOCK):
            if stop[0]:
                return gained, moves
            count = min(BLOCK, cells - first)
            luck = layout.log_uniform[random_below(rng, len(layout.log_uniform) - BLOCK) :]
            offer = (
                np.float32(temperature),
                np.float32(max(chain.price[0] + stiffness * chain.excess[0], 0)),
                np.float32(max(chain.price[1] + stiffness * chain.excess[1], 0)),
            )
            for index in chain.candidates[: _screen(layout, chain, first, count, offer, luck)]:
                cell = np.uint32(first + index)
                if _exact_gain(layout, chain, cell, stiffness) > temperature * luck[index]:
                    gained += _flip(layout, chain, cell)
                    moves += 1
        for side in range(2):
            chain.price[side] = max(chain.price[side] + LEARNING * stiffness * chain.excess[side], 0)
    return gained, moves


@inlined
def _is_eager(layout: Layout, chain: Chain, cell: np.uint64, offer: Offer, luck: float) -> bool:
    temperature, price_0, price_1 = offer
    pull = np.float32(chain.pull[cell]) + price_0 * layout.size[0, cell] - price_1 * layout.size[1, cell]
    return bool((-pull if chain.side[cell] else pull) > temperature * luck)


@inlined
def _exact_gain(layout: Layout, chain: Chain, cell: np.uint32, stiffness: float) -> float:
    """The screen's prices are stale after a move, and too low for a cell that would itself raise them."""
    direction = 1 - 2 * np.int64(chain.side[cell])
    saved = 0.0
    for side in range(2):
        before = chain.price[side] + stiffness * chain.excess[side]
        after = before + stiffness * (2 * side - 1) * direction * layout.size[side, cell]
        saved += max(before, 0.0) ** 2 - max(after, 0.0) ** 2
    return float(direction * chain.pull[cell] + saved * (0.5 / stiffness))


@inlined
def _screen(layout: Layout, chain: Chain, first: int, count: int, offer: Offer, luck: Singles) -> int:
    """List the cells of a block that would move. The first loop vectorises, and neither branches."""
    for index in range(count):
        chain.eager[index] = _is_eager(layout, chain, np.uint64(first + index), offer, luck[index])
    found = np.uint64(0)
    for index in range(count):
        chain.candidates[found] = index
        found += chain.eager[index]
    return int(np.int64(found))


@inlined
def _flip(layout: Layout, chain: Chain, cell: np.uint32) -> int:
    graph, rows, side, pull = layout.graph, layout.rows, chain.side, chain.pull
    source = side[cell]
    direction = 1 - 2 * np.int64(source)
    gain = direction * pull[cell]
    for row in range(np.uint64(graph.cell_start[cell]), np.uint64(graph.cell_start[cell + 1])):
        change = direction * rows[row, 3]
        if rows[row, 0] == LARGE:
            _update_large_net(graph, chain, cell, rows[row, 1], change)
            continue
        a, b, c = np.uint32(rows[row, 0]), np.uint32(rows[row, 1]), np.uint32(rows[row, 2])
        side_a, side_b, side_c = side[a], side[b], side[c]
        pull[a] += change * (side_b == side_c)
        pull[b] += change * ((side_a == side_c) | (b == c))
        pull[c] += change * ((side_a == side_b) & (b != c))
    side[cell] = source ^ 1
    chain.excess[0] -= direction * layout.size[0, cell]
    chain.excess[1] += direction * layout.size[1, cell]
    return int(gain)


@inlined
def _update_large_net(graph: Hypergraph, chain: Chain, cell: np.uint32, net: int, change: int) -> None:
    others_on_1 = chain.ones[net] - chain.side[cell]
    chain.ones[net] = others_on_1 + 1 - chain.side[cell]
    remaining = net_size(graph, net) - 2
    if others_on_1 <= 1 or others_on_1 >= remaining:
        for pin in pins_of(graph, net):
            remaining_on_1 = others_on_1 - chain.side[pin]
            chain.pull[pin] += change * (
                (pin != cell) & ((remaining_on_1 == 0) | (remaining_on_1 == remaining))
            )
