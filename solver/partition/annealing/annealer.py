"""Simulated annealing on the flat netlist, for netlists with too little structure to coarsen."""

import math
from contextlib import suppress
from functools import partial

import numpy as np

from pdgrade._solver.model import Partition, PartitionInstance
from pdgrade._solver.partition.annealing.metropolis import Chain, new_chain, new_layout, sweep
from pdgrade._solver.partition.core.bisection import Split, evaluate, rank
from pdgrade._solver.partition.core.context import SECONDS_PER_WORK, Run
from pdgrade._solver.partition.core.hypergraph import Hypergraph, Stopped
from pdgrade._solver.partition.core.types import Sides
from pdgrade._solver.partition.driver import exercise, partition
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
# A quench is FM on a copy of the state. It restores the balance, which the sweeps only put a price on.
SWEEPS_PER_QUENCH = 500
QUENCH_PATIENCE = 200
QUENCH_WORK_PER_PIN = 60


def solve(instance: PartitionInstance, parameters: AnnealParameters, search: Search) -> Partition:
    return partition(instance, partial(bisect, parameters), search)


def warm_up() -> None:
    exercise(lambda instance, search: solve(instance, AnnealParameters(), search))


def bisect(parameters: AnnealParameters, graph: Hypergraph, legal: Sides, run: Run) -> Split:
    best = evaluate(graph, legal)
    with suppress(Stopped):
        annealer = Annealer(graph, parameters, run)
        best = min(best, annealer.cool(FIRST_SWEEPS, run.share(0.05)), key=rank)
        best = annealer.search(best, run)
    return best


class Annealer:
    """Holds nothing that changes, so threads can share one."""

    def __init__(self, graph: Hypergraph, parameters: AnnealParameters, run: Run) -> None:
        self.graph, self.parameters = graph, parameters
        self.layout = new_layout(graph, run.stop)
        run.charge(30 * len(graph.pins))
        self.typical_gain = _typical_gain(self.layout.graph)
        self.longest = math.ceil(parameters.sweeps_per_cell * graph.cells)

    def search(self, incumbent: Split, run: Run) -> Split:
        """Independent runs on each thread, as long as the budget allows."""

        def restart(own: Run, _: int) -> Split:
            best, fruitless = incumbent, 0
            while (
                own.left > self._reserve
                and rank(best) > (0, 0)
                and fruitless <= self.parameters.fruitless_runs
            ):
                split = self.cool(self.longest, own)
                fruitless += 1
                if rank(split) < rank(best):
                    best, fruitless = split, 0
            return best

        return min(run.on_threads(restart), key=rank)

    def cool(self, sweeps: int, run: Run) -> Split:
        """One run from a random start. It cools faster if the budget would end before the sweeps."""
        chain = new_chain(self.layout, first_bisection(self.graph, "random", run.random))
        run.charge(20 * len(self.graph.pins))
        budget = run.left
        usable = max(budget - self._reserve, budget / 2, SECONDS_PER_WORK)
        step = self._sweeps_per_step(sweeps, usable)
        steps_per_quench = max(SWEEPS_PER_QUENCH // step, MIN_STEPS)
        best: Split | None = None
        steps, progress = 0, 0.0
        while True:
            temperature = self._temperature(progress)
            self._sweep(chain, temperature, step, run)
            steps += 1
            progress = max(steps * step / sweeps, (budget - run.left) / usable) if run.left else 1
            if progress >= 1 or steps % steps_per_quench == 0:
                split = refine(self.graph, chain.side[self.layout.number], QUENCH_PATIENCE, run)
                run.record(split.cut, temperature=temperature)
                best = min(best or split, split, key=rank)
                if progress >= 1:
                    return best

    def _sweeps_per_step(self, sweeps: int, seconds: float) -> int:
        """A small part of the run by either measure, but enough to hide the cost of the call."""
        affordable = int(seconds / (SECONDS_PER_WORK * len(self.graph.pins) + 1e-7))
        step = max(min(sweeps, affordable) // STEPS, MIN_VISITS_PER_STEP // self.graph.cells)
        return max(min(step, sweeps // MIN_STEPS, MAX_VISITS_PER_STEP // self.graph.cells), 1)

    def _sweep(self, chain: Chain, temperature: float, sweeps: int, run: Run) -> None:
        cells, pins = self.graph.cells, len(self.graph.pins)
        stiffness = self.parameters.stiffness * self.typical_gain / cells
        _, moves = sweep(
            self.layout, chain, temperature * self.typical_gain, sweeps, stiffness, run.rng, run.stop
        )
        run.charge(sweeps * cells + moves * (8 + 3 * pins // cells), calls=0.15)

    @property
    def _reserve(self) -> float:
        """The seconds that the last quench needs."""
        return SECONDS_PER_WORK * (QUENCH_WORK_PER_PIN * len(self.graph.pins) + 500_000)

    def _temperature(self, progress: float) -> float:
        hot, cold = self.parameters.start_temperature, self.parameters.end_temperature
        return float(cold + (hot - cold) * (1 - progress) ** self.parameters.curve)


def _typical_gain(graph: Hypergraph) -> float:
    """About the root mean square gain in a random bisection, if a net of p pins counts 1 / (p - 1)."""
    sizes = np.diff(graph.net_start)
    return (
        math.sqrt((np.square(graph.net_weight, dtype=np.float64) * sizes / (sizes - 1)).sum() / graph.cells)
        or 1.0
    )
