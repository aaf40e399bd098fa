"""What every floorplanner does around its own search: a packing to fall back on, and the threads."""

from collections.abc import Callable, Iterable
from dataclasses import dataclass
from functools import partial
from typing import TypeVar

import numpy as np

from solver.floorplan.budget import Budget
from solver.floorplan.packing import find_packing
from solver.floorplan.problem import (
    Layout,
    Problem,
    block_area,
    objective,
    prepare,
    require_room,
    to_floorplan,
)
from solver.instances import Floorplan, FloorplanInstance, Nets
from solver.kernel import Rng, new_rng
from solver.search import NoLegalSolution, Search

AnyParameters = TypeVar("AnyParameters")

# Being legal comes first, so a packing may take this much of the budget. Most take a single try.
PACKING_SHARE = 0.5


@dataclass(frozen=True)
class Worker:
    """One thread of a search."""

    search: Search
    thread: int
    rng: Rng

    def trace(self, **figures: float) -> None:
        if self.thread == 0:
            self.search.trace.append({"step": len(self.search.trace), **figures})


Method = Callable[[Problem, Worker, Budget], Layout | None]


def on_threads(problem: Problem, search: Search, method: Method) -> list[Layout | None]:
    def work(thread: int) -> Layout | None:
        return method(problem, Worker(search, thread, new_rng(search.seed, thread)), Budget.of(search))

    return search.on_threads(work)


def best(problem: Problem, layouts: Iterable[Layout | None]) -> Layout | None:
    return min(filter(None, layouts), key=partial(objective, problem), default=None)


def best_of_threads(instance: FloorplanInstance, search: Search, method: Method) -> Floorplan:
    """Run a method, which gives a legal layout or none, on every thread."""

    def with_fallback(problem: Problem, worker: Worker, budget: Budget) -> Layout | None:
        packing = find_packing(problem, worker.rng, budget.part(PACKING_SHARE))
        search.mark_initial()
        return best(problem, (method(problem, worker, budget), packing))

    require_room(instance)
    problem = prepare(instance)
    layout = best(problem, on_threads(problem, search, with_fallback))
    if layout is None:
        width, height = instance.outline
        raise NoLegalSolution(
            f"found no {'slicing ' if instance.slicing else ''}floorplan inside {width} x {height}, which "
            f"the blocks fill to {block_area(problem) / (width * height):.1%}; allow more room or more time"
        )
    return to_floorplan(problem, layout)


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
