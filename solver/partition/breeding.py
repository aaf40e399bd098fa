"""The ways to make a bisection of a circuit: from nothing, or from earlier ones."""

import numpy as np

from solver.partition.arrays import Links
from solver.partition.bisection import Split, rank
from solver.partition.communities import communities
from solver.partition.corridor import recut
from solver.partition.cycles import Cycle
from solver.partition.hypergraph import Hypergraph
from solver.partition.parameters import MultilevelParameters
from solver.partition.refinement import refine
from solver.partition.run import Run

# Communities cost as much as a cycle, so they serve more than one.
CYCLES_PER_COMMUNITIES = 2
RESOLUTION_SPREAD = 3.0


class Breeder:
    def __init__(self, graph: Hypergraph, parameters: MultilevelParameters, run: Run) -> None:
        self.graph, self.parameters, self.run = graph, parameters, run
        self.began = run.clock.now()
        self.flow_seconds = 0.0
        self.community = np.zeros(graph.cells, np.int32)
        self.founders = 0

    def sketch(self) -> Split:
        """The cheapest bisection: one hierarchy, without communities."""
        return self._cycle().bisect(self.graph, np.zeros(self.graph.cells, np.int32), 0.0)

    def found(self) -> Split:
        """A bisection that owes nothing to earlier ones."""
        parameters, run = self.parameters, self.run
        if self.founders % CYCLES_PER_COMMUNITIES == 0:
            resolution = parameters.resolution * RESOLUTION_SPREAD ** run.random.uniform(-1, 1)
            self.community = communities(
                self.graph, resolution, parameters.community_rounds, parameters.largest_rated_net, run
            )
        self.founders += 1
        return self._bisect(self.community)

    def cross(self, first: Split, second: Split) -> Split:
        """No worse than either: both parents' cuts survive coarsening, and the better is refined."""
        return self._cycle().improve(self.graph, min(first, second, key=rank).side, _overlay([first, second]))

    def mutate(self, parents: list[Split]) -> Split:
        """A new bisection of clusters that none of the parents cuts."""
        return self._bisect(_overlay(parents))

    def polish(self, split: Split) -> Split:
        """Flows, while they gain and have time to spare."""
        run, parameters = self.run, self.parameters
        while not split.overload and self.flow_seconds < parameters.flow_share * (
            run.clock.now() - self.began
        ):
            began, before = run.clock.now(), split.cut
            split = recut(self.graph, split, parameters.corridor * run.random.uniform(0.3, 1), run)
            split = refine(self.graph, split.side, parameters.patience, run)
            self.flow_seconds += run.clock.now() - began
            if split.cut == before:
                break
        return split

    def _bisect(self, group: Links) -> Split:
        return self._cycle().bisect(self.graph, group, len(self.graph.pins) / self.parameters.branch_shrink)

    def _cycle(self) -> Cycle:
        return Cycle(self.parameters, self.run, self.run.random.uniform(0.3, 1))


def _overlay(splits: list[Split]) -> Links:
    """Cells are in one group if every bisection has them on one side."""
    group = np.zeros(len(splits[0].side), np.int32)
    for split in splits:
        group = 2 * group + split.side
    return group
