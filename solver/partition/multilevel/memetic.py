"""Multilevel partitioning, for circuits: populations of bisections, improved by recombination."""

from contextlib import suppress
from functools import partial

import numpy as np

from pdgrade._solver.model import Partition, PartitionInstance
from pdgrade._solver.partition.core.bisection import Split, evaluate, rank
from pdgrade._solver.partition.core.context import Run
from pdgrade._solver.partition.core.hypergraph import Hypergraph, Stopped
from pdgrade._solver.partition.core.types import Sides
from pdgrade._solver.partition.driver import exercise, partition
from pdgrade._solver.partition.multilevel.operators import Breeder
from pdgrade._solver.partition.parameters import MultilevelParameters
from pdgrade._solver.search import Search

ISLAND_SHARE = 0.85  # Of the budget; in the rest, threads breed from each other's results.


def solve(instance: PartitionInstance, parameters: MultilevelParameters, search: Search) -> Partition:
    return partition(instance, partial(bisect, parameters), search)


def warm_up() -> None:
    exercise(lambda instance, search: solve(instance, MultilevelParameters(), search))


def bisect(parameters: MultilevelParameters, graph: Hypergraph, legal: Sides, run: Run) -> Split:
    return evolve(parameters, graph, evaluate(graph, legal), run)


def evolve(parameters: MultilevelParameters, graph: Hypergraph, incumbent: Split, run: Run) -> Split:
    """A bisection that ranks no worse than the incumbent."""
    if run.threads == 1:
        return Island(graph, parameters, incumbent, run).search()[0]
    islands = run.share(ISLAND_SHARE).on_threads(
        lambda own, _: Island(graph, parameters, incumbent, own).search()
    )
    everyone = sorted((split for island in islands for split in island), key=rank)
    elite = everyone[: parameters.population]
    return min(run.on_threads(lambda own, _: Island(graph, parameters, elite[0], own).merge(elite)), key=rank)


class Island:
    """One thread's search."""

    def __init__(self, graph: Hypergraph, parameters: MultilevelParameters, best: Split, run: Run) -> None:
        self.graph, self.parameters, self.best, self.run = graph, parameters, best, run
        self.breeder = Breeder(graph, parameters, run)
        self.members: list[Split] = []

    def search(self) -> list[Split]:
        """Breed one population after another. Returns the best bisection, then the last population."""
        fruitless = 0
        with suppress(Stopped):
            while fruitless <= self.parameters.fruitless_populations * self.graph.cells / 1000:
                earlier = self.best
                self._found()
                self._breed()
                # The earlier best joins late, or it would take over before the others had matured.
                if rank(earlier) <= min(map(rank, self.members)):
                    self._admit(earlier)
                    self._breed()
                fruitless = 0 if rank(self.best) < rank(earlier) else fruitless + 1
                if self._finished:
                    break
        return [self.best, *self.members]

    def merge(self, members: list[Split]) -> Split:
        self.members = list(members)
        with suppress(Stopped):
            self._breed()
        return self.best

    @property
    def _finished(self) -> bool:
        return not self.run.left or rank(self.best) == (0, 0)

    def _found(self) -> None:
        seeding = self.run.share(self.parameters.seeding)
        self.members = []
        for _ in range(self.parameters.population):
            founder = self._finish(self.breeder.found())
            if all(rank(member) != rank(founder) for member in self.members):
                self.members.append(founder)
            if not seeding.left or self._finished:
                break

    def _breed(self) -> None:
        """Until two generations of children have not improved on the population's best."""
        idle = 0
        while idle < 2 * len(self.members) and not self._finished:
            before = min(map(rank, self.members))
            child = self._finish(self._child())
            self._admit(child)
            idle = 0 if rank(child) < before else idle + 1

    def _child(self) -> Split:
        luck, parent = self.run.random.random(), self._parent()
        if luck < self.parameters.mutation:
            return self.breeder.mutate([parent, self._parent(parent), self._parent(parent)])
        if luck < self.parameters.mutation + self.parameters.shaking:
            return self.breeder.shake(parent)
        return self.breeder.cross(parent, self._parent(parent))

    def _parent(self, unlike: Split | None = None) -> Split:
        """The better of two members drawn at random."""
        pool = [member for member in self.members if member is not unlike] or self.members
        first, second = (pool[int(index)] for index in self.run.random.integers(len(pool), size=2))
        return min(first, second, key=rank)

    def _finish(self, split: Split) -> Split:
        """Polish a bisection if it is new and near the best, and note it."""
        self.best = min(self.best, split, key=rank)
        cuts = [member.cut for member in self.members if not member.overload]
        is_near = split.cut <= (1 + self.parameters.flow_margin) * min(cuts, default=split.cut)
        if is_near and split.cut not in cuts:
            split = self.breeder.polish(split)
        self.best = min(self.best, split, key=rank)
        self.run.record(self.best.cut)
        return split

    def _admit(self, child: Split) -> None:
        """The child replaces the most similar member that is no better, which keeps the rest diverse."""
        worse = [index for index, member in enumerate(self.members) if rank(member) >= rank(child)]
        if worse:
            self.members[min(worse, key=lambda index: _distance(self.members[index], child))] = child
        self.run.charge(len(worse) * self.graph.cells // 8)


def _distance(first: Split, second: Split) -> int:
    """The cells that two bisections place differently, whichever way round their sides are named."""
    different = int(np.count_nonzero(first.side != second.side))
    return min(different, len(first.side) - different)
