"""More than two parts: recursive bisection, then new bisections of pairs of parts.

A cut net counts once however many parts it touches, so the bisection of some cells needs only the nets
that lie wholly among them.
"""

import itertools
import math
from collections.abc import Callable
from contextlib import suppress
from dataclasses import dataclass

import numpy as np

from pdgrade._solver.model import Ints
from pdgrade._solver.partition.core.balance import group_capacities
from pdgrade._solver.partition.core.bisection import Split, evaluate
from pdgrade._solver.partition.core.context import Run
from pdgrade._solver.partition.core.feasible import pack_two
from pdgrade._solver.partition.core.hypergraph import Hypergraph, Netlist, Stopped, build
from pdgrade._solver.partition.core.types import NONE, Sides

# Called with a legal bisection, to fall back on when it finds none of its own.
Bisector = Callable[[Hypergraph, Sides, Run], Split]

MAX_ATTEMPTS = 100
ATTEMPT_SECONDS_PER_PIN = 3e-6  # What one attempt should have before a second is worth making.
ATTEMPTS_SHARE = 0.85  # Of the budget; the rest goes to the pairs of parts of the best attempt.


@dataclass(frozen=True)
class Multiway:
    netlist: Netlist
    weight: Ints
    parts: int
    bounds: tuple[int, int]
    bisect: Bisector

    def solve(self, packed: Ints, run: Run, repeat: bool) -> Ints:
        """A legal partition that cuts no more than the legal one given."""
        attempts = run.share(ATTEMPTS_SHARE).on_threads(lambda own, _: self._attempts(packed, own, repeat))
        best = min(attempts, key=self._cut)
        with suppress(Stopped):
            if run.left:
                self._improve_pairs(best, run.untraced())
        run.record(self._cut(best))
        return best

    def _attempts(self, packed: Ints, run: Run, repeat: bool) -> Ints:
        """The best bisection often leads to poor ones below it, so many quick attempts beat a slow one."""
        best, best_cut, fruitless = packed, self._cut(packed), 0
        affordable = int(run.left / (ATTEMPT_SECONDS_PER_PIN * (len(self.netlist.pins) + 1)))
        attempts = min(max(affordable, 1), MAX_ATTEMPTS) if repeat else 1
        with suppress(Stopped):
            for remaining in range(attempts, 0, -1):
                part = self._attempt(packed, run.share(1 / remaining).untraced())
                cut, fruitless = self._cut(part), fruitless + 1
                if cut < best_cut:
                    best, best_cut, fruitless = part, cut, 0
                run.record(best_cut)
                # Few cells have few partitions to choose from.
                if not run.left or not cut or fruitless**2 > len(part):
                    break
        return best

    def _attempt(self, packed: Ints, run: Run) -> Ints:
        part = np.zeros_like(packed)
        if not self._divide(np.arange(len(part)), range(self.parts), part, run.share(0.6)):
            part = packed.copy()
        with suppress(Stopped):
            self._improve_pairs(part, run)
        return part

    def _divide(self, cells: Ints, parts: range, part: Ints, run: Run) -> bool:
        """Give each of these cells one of these parts. False if their weights did not allow it."""
        if len(parts) == 1 or not len(cells):
            part[cells] = parts[0]
            return True
        groups = parts[: len(parts) // 2], parts[len(parts) // 2 :]
        graph = self._subgraph(cells, (len(groups[0]), len(groups[1])), run)
        if len(parts) > 2:
            # Slack that this bisection uses up is lost to those below it.
            even = self.weight[cells].sum() * (np.array([len(group) for group in groups]) / len(parts))
            slack = run.random.uniform(0.5, 1) * (graph.capacity - even)
            np.minimum(graph.capacity, np.ceil(even + slack).astype(np.int64), out=graph.capacity)
        packed = pack_two(graph.cell_weight, graph.capacity)
        if packed is None:
            return False
        split = self.bisect(graph, packed, run.share(1 / math.ceil(math.log2(len(parts)))))
        side = packed if split.overload else split.side
        return self._divide(cells[side == 0], groups[0], part, run.share(0.5)) and self._divide(
            cells[side == 1], groups[1], part, run
        )

    def _improve_pairs(self, part: Ints, run: Run) -> None:
        pairs = list(itertools.combinations(range(self.parts), 2))
        for done, pair in enumerate(run.random.permutation(pairs)):
            cells = np.flatnonzero((part == pair[0]) | (part == pair[1]))
            if not len(cells):
                continue
            graph = self._subgraph(cells, (1, 1), run)
            current = evaluate(graph, (part[cells] == pair[1]).astype(np.uint8))
            if current.cut:
                split = self.bisect(graph, current.side, run.share(1 / (len(pairs) - done)))
                if not split.overload and split.cut < current.cut:
                    part[cells] = pair[split.side]

    def _subgraph(self, cells: Ints, parts: tuple[int, int], run: Run) -> Hypergraph:
        image = np.full(len(self.weight), NONE, np.int32)
        image[cells] = np.arange(len(cells))
        weight = self.weight[cells]
        capacity = group_capacities(int(weight.sum()), parts, self.bounds)
        run.charge(20 * len(self.netlist.pins))
        return build(self.netlist, image, np.stack([weight, weight]), capacity, run.stop)

    def _cut(self, part: Ints) -> int:
        start, pins, weight = self.netlist
        changes = np.concatenate([[0], np.cumsum(np.diff(part[pins]) != 0)])
        return int(weight[changes[start[1:] - 1] != changes[start[:-1]]].sum())
