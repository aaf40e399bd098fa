"""Multilevel cycles: coarsen, bisect the coarsest netlist, and refine on the way back."""

from contextlib import suppress
from dataclasses import dataclass

import numpy as np

from pdgrade._solver.partition.core.bipartition import Bipartition, rank
from pdgrade._solver.partition.core.context import Context
from pdgrade._solver.partition.core.hypergraph import Hypergraph, Stopped
from pdgrade._solver.partition.core.types import Int32s, Sides
from pdgrade._solver.partition.fm.boundary import grow, refine
from pdgrade._solver.partition.multilevel.coarsening import STALLED, Level, coarsen
from pdgrade._solver.partition.parameters import MultilevelParameters


@dataclass(frozen=True)
class Cycle:
    parameters: MultilevelParameters
    context: Context
    size_penalty: float

    def bisect(self, graph: Hypergraph, group: Int32s, branch_pins: float) -> Bipartition:
        """A new bisection, from clusters that stay inside groups for as long as they can.

        Once at most branch_pins pins are left, two hierarchies compete.
        """
        branches = len(graph.pins) <= branch_pins and graph.cells > 2 * self.parameters.coarsest_cells
        if not branches:
            return self._bisect_once(graph, group, branch_pins)
        below = len(graph.pins) / self.parameters.branch_ratio - 1
        best = self._bisect_once(graph, group, below)
        if self.context.left:
            with suppress(Stopped):
                best = min(best, self._bisect_once(graph, group, below), key=rank)
        return best

    def improve(self, graph: Hypergraph, side: Sides, group: Int32s) -> Bipartition:
        """A V-cycle, no worse than `side`. Clusters stay inside groups, which must not span the cut."""
        level = self._coarsen(graph, group)
        if level is None:
            return self._refine(graph, side)
        return self._project(graph, level, self.improve(level.graph, side[level.member], group[level.member]))

    def _bisect_once(self, graph: Hypergraph, group: Int32s, branch_pins: float) -> Bipartition:
        level = self._coarsen(graph, group)
        if level is None and group.any():
            return self._bisect_once(graph, np.zeros_like(group), branch_pins)
        if level is None:
            return grow(graph, self.parameters.starts, self.parameters.patience, self.context)
        return self._project(graph, level, self.bisect(level.graph, group[level.member], branch_pins))

    def _coarsen(self, graph: Hypergraph, group: Int32s) -> Level | None:
        if graph.cells * STALLED <= self.parameters.coarsest_cells:
            return None
        level = coarsen(graph, group, self.size_penalty, self.parameters, self.context)
        return level if level.graph.cells < STALLED * graph.cells else None

    def _project(self, graph: Hypergraph, level: Level, coarse: Bipartition) -> Bipartition:
        side = coarse.side[level.cluster]
        return coarse._replace(side=side) if self.context.stopped else self._refine(graph, side)

    def _refine(self, graph: Hypergraph, side: Sides) -> Bipartition:
        return refine(graph, side, self.parameters.patience, self.context)
