"""Multilevel partitioning, for circuits: populations of bisections, improved by recombination."""

from contextlib import suppress
from functools import partial

import numpy as np

from pdgrade._solver.model import Partition, PartitionInstance
from pdgrade._solver.partition.core.bipartition import Bipartition, evaluate, rank
from pdgrade._solver.partition.core.context import Context
from pdgrade._solver.partition.core.hypergraph import Hypergraph, Stopped
from pdgrade._solver.partition.core.types import Sides
from pdgrade._solver.partition.driver import call_every_kernel, partition
from pdgrade._solver.partition.multilevel.operators import Operators
from pdgrade._solver.partition.parameters import MultilevelParameters
from pdgrade._solver.search import Search

ISLAND_FRACTION = 0.85  # Of the budget; in the rest, threads breed from each other's results.


def solve(instance: PartitionInstance, parameters: MultilevelParameters, search: Search) -> Partition:
    return partition(instance, partial(bisect, parameters), search)


def warm_up(instance: PartitionInstance | None = None) -> None:
    call_every_kernel(lambda ring, search: solve(ring, MultilevelParameters(), search), instance)


def bisect(
    parameters: MultilevelParameters, graph: Hypergraph, legal: Sides, context: Context
) -> Bipartition:
    return evolve(parameters, graph, evaluate(graph, legal), context)


def evolve(
    parameters: MultilevelParameters, graph: Hypergraph, incumbent: Bipartition, context: Context
) -> Bipartition:
    """A bisection that ranks no worse than the incumbent."""
    if context.threads == 1:
        return Island(graph, parameters, incumbent, context).search()[0]
    islands = context.part(ISLAND_FRACTION).on_threads(
        lambda own, _: Island(graph, parameters, incumbent, own).search()
    )
    everyone = sorted((result for island in islands for result in island), key=rank)
    elite = everyone[: parameters.population]
    return min(
        context.on_threads(lambda own, _: Island(graph, parameters, elite[0], own).merge(elite)), key=rank
    )


class Island:
    """One thread's search."""

    def __init__(
        self, graph: Hypergraph, parameters: MultilevelParameters, best: Bipartition, context: Context
    ) -> None:
        self.graph, self.parameters, self.best, self.context = graph, parameters, best, context
        self.operators = Operators(graph, parameters, context)
        self.members: list[Bipartition] = []

    def search(self) -> list[Bipartition]:
        """Breed one population after another. Returns the best bisection, then the last population."""
        stagnant = 0
        with suppress(Stopped):
            while stagnant <= self.parameters.max_stagnant_populations * self.graph.cells / 1000:
                earlier = self.best
                self._populate()
                self._evolve()
                # The earlier best joins late, or it would take over before the others had matured.
                if rank(earlier) <= min(map(rank, self.members)):
                    self._admit(earlier)
                    self._evolve()
                stagnant = 0 if rank(self.best) < rank(earlier) else stagnant + 1
                if self._finished:
                    break
        return [self.best, *self.members]

    def merge(self, members: list[Bipartition]) -> Bipartition:
        self.members = list(members)
        with suppress(Stopped):
            self._evolve()
        return self.best

    @property
    def _finished(self) -> bool:
        return not self.context.left or rank(self.best) == (0, 0)

    def _populate(self) -> None:
        reserve = (1 - self.parameters.initial_fraction) * self.context.left
        self.members = []
        for _ in range(self.parameters.population):
            individual = self._finish(self.operators.create())
            if all(rank(member) != rank(individual) for member in self.members):
                self.members.append(individual)
            if self.context.left <= reserve or self._finished:
                break

    def _evolve(self) -> None:
        """Until two generations of children have not improved on the population's best."""
        idle = 0
        while idle < 2 * len(self.members) and not self._finished:
            before = min(map(rank, self.members))
            child = self._finish(self._child())
            self._admit(child)
            idle = 0 if rank(child) < before else idle + 1

    def _child(self) -> Bipartition:
        draw, parent = self.context.random.random(), self._parent()
        if draw < self.parameters.mutation_probability:
            return self.operators.mutate([parent, self._parent(parent), self._parent(parent)])
        if draw < self.parameters.mutation_probability + self.parameters.perturbation_probability:
            return self.operators.perturb(parent)
        return self.operators.recombine(parent, self._parent(parent))

    def _parent(self, unlike: Bipartition | None = None) -> Bipartition:
        """The better of two members drawn at random."""
        pool = [member for member in self.members if member is not unlike] or self.members
        first, second = (pool[int(index)] for index in self.context.random.integers(len(pool), size=2))
        return min(first, second, key=rank)

    def _finish(self, result: Bipartition) -> Bipartition:
        """Polish a bisection if it is new and near the best, and note it."""
        self.best = min(self.best, result, key=rank)
        cuts = [member.cut for member in self.members if not member.violation]
        is_near = result.cut <= (1 + self.parameters.flow_margin) * min(cuts, default=result.cut)
        if is_near and result.cut not in cuts:
            result = self.operators.refine_with_flows(result)
        self.best = min(self.best, result, key=rank)
        self.context.record(self.best.cut)
        return result

    def _admit(self, child: Bipartition) -> None:
        """The child replaces the most similar member that is no better, which keeps the rest diverse."""
        worse = [index for index, member in enumerate(self.members) if rank(member) >= rank(child)]
        if worse:
            self.members[min(worse, key=lambda index: _distance(self.members[index], child))] = child
        self.context.charge(len(worse) * self.graph.cells // 8)


def _distance(first: Bipartition, second: Bipartition) -> int:
    """The cells that two bisections place differently, whichever way round their sides are named."""
    different = int(np.count_nonzero(first.side != second.side))
    return min(different, len(first.side) - different)
