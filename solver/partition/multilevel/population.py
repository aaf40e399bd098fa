"""A population of partitions that stays diverse as children replace their elders."""

from typing import NamedTuple

import numpy as np

from pdgrade._solver.partition.core.candidate import Candidate, cut_nets, rank
from pdgrade._solver.partition.core.context import Context
from pdgrade._solver.partition.core.hypergraph import Hypergraph
from pdgrade._solver.partition.core.types import Flags


class Member(NamedTuple):
    candidate: Candidate
    cut_nets: Flags


class Population:
    """Partitions, sorted from the best. The distance of two is the number of nets that only one cuts."""

    def __init__(self, graph: Hypergraph, context: Context) -> None:
        self.graph, self.context = graph, context
        self.members: list[Member] = []

    def __len__(self) -> int:
        return len(self.members)

    @property
    def best_rank(self) -> tuple[int, int]:
        return rank(self.members[0].candidate)

    def select(self, count: int) -> list[Member]:
        """Return up to `count` different members, the best first, each the better of two drawn at random."""
        pool, chosen = list(range(len(self))), list[int]()
        while pool and len(chosen) < count:
            chosen.append(pool.pop(self.context.random.integers(len(pool), size=2).min()))
        return [self.members[index] for index in sorted(chosen)]

    def admit(self, candidate: Candidate, *, grow: bool = False) -> None:
        """Let a candidate replace the nearest member that is no better, or with `grow` join the others.

        Two members never cut the same nets.
        """
        new = Member(candidate, cut_nets(self.graph, candidate.part))
        distance = [int(np.count_nonzero(member.cut_nets != new.cut_nets)) for member in self.members]
        self.context.charge(2 * len(self.graph.pins) + len(self) * len(new.cut_nets) // 8)
        if grow and 0 not in distance:
            self.members.append(new)
        else:
            rivals = [distance.index(0)] if 0 in distance else range(len(self))
            if worse := [index for index in rivals if rank(self.members[index].candidate) >= rank(candidate)]:
                self.members[min(worse, key=distance.__getitem__)] = new
        self.members.sort(key=lambda member: rank(member.candidate))
