"""Recursive bisection into more than two parts, followed by new bisections of pairs of parts.

This is how the textbook algorithms make k parts, and how the multilevel one starts. A cut net counts once
however many parts it touches, so the bisection of some cells needs only the nets that lie wholly among them.
"""

import itertools
import math
from collections.abc import Callable
from contextlib import suppress
from dataclasses import dataclass

import numpy as np

from pdgrade._solver.model import Ints
from pdgrade._solver.partition.core.balance import group_capacities
from pdgrade._solver.partition.core.candidate import Candidate, evaluate
from pdgrade._solver.partition.core.context import Context
from pdgrade._solver.partition.core.feasible import feasible_bipartition
from pdgrade._solver.partition.core.hypergraph import Hypergraph, Netlist, Stopped, build
from pdgrade._solver.partition.core.types import NONE, Parts

# An algorithm. It is called with a legal partition, to fall back on when it finds none of its own.
Optimiser = Callable[[Hypergraph, Parts, Context], Candidate]

MAX_ATTEMPTS = 100
ATTEMPT_SECONDS_PER_PIN = 3e-6  # What one attempt should have before a second is worth making.
ATTEMPTS_FRACTION = 0.85  # Of the budget; the rest goes to the pairs of parts of the best attempt.


@dataclass(frozen=True)
class RecursiveBisection:
    """Divides a netlist into parts whose loads lie within `bounds`, given an algorithm that bisects."""

    netlist: Netlist
    weight: Ints
    parts: int
    bounds: tuple[int, int]
    bisect: Optimiser

    def solve(self, packed: Ints, context: Context, repeat: bool) -> Ints:
        """Return a legal partition that cuts no more than the legal one given."""
        attempts = context.part(ATTEMPTS_FRACTION).on_threads(
            lambda own, _: self._attempts(packed, own, repeat)
        )
        best = min(attempts, key=self._cut)
        with suppress(Stopped):
            if context.left:
                self._improve_pairs(best, context.untraced())
        context.record(self._cut(best))
        return best

    def _attempts(self, packed: Ints, context: Context, repeat: bool) -> Ints:
        """Return the best of many quick attempts, since the best bisection often leads to poor later ones."""
        best, best_cut, stagnant = packed, self._cut(packed), 0
        affordable = int(context.left / (ATTEMPT_SECONDS_PER_PIN * (len(self.netlist.pins) + 1)))
        attempts = min(max(affordable, 1), MAX_ATTEMPTS) if repeat else 1
        with suppress(Stopped):
            for remaining in range(attempts, 0, -1):
                part = self._attempt(packed, context.part(1 / remaining).untraced())
                cut, stagnant = self._cut(part), stagnant + 1
                if cut < best_cut:
                    best, best_cut, stagnant = part, cut, 0
                context.record(best_cut)
                # Few cells have few partitions to choose from.
                if not context.left or not cut or stagnant**2 > len(part):
                    break
        return best

    def _attempt(self, packed: Ints, context: Context) -> Ints:
        part = np.zeros_like(packed)
        if not self.divide(np.arange(len(part)), range(self.parts), part, context.part(0.6)):
            part = packed.copy()
        with suppress(Stopped):
            self._improve_pairs(part, context)
        return part

    def divide(self, cells: Ints, parts: range, part: Ints | Parts, context: Context) -> bool:
        """Give each of these cells one of these parts. Return False if their weights did not allow it."""
        if len(parts) == 1 or not len(cells):
            part[cells] = parts[0]
            return True
        # The best four parts may not pair up into a good bisection, so one may be cut off first.
        first = context.random.integers(len(parts) // 2) + 1
        groups = parts[:first], parts[first:]
        graph = subgraph(
            self.netlist, self.weight, cells, (len(groups[0]), len(groups[1])), self.bounds, context
        )
        if len(parts) > 2:
            # Slack that this bisection uses up is lost to those below it.
            even = self.weight[cells].sum() * (np.array([len(group) for group in groups]) / len(parts))
            slack = context.random.uniform(0.5, 1) * (graph.capacity - even)
            np.minimum(graph.capacity, np.ceil(even + slack).astype(np.int64), out=graph.capacity)
        packed = feasible_bipartition(graph.cell_weight, graph.capacity)
        if packed is None:
            return False
        result = self.bisect(graph, packed, context.part(1 / math.ceil(math.log2(len(parts)))))
        side = packed if result.violation else result.part
        return self.divide(cells[side == 0], groups[0], part, context.part(0.5)) and self.divide(
            cells[side == 1], groups[1], part, context
        )

    def _improve_pairs(self, part: Ints, context: Context) -> None:
        pairs = list(itertools.combinations(range(self.parts), 2))
        for done, pair in enumerate(context.random.permutation(pairs)):
            cells = np.flatnonzero((part == pair[0]) | (part == pair[1]))
            if not len(cells):
                continue
            graph = subgraph(self.netlist, self.weight, cells, (1, 1), self.bounds, context)
            current = evaluate(graph, (part[cells] == pair[1]).astype(np.uint8))
            if current.cut:
                result = self.bisect(graph, current.part, context.part(1 / (len(pairs) - done)))
                if not result.violation and result.cut < current.cut:
                    part[cells] = pair[result.part]

    def _cut(self, part: Ints) -> int:
        start, pins, weight = self.netlist
        changes = np.concatenate([[0], np.cumsum(np.diff(part[pins]) != 0)])
        return int(weight[changes[start[1:] - 1] != changes[start[:-1]]].sum())


def subgraph(
    netlist: Netlist,
    weight: Ints,
    cells: Ints,
    parts: tuple[int, int],
    bounds: tuple[int, int],
    context: Context,
) -> Hypergraph:
    """Return the bisection problem of these cells, whose sides are to hold so many parts within `bounds`."""
    image = np.full(len(weight), NONE, np.int32)
    image[cells] = np.arange(len(cells))
    capacity = group_capacities(int(weight[cells].sum()), parts, bounds)
    context.charge(20 * len(netlist.pins))
    return build(netlist, image, np.stack([weight[cells]] * 2), capacity, context.stop)
