"""What every floorplanner does around its own search: a packing to fall back on, and the threads."""

from collections.abc import Callable, Iterable
from dataclasses import dataclass, replace
from functools import partial
from typing import Self, TypeVar

import numpy as np

from pdgrade._solver.budget import Budget
from pdgrade._solver.floorplan.core.problem import (
    Layout,
    Problem,
    dead_share,
    objective,
    prepare,
    require_room,
    to_floorplan,
)
from pdgrade._solver.floorplan.packing.search import find_packing
from pdgrade._solver.jit import Rng, new_rng
from pdgrade._solver.model import Floorplan, FloorplanInstance, Nets
from pdgrade._solver.search import NoLegalSolution, Search

AnyParameters = TypeVar("AnyParameters")

# Being legal comes first, so a packing may take this much of the budget. Most take a single try.
PACKING_SHARE = 0.5
PILOT_SHARE = 0.02
PILOT_WORK = 2e6  # at most, for each block


@dataclass(frozen=True)
class Worker:
    """One thread of a search."""

    search: Search
    rng: Rng
    traces: bool

    @classmethod
    def of(cls, search: Search, thread: int) -> Self:
        return cls(search, new_rng(search.seed, thread), thread == 0)

    @property
    def silent(self) -> Self:
        return replace(self, traces=False)

    def trace(self, **figures: float) -> None:
        if self.traces:
            self.search.trace.append({"step": len(self.search.trace), **figures})


Method = Callable[[Problem, Worker, Budget], Layout | None]


def best(problem: Problem, layouts: Iterable[Layout | None]) -> Layout | None:
    return min(filter(None, layouts), key=partial(objective, problem), default=None)


def best_of_threads(instance: FloorplanInstance, search: Search, method: Method) -> Floorplan:
    """Run a method, which gives a legal layout or none, on every thread."""

    require_room(instance)
    problem = prepare(instance)

    def work(thread: int) -> Layout | None:
        worker, budget = Worker.of(search, thread), Budget.of(search)
        packing = find_packing(problem, worker.rng, budget.part(PACKING_SHARE))
        search.mark_initial()
        if packing and objective(problem, packing) == 0:
            worker.trace(objective=0)
            return packing
        return best(problem, (method(problem, worker, budget), packing))

    layout = best(problem, search.on_threads(work))
    if layout is None:
        width, height = instance.outline
        raise NoLegalSolution(
            f"found no {'slicing ' if instance.slicing else ''}floorplan inside {width} x {height}, which "
            f"the blocks fill to {1 - dead_share(problem):.1%}; allow more room or more time"
        )
    return to_floorplan(problem, layout)


def after_pilot(method: Method, problem: Problem, worker: Worker, budget: Budget) -> Layout | None:
    """An annealer is legal only near its end, so a short run goes first, for Ctrl-C to fall back on."""
    pilot = method(problem, worker.silent, budget.part(PILOT_SHARE, PILOT_WORK * len(problem.size)))
    return best(problem, (method(problem, worker, budget), pilot))


def require_free_topology(instance: FloorplanInstance, algorithm: str) -> None:
    if instance.slicing:
        raise NoLegalSolution(f"{algorithm} does not make slicing floorplans; use slicing or auto")


def exercise(
    solve: Callable[[FloorplanInstance, AnyParameters, Search], Floorplan], parameters: AnyParameters
) -> None:
    """Compile an algorithm's kernels, or load them, by solving two blocks."""
    sides, no_pads = np.array([2, 3]), np.zeros(0, np.int64)
    nets = Nets(np.array([0, 2]), np.array([0, 1]), np.array([1]))
    instance = FloorplanInstance(["a", "b"], sides, sides, [], no_pads, no_pads, nets, (6, 6))
    solve(instance, parameters, Search(effort=1))
