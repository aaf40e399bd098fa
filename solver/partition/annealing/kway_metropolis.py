"""Metropolis sweeps for more than two parts, with the balance kept by an augmented Lagrangian."""

from typing import NamedTuple

import numpy as np

from pdgrade._solver.jit import Rng, hot, inlined, random_below
from pdgrade._solver.partition.annealing.metropolis import (
    LOG_UNIFORM,
    MULTIPLIER_STEP,
    Singles,
    typical_weight,
)
from pdgrade._solver.partition.core.context import Context
from pdgrade._solver.partition.core.hypergraph import Hypergraph
from pdgrade._solver.partition.core.kway_state import KWayState, gain_of, move_to, new_kway_state
from pdgrade._solver.partition.core.types import Floats, Parts, as_int64
from pdgrade._solver.search import StopFlag


class KWayChain(NamedTuple):
    """The state of one annealing run."""

    state: KWayState
    multiplier: Floats  # Per part: the Lagrange multipliers of its upper and its lower bound.
    scale: float  # Converts a weight to typical cells.
    log_uniform: Singles


class KWaySweeper:
    """Starts and advances annealing runs on a hypergraph of more than two parts."""

    def __init__(self, graph: Hypergraph) -> None:
        self.graph = graph

    def start(self, context: Context) -> KWayChain:
        graph = self.graph
        part = (context.random.permutation(graph.cells) % graph.parts).astype(np.uint8)
        scale = 1 / typical_weight(graph)
        return KWayChain(new_kway_state(graph, part), np.zeros((graph.parts, 2)), scale, LOG_UNIFORM)

    def sweep(
        self, chain: KWayChain, temperature: float, sweeps: int, penalty: float, context: Context
    ) -> None:
        cells, pins = self.graph.cells, len(self.graph.pins)
        moves = _sweep(self.graph, chain, temperature, sweeps, penalty, context.rng, context.stop)
        context.charge(4 * sweeps * cells + moves * (20 + 10 * pins // cells), calls=0.15)

    def parts_of(self, chain: KWayChain) -> Parts:
        return chain.state.part


@hot
def _sweep(
    graph: Hypergraph,
    chain: KWayChain,
    temperature: float,
    sweeps: int,
    penalty: float,
    rng: Rng,
    stop: StopFlag,
) -> int:
    """Propose to move every cell to a random other part in each sweep, and return the moves made."""
    state, parts, moves = chain.state, len(chain.state.load), 0
    for _ in range(sweeps):
        pressure = _max_pressure(graph, chain, penalty)
        for cell in range(len(state.part)):
            source = as_int64(state.part[cell])
            target = random_below(rng, parts - 1)
            target += target >= source
            draw = chain.log_uniform[random_below(rng, len(chain.log_uniform))]
            surplus, weight = gain_of(state, cell, target) - temperature * draw, graph.cell_weight[0, cell]
            # The penalty is convex, so its slope bounds what a move can save, and rejects most moves.
            if surplus + pressure * weight <= 0:
                continue
            surplus += _penalty(graph, chain, source, as_int64(0), penalty) - _penalty(
                graph, chain, source, -weight, penalty
            )
            surplus += _penalty(graph, chain, target, as_int64(0), penalty) - _penalty(
                graph, chain, target, weight, penalty
            )
            if surplus > 0:
                move_to(graph, state, cell, target)
                pressure = _max_pressure(graph, chain, penalty)
                moves += 1
        if stop[0]:
            break
        for part in range(parts):
            over, under = _slopes(graph, chain, part, as_int64(0), MULTIPLIER_STEP * penalty)
            chain.multiplier[part, 0], chain.multiplier[part, 1] = over, under
    return moves


@inlined
def _slopes(
    graph: Hypergraph, chain: KWayChain, part: int, added: int, penalty: float
) -> tuple[float, float]:
    """Return what a typical cell pays to enter the part and to leave it, at a load that is `added` higher."""
    load, rate = chain.state.load[part] + added, penalty * chain.scale
    over = chain.multiplier[part, 0] + rate * (load - graph.capacity[part])
    under = chain.multiplier[part, 1] + rate * (graph.min_load - load)
    return max(over, 0.0), max(under, 0.0)


@inlined
def _penalty(graph: Hypergraph, chain: KWayChain, part: int, added: int, penalty: float) -> float:
    over, under = _slopes(graph, chain, part, added, penalty)
    return (over * over + under * under) * (0.5 / penalty)


@inlined
def _max_pressure(graph: Hypergraph, chain: KWayChain, penalty: float) -> float:
    """Return the most that moving one unit of weight could lower the penalty."""
    max_over = max_under = 0.0
    for part in range(len(chain.state.load)):
        over, under = _slopes(graph, chain, part, as_int64(0), penalty)
        max_over, max_under = max(max_over, over), max(max_under, under)
    return (max_over + max_under) * chain.scale
