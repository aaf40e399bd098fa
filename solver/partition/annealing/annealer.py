"""Simulated annealing on the flat netlist, for netlists with too little structure to coarsen.

Johnson, Aragon, McGeoch and Schevon, "Optimization by Simulated Annealing: An Experimental Evaluation;
Part I, Graph Partitioning", Operations Research, 1989.
"""

import math
from contextlib import suppress
from functools import partial

import numpy as np

from pdgrade._solver.budget import SECONDS_PER_WORK
from pdgrade._solver.model import Partition, PartitionInstance
from pdgrade._solver.partition.annealing.metropolis import Chain, new_chain, new_sweep_graph, sweep
from pdgrade._solver.partition.core.bipartition import Bipartition, evaluate, rank
from pdgrade._solver.partition.core.context import Context
from pdgrade._solver.partition.core.hypergraph import Hypergraph, Stopped
from pdgrade._solver.partition.core.types import Sides
from pdgrade._solver.partition.driver import call_every_kernel, partition
from pdgrade._solver.partition.fm.boundary import refine
from pdgrade._solver.partition.fm.initial import first_bisection
from pdgrade._solver.partition.parameters import AnnealParameters
from pdgrade._solver.search import Search

FIRST_SWEEPS = 100  # A quick run comes first, so that an interrupted search has a fair result.
# A step is some sweeps at one temperature, between two looks at the budget.
STEPS = 400
MIN_STEPS = 10
MIN_VISITS_PER_STEP = 20_000
MAX_VISITS_PER_STEP = 10_000_000
# A quench is FM on a copy of the state. It restores the balance, which the sweeps only penalise.
SWEEPS_PER_QUENCH = 500
QUENCH_PATIENCE = 200
QUENCH_WORK_PER_PIN = 60


def solve(instance: PartitionInstance, parameters: AnnealParameters, search: Search) -> Partition:
    return partition(instance, partial(bisect, parameters), search)


def warm_up(instance: PartitionInstance | None = None) -> None:
    call_every_kernel(lambda ring, search: solve(ring, AnnealParameters(), search), instance)


def bisect(parameters: AnnealParameters, graph: Hypergraph, legal: Sides, context: Context) -> Bipartition:
    best = evaluate(graph, legal)
    with suppress(Stopped):
        annealer = Annealer(graph, parameters, context)
        best = min(best, annealer.cool(FIRST_SWEEPS, context.part(0.05)), key=rank)
        best = annealer.search(best, context)
    return best


class Annealer:
    """Anneals one hypergraph. It holds nothing that changes, so threads can share one."""

    def __init__(self, graph: Hypergraph, parameters: AnnealParameters, context: Context) -> None:
        self.graph, self.parameters = graph, parameters
        self.sweep_graph = new_sweep_graph(graph, context.stop)
        context.charge(30 * len(graph.pins))
        self.typical_gain = _typical_gain(self.sweep_graph.graph)
        self.longest = math.ceil(parameters.sweeps_per_cell * graph.cells)

    def search(self, incumbent: Bipartition, context: Context) -> Bipartition:
        """Make independent runs on each thread until the budget ends, and return the best result."""

        def restart(own: Context, _: int) -> Bipartition:
            best, stagnant = incumbent, 0
            while (
                own.left > self._reserve
                and rank(best) > (0, 0)
                and stagnant <= self.parameters.max_stagnant_runs
            ):
                result = self.cool(self.longest, own)
                stagnant += 1
                if rank(result) < rank(best):
                    best, stagnant = result, 0
            return best

        return min(context.on_threads(restart), key=rank)

    def cool(self, sweeps: int, context: Context) -> Bipartition:
        """Make one run from a random start. It cools faster if the budget would end before the sweeps."""
        chain = new_chain(self.sweep_graph, first_bisection(self.graph, "random", context.random))
        context.charge(20 * len(self.graph.pins))
        budget = context.left
        usable = max(budget - self._reserve, budget / 2, SECONDS_PER_WORK)
        step = self._sweeps_per_step(sweeps, usable)
        steps_per_quench = max(SWEEPS_PER_QUENCH // step, MIN_STEPS)
        best: Bipartition | None = None
        steps, progress = 0, 0.0
        while True:
            temperature = self._temperature(progress)
            self._sweep(chain, temperature, step, context)
            steps += 1
            progress = max(steps * step / sweeps, (budget - context.left) / usable) if context.left else 1
            if progress >= 1 or steps % steps_per_quench == 0:
                result = refine(self.graph, chain.side[self.sweep_graph.number], QUENCH_PATIENCE, context)
                context.record(result.cut, temperature=temperature)
                best = min(best or result, result, key=rank)
                if progress >= 1:
                    return best

    def _sweeps_per_step(self, sweeps: int, seconds: float) -> int:
        """Return the sweeps at one temperature: few for the run, but enough to hide the cost of a call."""
        affordable = int(seconds / (SECONDS_PER_WORK * len(self.graph.pins) + 1e-7))
        step = max(min(sweeps, affordable) // STEPS, MIN_VISITS_PER_STEP // self.graph.cells)
        return max(min(step, sweeps // MIN_STEPS, MAX_VISITS_PER_STEP // self.graph.cells), 1)

    def _sweep(self, chain: Chain, temperature: float, sweeps: int, context: Context) -> None:
        cells, pins = self.graph.cells, len(self.graph.pins)
        balance_penalty = self.parameters.balance_penalty * self.typical_gain / cells
        _, moves = sweep(
            self.sweep_graph,
            chain,
            temperature * self.typical_gain,
            sweeps,
            balance_penalty,
            context.rng,
            context.stop,
        )
        context.charge(sweeps * cells + moves * (8 + 3 * pins // cells), calls=0.15)

    @property
    def _reserve(self) -> float:
        """The seconds that the last quench needs."""
        return SECONDS_PER_WORK * (QUENCH_WORK_PER_PIN * len(self.graph.pins) + 500_000)

    def _temperature(self, progress: float) -> float:
        hot, cold = self.parameters.start_temperature, self.parameters.end_temperature
        return float(cold + (hot - cold) * (1 - progress) ** self.parameters.cooling_exponent)


def _typical_gain(graph: Hypergraph) -> float:
    """Estimate the root mean square gain in a random bipartition, counting a net of p pins 1 / (p - 1)."""
    sizes = np.diff(graph.net_start)
    return (
        math.sqrt((np.square(graph.net_weight, dtype=np.float64) * sizes / (sizes - 1)).sum() / graph.cells)
        or 1.0
    )
