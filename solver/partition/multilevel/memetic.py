"""Multilevel partitioning, for circuits: a memetic algorithm over populations of multilevel partitions.

Andre, Schlag and Schulz, "Memetic Multilevel Hypergraph Partitioning", GECCO 2018.
"""

from contextlib import suppress
from functools import partial

from pdgrade._solver.model import Partition, PartitionInstance
from pdgrade._solver.partition.annealing.annealer import quench, sweep_once
from pdgrade._solver.partition.core.candidate import Candidate, cut_nets, evaluate, rank
from pdgrade._solver.partition.core.context import Context
from pdgrade._solver.partition.core.hypergraph import Hypergraph, Stopped
from pdgrade._solver.partition.core.types import Parts
from pdgrade._solver.partition.driver import on_rings, partition
from pdgrade._solver.partition.multilevel.coarsening import coarsen
from pdgrade._solver.partition.multilevel.construction import new_individuals
from pdgrade._solver.partition.multilevel.flow_refinement import flow_refine
from pdgrade._solver.partition.multilevel.louvain import communities
from pdgrade._solver.partition.multilevel.offspring import Offspring
from pdgrade._solver.partition.multilevel.operators import Operators
from pdgrade._solver.partition.multilevel.overlay import overlay
from pdgrade._solver.partition.multilevel.population import Population
from pdgrade._solver.partition.parameters import MultilevelParameters
from pdgrade._solver.search import CompileStep, Search

ISLAND_FRACTION = 0.8  # Of the budget; in the rest, each thread evolves the best of all threads' members.


def solve(instance: PartitionInstance, parameters: MultilevelParameters, search: Search) -> Partition:
    return partition(instance, search, partial(_optimise, parameters))


def compile_steps(instance: PartitionInstance | None = None) -> list[CompileStep]:
    return on_rings(instance, quench, _flow, _cluster, sweep_once)


def _flow(graph: Hypergraph, legal: Parts, context: Context) -> Candidate:
    start = evaluate(graph, legal)
    return flow_refine(graph, start, 0.5, context) if graph.parts == 2 else start


def _cluster(graph: Hypergraph, legal: Parts, context: Context) -> Candidate:
    coarsen(graph, communities(graph, 1.0, 1, 2, context), 1.0, MultilevelParameters(), context)
    overlay(graph, cut_nets(graph, legal), 0, context)
    return evaluate(graph, legal)


def _optimise(
    parameters: MultilevelParameters, graph: Hypergraph, legal: Parts, context: Context
) -> Candidate:
    return evolve(parameters, graph, evaluate(graph, legal), context)


def evolve(
    parameters: MultilevelParameters, graph: Hypergraph, incumbent: Candidate, context: Context
) -> Candidate:
    """Return a partition that ranks no worse than the incumbent. Each thread evolves an island of its own."""
    if context.threads == 1:
        return Island(graph, parameters, incumbent, context).search()[0]
    islands = context.part(ISLAND_FRACTION).on_threads(
        lambda own, _: Island(graph, parameters, incumbent, own).search()
    )
    elite = sorted((result for island in islands for result in island), key=rank)[: parameters.population]
    return min(
        context.on_threads(lambda own, _: Island(graph, parameters, elite[0], own).merge(elite)), key=rank
    )


class Island:
    """One thread's search."""

    def __init__(
        self, graph: Hypergraph, parameters: MultilevelParameters, best: Candidate, context: Context
    ) -> None:
        self.graph, self.parameters, self.best, self.context = graph, parameters, best, context
        operators = Operators(parameters, context)
        self.individuals, self.offspring = new_individuals(operators, graph), Offspring(operators, graph)
        self.population = Population(graph, context)

    def search(self) -> list[Candidate]:
        """Evolve one population after another. Return the best partition, then the last population."""
        stagnant = 0
        with suppress(Stopped):
            while stagnant <= self.parameters.max_stagnant_populations * self.graph.cells / 1000:
                earlier = self.best
                self.populate()
                self._evolve()
                # The earlier best joins late, or it would take over before the others had matured.
                if rank(earlier) <= self.population.best_rank:
                    self.population.admit(earlier, grow=True)
                    self._evolve()
                stagnant = 0 if rank(self.best) < rank(earlier) else stagnant + 1
                if self._finished:
                    break
        return [self.best, *(member.candidate for member in self.population.members)]

    def merge(self, candidates: list[Candidate]) -> Candidate:
        """Evolve a population of these candidates, and return the best result."""
        with suppress(Stopped):
            for candidate in candidates:
                if self._finished:
                    return self.best
                self.population.admit(candidate, grow=True)
            self._evolve()
        return self.best

    def populate(self) -> None:
        """Replace the population by new individuals."""
        reserve = (1 - self.parameters.initial_fraction) * self.context.left
        self.population = Population(self.graph, self.context)
        for _ in range(self.parameters.population):
            self._admit(next(self.individuals), grow=True)
            if self.context.left <= reserve or self._finished:
                break

    @property
    def _finished(self) -> bool:
        return not self.context.left or rank(self.best) == (0, 0)

    def _evolve(self) -> None:
        """Make children until some generations of them have not improved on the best member."""
        population, stagnant = self.population, 0
        while stagnant < self.parameters.max_stagnant_generations * len(population) and not self._finished:
            before = population.best_rank
            self._admit(self.offspring.next_child(population), grow=False)
            stagnant = 0 if population.best_rank < before else stagnant + 1

    def _admit(self, candidate: Candidate, *, grow: bool) -> None:
        self.best = min(candidate, self.best, key=rank)
        self.context.record(self.best.cut)
        self.population.admit(candidate, grow=grow)
