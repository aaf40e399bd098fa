"""Simulated annealing on the flat netlist, for netlists with too little structure to coarsen.

Johnson, Aragon, McGeoch and Schevon, "Optimization by Simulated Annealing: An Experimental Evaluation;
Part I, Graph Partitioning", Operations Research, 1989.
"""

import math
from contextlib import suppress
from functools import partial
from typing import Any

import numpy as np

from pdgrade._solver.budget import SECONDS_PER_WORK
from pdgrade._solver.model import Partition, PartitionInstance
from pdgrade._solver.partition.annealing.kway_metropolis import KWaySweeper
from pdgrade._solver.partition.annealing.metropolis import TwoWaySweeper, typical_weight
from pdgrade._solver.partition.core.candidate import Candidate, evaluate, rank
from pdgrade._solver.partition.core.context import Context
from pdgrade._solver.partition.core.hypergraph import Hypergraph, Stopped
from pdgrade._solver.partition.core.types import Parts
from pdgrade._solver.partition.driver import on_rings, partition
from pdgrade._solver.partition.fm.boundary import refine
from pdgrade._solver.partition.parameters import AnnealParameters
from pdgrade._solver.search import CompileStep, Search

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
    return partition(instance, search, partial(_optimise, parameters))


def compile_steps(instance: PartitionInstance | None = None) -> list[CompileStep]:
    return on_rings(instance, quench, sweep_once)


def quench(graph: Hypergraph, part: Parts, context: Context) -> Candidate:
    return refine(graph, part, QUENCH_PATIENCE, context)


def sweep_once(graph: Hypergraph, legal: Parts, context: Context) -> Candidate:
    sweeper = Annealer(graph, AnnealParameters(), context).sweeper
    sweeper.sweep(sweeper.start(context), 1.0, 1, 1.0, context)
    return evaluate(graph, legal)


def _optimise(parameters: AnnealParameters, graph: Hypergraph, legal: Parts, context: Context) -> Candidate:
    best = evaluate(graph, legal)
    with suppress(Stopped):
        annealer = Annealer(graph, parameters, context)
        best = min(annealer.cool(FIRST_SWEEPS, context.part(0.05)), best, key=rank)
        best = annealer.search(best, context)
    return best


class Annealer:
    """Anneals one hypergraph. It holds nothing that changes, so threads can share one."""

    def __init__(self, graph: Hypergraph, parameters: AnnealParameters, context: Context) -> None:
        self.graph, self.parameters = graph, parameters
        self.sweeper: Any = TwoWaySweeper(graph, context) if graph.parts == 2 else KWaySweeper(graph)
        self.typical_gain = _typical_gain(self.sweeper.graph)
        self.unevenness = typical_weight(graph) / (float(graph.cell_weight.mean()) or 1.0)
        self.longest = math.ceil(parameters.sweeps_per_cell * graph.cells)

    def search(self, incumbent: Candidate, context: Context) -> Candidate:
        """Make independent runs on each thread until the budget ends, and return the best result."""

        def restart(own: Context, _: int) -> Candidate:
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

    def cool(self, sweeps: int, context: Context) -> Candidate:
        """Make one run from a random start. It cools faster if the budget would end before the sweeps."""
        chain = self.sweeper.start(context)
        context.charge(20 * len(self.graph.pins))
        budget = context.left
        usable = max(budget - self._reserve, budget / 2, SECONDS_PER_WORK)
        step = self._sweeps_per_step(sweeps, usable)
        steps_per_quench = max(SWEEPS_PER_QUENCH // step, MIN_STEPS)
        best: Candidate | None = None
        steps, progress = 0, 0.0
        while True:
            temperature = self._temperature(progress)
            self.sweeper.sweep(chain, temperature * self.typical_gain, step, self._penalty(progress), context)
            steps += 1
            progress = max(steps * step / sweeps, (budget - context.left) / usable) if context.left else 1
            if progress >= 1 or steps % steps_per_quench == 0:
                result = quench(self.graph, self.sweeper.parts_of(chain), context)
                context.record(result.cut, temperature=temperature)
                best = min(best or result, result, key=rank)
                if progress >= 1:
                    return best

    def _sweeps_per_step(self, sweeps: int, seconds: float) -> int:
        """Return the sweeps at one temperature: few for the run, but enough to hide the cost of a call."""
        affordable = int(seconds / (SECONDS_PER_WORK * len(self.graph.pins) + 1e-7))
        step = max(min(sweeps, affordable) // STEPS, MIN_VISITS_PER_STEP // self.graph.cells)
        return max(min(step, sweeps // MIN_STEPS, MAX_VISITS_PER_STEP // self.graph.cells), 1)

    def _penalty(self, progress: float) -> float:
        """Return the weight of the balance penalty.

        At first it is soft enough for heavy cells to move, and in the end stiff enough to steer light ones.
        """
        return float(
            self.parameters.balance_penalty
            * self.typical_gain
            / self.graph.cells
            * self.unevenness ** (2 * progress**2)
        )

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
