"""The ways to make a bisection of a circuit: from nothing, or from earlier ones."""

import numpy as np

from pdgrade._solver.partition.core.bipartition import Bipartition, new_state, rank
from pdgrade._solver.partition.core.context import Context
from pdgrade._solver.partition.core.hypergraph import Hypergraph
from pdgrade._solver.partition.core.types import Int32s
from pdgrade._solver.partition.fm.boundary import refine
from pdgrade._solver.partition.multilevel.flow_refinement import flow_refine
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
CAPACITY_RANGE = (-0.3, 1)


class Operators:
    def __init__(self, graph: Hypergraph, parameters: MultilevelParameters, context: Context) -> None:
        self.graph, self.parameters, self.context = graph, parameters, context
        self.began = context.budget.seconds_used
        self.flow_seconds = 0.0
        self.ungrouped = self.community = np.zeros(graph.cells, np.int32)
        self.created = 0

    def quick_bisection(self) -> Bipartition:
        """The cheapest bisection: one hierarchy, without communities."""
        return self._cycle().bisect(self.graph, self.ungrouped, 0)

    def create(self) -> Bipartition:
        """A bisection that owes nothing to earlier ones."""
        parameters, turn = self.parameters, self.created % ROUND
        if turn == 0:
            resolution = self._vary(parameters.resolution)
            self.community = communities(
                self.graph,
                resolution,
                parameters.community_rounds,
                parameters.max_rated_net_size,
                self.context,
            )
        self.created += 1
        return self._bisect(self.ungrouped if turn == ROUND - 1 else self.community)

    def recombine(self, first: Bipartition, second: Bipartition) -> Bipartition:
        """No worse than either: both parents' cuts survive coarsening, and the better is refined."""
        return self._cycle().improve(self.graph, min(first, second, key=rank).side, _overlay([first, second]))

    def mutate(self, parents: list[Bipartition]) -> Bipartition:
        """A new bisection of clusters that none of the parents cuts."""
        return self._bisect(_overlay(parents))

    def perturb(self, parent: Bipartition) -> Bipartition:
        """Refine where the parent's cut costs more and the limits differ, then on the true netlist."""
        graph, random = self.graph, self.context.random
        is_cut = new_state(graph, parent.side).pin_count.min(axis=1) > 0
        surcharge = is_cut * random.uniform(
            0, self.parameters.weight_perturbation * random.random(), len(is_cut)
        )
        capacity_perturbation = (
            1 + self.parameters.capacity_perturbation * random.uniform(*CAPACITY_RANGE) * random.random()
        )
        distorted = graph._replace(
            net_weight=np.rint(graph.net_weight * WEIGHT_STEPS * (1 + surcharge)).astype(np.int64),
            capacity=(graph.capacity * capacity_perturbation).astype(np.int64),
        )
        self.context.charge(15 * len(graph.pins))
        perturbed = self._cycle().improve(distorted, parent.side, _overlay([parent]))
        return self._cycle().improve(graph, perturbed.side, _overlay([perturbed, parent]))

    def refine_with_flows(self, result: Bipartition) -> Bipartition:
        """Flows, while they gain and are within their share of the time."""
        context, parameters = self.context, self.parameters
        while not result.violation and not context.stopped:
            began, before = context.budget.seconds_used, result.cut
            if self.flow_seconds >= parameters.flow_time_fraction * (began - self.began):
                break
            result = flow_refine(
                self.graph, result, parameters.flow_region * context.random.uniform(*CORRIDOR_RANGE), context
            )
            result = refine(self.graph, result.side, parameters.patience, context)
            self.flow_seconds += context.budget.seconds_used - began
            if result.cut == before:
                break
        return result

    def _bisect(self, group: Int32s) -> Bipartition:
        return self._cycle().bisect(self.graph, group, len(self.graph.pins) / self.parameters.branch_ratio)

    def _cycle(self) -> Cycle:
        coarsest = max(round(self._vary(self.parameters.coarsest_cells)), 2)
        varied = self.parameters.model_copy(update={"coarsest_cells": coarsest})
        return Cycle(varied, self.context, self.context.random.uniform(*SIZE_PENALTY_RANGE))

    def _vary(self, value: float) -> float:
        """The first founders get the value that is best on average; later ones had better differ."""
        reach = min(self.created / self.parameters.population, 1)
        return float(value * self.parameters.variation ** self.context.random.uniform(-reach, reach))


def _overlay(individuals: list[Bipartition]) -> Int32s:
    """Cells are in one group if every bisection has them on one side."""
    group = np.zeros(len(individuals[0].side), np.int32)
    for result in individuals:
        group = 2 * group + result.side
    return group
