"""The genetic operators: the ways to make a partition of a hypergraph, from nothing or from parents."""

from collections.abc import Sequence

import numpy as np

from pdgrade._solver.partition.annealing.annealer import Annealer
from pdgrade._solver.partition.core.bipartition import new_state
from pdgrade._solver.partition.core.candidate import Candidate, cut_nets, evaluate
from pdgrade._solver.partition.core.context import Context
from pdgrade._solver.partition.core.hypergraph import Hypergraph
from pdgrade._solver.partition.core.types import Int32s, Parts
from pdgrade._solver.partition.multilevel.flow_refinement import flow_refine
from pdgrade._solver.partition.multilevel.vcycle import Cycle, common_groups
from pdgrade._solver.partition.parameters import AnnealParameters, MultilevelParameters

WEIGHT_STEPS = 8  # Perturbed net weights are whole numbers too.
# Each use draws anew from these ranges, so that repeating a step does not repeat its result.
SIZE_PENALTY_RANGE = (0.3, 1)
CAPACITY_RANGE = (-0.3, 1)
LOSS_RANGE = (0.5, 1.5)
MAX_LOOSENING = 0.5  # Of a capacity, in a trade.
REGION_RATIO = 10  # Between the largest and the smallest region of a flow.
# Clusters differ far more in their gains than cells do, so the run starts hotter than on a flat netlist.
COARSE_ANNEALING = AnnealParameters(start_temperature=0.8)


class Operators:
    """One thread's operators. Where one takes parents, the first is the best."""

    def __init__(self, parameters: MultilevelParameters, context: Context) -> None:
        self.parameters, self.context = parameters, context
        self.maturity = 0.0  # From 0 to 1: how much of `variation` is used.

    def construct(self, graph: Hypergraph, group: Int32s) -> Candidate:
        """Return a new partition by the multilevel scheme."""
        return self.cycle().construct(graph, group, len(graph.pins) / self.parameters.branch_ratio)

    def anneal(self, graph: Hypergraph, *_: object) -> Candidate:
        """Return a new partition by a short annealing run and a V-cycle."""
        context = self.context.untraced()
        annealed = Annealer(graph, COARSE_ANNEALING, context).cool(self.parameters.annealing_sweeps, context)
        return self.cycle().improve(graph, annealed.part)

    def recombine(self, graph: Hypergraph, parents: Sequence[Parts]) -> Candidate:
        """Refine the first parent on clusters that neither it nor the second cuts. The result is no worse."""
        return self.cycle().improve(graph, *parents[:2])

    def mutate(self, graph: Hypergraph, parents: Sequence[Parts]) -> Candidate:
        """Return a new partition of clusters that none of the first three parents cuts."""
        return self.construct(graph, common_groups(parents[:3]))

    def perturb(self, graph: Hypergraph, parents: Sequence[Parts]) -> Candidate:
        """Refine the first parent where its cut costs more and the bounds differ, then on the true graph."""
        random, parameters, parent = self.context.random, self.parameters, parents[0]
        is_cut = cut_nets(graph, parent)
        weight = graph.net_weight * WEIGHT_STEPS
        surcharge = random.uniform(0, parameters.weight_perturbation * random.random(), is_cut.sum())
        weight[is_cut] += np.rint(weight[is_cut] * surcharge).astype(np.int64)
        stretch = 1 + parameters.capacity_perturbation * random.uniform(*CAPACITY_RANGE) * random.random()
        perturbed = graph._replace(
            net_weight=weight,
            capacity=(graph.capacity * stretch).astype(np.int64),
            min_load=int(graph.min_load / stretch),
        )
        self.context.charge(3 * len(graph.pins))
        return self.cycle().improve(graph, self.cycle().improve(perturbed, parent).part, parent)

    def trade(self, graph: Hypergraph, parents: Sequence[Parts]) -> Candidate:
        """Refine the first parent, a bipartition, under a far looser balance, and then rebalance it."""
        capacity = graph.capacity * (1 + MAX_LOOSENING * self.context.random.random(2))
        loose = graph._replace(capacity=capacity.astype(np.int64))
        return self.rebalance(graph, self.cycle().improve(loose, parents[0]).part)

    def rebalance(self, graph: Hypergraph, part: Parts) -> Candidate:
        """Move the cells that lose least for their weight off the fuller side, and refine.

        FM would move cells at the cut, where thousands of light ones cost more than cutting off one macro.
        """
        state = new_state(graph, part)
        full = int(np.argmax(state.load - graph.capacity))
        cells = np.flatnonzero(part == full)
        weight = graph.cell_weight[full, cells]
        loss = 1 - np.minimum(state.gain[cells], 0)
        order = np.argsort(loss / (weight + 1) * self.context.random.uniform(*LOSS_RANGE, len(cells)))
        moved_before = np.cumsum(weight[order]) - weight[order]
        state.side[cells[order[moved_before < state.load[full] - graph.capacity[full]]]] = 1 - full
        self.context.charge(8 * len(graph.pins) + 50 * len(cells))
        return self.cycle().improve(graph, state.side)

    def flow(self, graph: Hypergraph, parents: Sequence[Parts]) -> Candidate:
        """Improve the first parent, a bipartition, by maximum flows and FM. The result is no worse."""
        result = evaluate(graph, parents[0])
        fraction = self.parameters.flow_region * REGION_RATIO ** -self.context.random.random()
        if result.violation:
            return result
        return self.cycle().refine(graph, flow_refine(graph, result, fraction, self.context).part)

    def cycle(self) -> Cycle:
        """Return the multilevel steps, with a newly drawn setting of the coarsening."""
        coarsest = max(round(self._vary(self.parameters.coarsest_cells)), 2)
        varied = self.parameters.model_copy(
            update={"coarsest_cells": coarsest, "resolution": self._vary(self.parameters.resolution)}
        )
        return Cycle(varied, self.context, self.context.random.uniform(*SIZE_PENALTY_RANGE))

    def _vary(self, value: float) -> float:
        """Return `value` times a random factor: near 1 early on, since the value is the best on average."""
        exponent = self.context.random.uniform(-self.maturity, self.maturity)
        return float(value * self.parameters.variation**exponent)
