"""The ways to make a bisection of a circuit: from nothing, or from earlier ones."""

import numpy as np

from pdgrade._solver.partition.core.bisection import Split, new_bisection, rank
from pdgrade._solver.partition.core.context import Run
from pdgrade._solver.partition.core.hypergraph import Hypergraph
from pdgrade._solver.partition.core.types import Links
from pdgrade._solver.partition.fm.boundary import refine
from pdgrade._solver.partition.multilevel.flow_refinement import recut
from pdgrade._solver.partition.multilevel.louvain import communities
from pdgrade._solver.partition.multilevel.vcycle import Cycle
from pdgrade._solver.partition.parameters import MultilevelParameters

# Founders come in rounds. Communities cost as much as a cycle, so two founders share them; and they can
# hide the best cut, so the third goes without.
ROUND = 3
WEIGHT_STEPS = 8  # Distorted net weights are whole numbers too.
# Each use draws anew from these ranges, so that repeating a step does not repeat its result.
SIZE_PENALTY_RANGE = (0.3, 1)
CORRIDOR_RANGE = (0.3, 1)
STRETCH_RANGE = (-0.3, 1)


class Breeder:
    def __init__(self, graph: Hypergraph, parameters: MultilevelParameters, run: Run) -> None:
        self.graph, self.parameters, self.run = graph, parameters, run
        self.began = run.clock.now()
        self.flow_seconds = 0.0
        self.ungrouped = self.community = np.zeros(graph.cells, np.int32)
        self.founders = 0

    def sketch(self) -> Split:
        """The cheapest bisection: one hierarchy, without communities."""
        return self._cycle().bisect(self.graph, self.ungrouped, 0)

    def found(self) -> Split:
        """A bisection that owes nothing to earlier ones."""
        parameters, turn = self.parameters, self.founders % ROUND
        if turn == 0:
            resolution = self._vary(parameters.resolution)
            self.community = communities(
                self.graph, resolution, parameters.community_rounds, parameters.largest_rated_net, self.run
            )
        self.founders += 1
        return self._bisect(self.ungrouped if turn == ROUND - 1 else self.community)

    def cross(self, first: Split, second: Split) -> Split:
        """No worse than either: both parents' cuts survive coarsening, and the better is refined."""
        return self._cycle().improve(self.graph, min(first, second, key=rank).side, _overlay([first, second]))

    def mutate(self, parents: list[Split]) -> Split:
        """A new bisection of clusters that none of the parents cuts."""
        return self._bisect(_overlay(parents))

    def shake(self, parent: Split) -> Split:
        """Refine where the parent's cut costs more and the limits differ, then on the true netlist."""
        graph, random = self.graph, self.run.random
        is_cut = new_bisection(graph, parent.side).pin_count.min(axis=1) > 0
        surcharge = is_cut * random.uniform(0, self.parameters.distortion * random.random(), len(is_cut))
        stretch = 1 + self.parameters.stretch * random.uniform(*STRETCH_RANGE) * random.random()
        distorted = graph._replace(
            net_weight=np.rint(graph.net_weight * WEIGHT_STEPS * (1 + surcharge)).astype(np.int64),
            capacity=(graph.capacity * stretch).astype(np.int64),
        )
        self.run.charge(15 * len(graph.pins))
        shaken = self._cycle().improve(distorted, parent.side, _overlay([parent]))
        return self._cycle().improve(graph, shaken.side, _overlay([shaken, parent]))

    def polish(self, split: Split) -> Split:
        """Flows, while they gain and are within their share of the time."""
        run, parameters = self.run, self.parameters
        while not split.overload and not run.stopped:
            began, before = run.clock.now(), split.cut
            if self.flow_seconds >= parameters.flow_share * (began - self.began):
                break
            split = recut(self.graph, split, parameters.corridor * run.random.uniform(*CORRIDOR_RANGE), run)
            split = refine(self.graph, split.side, parameters.patience, run)
            self.flow_seconds += run.clock.now() - began
            if split.cut == before:
                break
        return split

    def _bisect(self, group: Links) -> Split:
        return self._cycle().bisect(self.graph, group, len(self.graph.pins) / self.parameters.branch_shrink)

    def _cycle(self) -> Cycle:
        coarsest = max(round(self._vary(self.parameters.coarsest_cells)), 2)
        varied = self.parameters.model_copy(update={"coarsest_cells": coarsest})
        return Cycle(varied, self.run, self.run.random.uniform(*SIZE_PENALTY_RANGE))

    def _vary(self, value: float) -> float:
        """The first founders get the value that is best on average; later ones had better differ."""
        reach = min(self.founders / self.parameters.population, 1)
        return float(value * self.parameters.variety ** self.run.random.uniform(-reach, reach))


def _overlay(splits: list[Split]) -> Links:
    """Cells are in one group if every bisection has them on one side."""
    group = np.zeros(len(splits[0].side), np.int32)
    for split in splits:
        group = 2 * group + split.side
    return group
