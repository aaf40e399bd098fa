"""Multilevel cycles: coarsen, partition the coarsest hypergraph, and refine on the way back.

Karypis, Aggarwal, Kumar and Shekhar, "Multilevel Hypergraph Partitioning: Application in VLSI Domain",
DAC 1997.
"""

from collections.abc import Sequence
from contextlib import suppress
from dataclasses import dataclass

import numpy as np

from pdgrade._solver.partition.core.candidate import Candidate, rank
from pdgrade._solver.partition.core.context import Context
from pdgrade._solver.partition.core.hypergraph import Hypergraph, Stopped
from pdgrade._solver.partition.core.types import Int32s, Parts
from pdgrade._solver.partition.fm.boundary import grow, refine
from pdgrade._solver.partition.kway import RecursiveBisection
from pdgrade._solver.partition.multilevel.coarsening import STALLED, Level, coarsen
from pdgrade._solver.partition.multilevel.louvain import communities
from pdgrade._solver.partition.parameters import MultilevelParameters


@dataclass(frozen=True)
class Cycle:
    """The multilevel steps, with one setting of the coarsening. A group is cells that may share a cluster."""

    parameters: MultilevelParameters
    context: Context
    size_penalty: float

    def construct(self, graph: Hypergraph, group: Int32s, branch_pins: float = 0) -> Candidate:
        """Return a new partition, from clusters that stay inside groups for as long as they can.

        Once at most branch_pins pins are left, two hierarchies compete. More than two parts come from
        recursive bisection, which finds its own communities if there are any groups.
        """
        if graph.parts > 2:
            return self._bisect_recursively(graph, in_communities=bool(group.any()))
        if len(graph.pins) > branch_pins or graph.cells <= 2 * self.parameters.coarsest_cells:
            return self._construct_once(graph, group, branch_pins)
        below = len(graph.pins) / self.parameters.branch_ratio - 1
        best = self._construct_once(graph, group, below)
        if self.context.left:
            with suppress(Stopped):
                best = min(best, self._construct_once(graph, group, below), key=rank)
        return best

    def improve(self, graph: Hypergraph, part: Parts, *others: Parts) -> Candidate:
        """Return a partition no worse than `part`, by a V-cycle on clusters that none of these cuts."""
        levels = self.hierarchy(graph, common_groups([part, *others]))
        for level in levels:
            part = part[level.member]
        return self.uncoarsen(graph, levels, self.refine(levels[-1].graph if levels else graph, part))

    def hierarchy(self, graph: Hypergraph, group: Int32s, cells: int = 0) -> list[Level]:
        """Return ever coarser levels, until one has at most this many cells or coarsening stalls."""
        levels = []
        while graph.cells > cells and (level := self._coarsen(graph, group)):
            levels.append(level)
            graph, group = level.graph, group[level.member]
        return levels

    def uncoarsen(self, graph: Hypergraph, levels: Sequence[Level], coarse: Candidate) -> Candidate:
        """Project a partition of the last level back to `graph`, and refine it on each level."""
        finer_graphs = [graph, *(level.graph for level in levels)]
        for finer, level in reversed(list(zip(finer_graphs, levels, strict=False))):
            part = coarse.part[level.cluster]
            coarse = coarse._replace(part=part) if self.context.stopped else self.refine(finer, part)
        return coarse

    def communities(self, graph: Hypergraph) -> Int32s:
        """Return the graph's communities, as groups."""
        parameters = self.parameters
        return communities(
            graph,
            parameters.resolution,
            parameters.community_rounds,
            parameters.max_rated_net_size,
            self.context,
        )

    def refine(self, graph: Hypergraph, part: Parts) -> Candidate:
        return refine(graph, part, self.parameters.patience, self.context)

    def _construct_once(self, graph: Hypergraph, group: Int32s, branch_pins: float) -> Candidate:
        if level := self._coarsen(graph, group):
            return self.uncoarsen(
                graph, [level], self.construct(level.graph, group[level.member], branch_pins)
            )
        if group.any():
            return self._construct_once(graph, np.zeros_like(group), branch_pins)
        return grow(graph, self.parameters.starts, self.parameters.patience, self.context)

    def _bisect_recursively(self, graph: Hypergraph, *, in_communities: bool) -> Candidate:
        def bisect(halves: Hypergraph, *_: object) -> Candidate:
            return self.construct(halves, self.communities(halves) if in_communities else no_groups(halves))

        bounds = graph.min_load, int(graph.capacity[0])
        recursion = RecursiveBisection(graph.netlist, graph.cell_weight[0], graph.parts, bounds, bisect)
        part = np.zeros(graph.cells, np.uint8)
        # If the weights allow no division, some cells stay in part 0, and refinement restores the balance.
        recursion.divide(np.arange(graph.cells), range(graph.parts), part, self.context)
        return self.refine(graph, part)

    def _coarsen(self, graph: Hypergraph, group: Int32s) -> Level | None:
        if graph.cells * STALLED <= self.parameters.coarsest_cells * graph.parts // 2:
            return None
        level = coarsen(graph, group, self.size_penalty, self.parameters, self.context)
        return level if level.graph.cells < STALLED * graph.cells else None


def no_groups(graph: Hypergraph) -> Int32s:
    """Return the grouping that lets any cells share a cluster."""
    return np.zeros(graph.cells, np.int32)


def common_groups(partitions: Sequence[Parts]) -> Int32s:
    """Return groups of the cells that each of these partitions, at most four, keeps together."""
    group = np.zeros(len(partitions[0]), np.int32)
    for part in partitions:
        group = group << 8 | part
    return group
