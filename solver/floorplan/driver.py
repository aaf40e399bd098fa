"""What every floorplanner does around its own search: a packing to fall back on, and the threads."""

from collections.abc import Callable, Iterable
from dataclasses import dataclass, field, replace
from functools import partial
from typing import Self

import numpy as np

from pdgrade._solver.budget import Budget
from pdgrade._solver.floorplan.core.problem import (
    Placement,
    Problem,
    dead_space_fraction,
    objective,
    prepare,
    require_room,
    to_floorplan,
)
from pdgrade._solver.floorplan.packing.search import find_packing
from pdgrade._solver.jit import Rng, new_rng
from pdgrade._solver.model import Floorplan, FloorplanInstance, Nets
from pdgrade._solver.search import CompileStep, NoLegalSolution, Search

# Being legal comes first, so a packing may take this much of the budget. Most take a single try.
PACKING_FRACTION = 0.5
PILOT_FRACTION = 0.02
PILOT_WORK = 2e6  # at most, for each block


@dataclass(frozen=True)
class Worker:
    """One thread of a search."""

    search: Search
    rng: Rng
    traces: bool
    fallbacks: list[Placement] = field(default_factory=list)

    @classmethod
    def of(cls, search: Search, thread: int) -> Self:
        return cls(search, new_rng(search.seed, thread), thread == 0)

    @property
    def silent(self) -> Self:
        return replace(self, traces=False)

    def fall_back_on(self, placement: Placement) -> Placement:
        """Note that a placement only stands in for a failed search, and return it."""
        self.fallbacks.append(placement)
        return placement

    def is_fallback(self, placement: Placement) -> bool:
        return any(placement is fallback for fallback in self.fallbacks)

    def trace(self, **figures: float) -> None:
        """Add a row to the search's trace, if this is the thread that traces."""
        if self.traces:
            self.search.trace.append({"step": len(self.search.trace), **figures})


Method = Callable[[Problem, Worker, Budget], Placement | None]


def best(problem: Problem, placements: Iterable[Placement | None]) -> Placement | None:
    """Return the placement with the least objective, or None if there is none."""
    return min(filter(None, placements), key=partial(objective, problem), default=None)


def best_of_threads(instance: FloorplanInstance, search: Search, method: Method) -> Floorplan:
    """Run a method, which gives a legal placement or none, on every thread."""
    require_room(instance)
    problem = prepare(instance)
    workers = [Worker.of(search, thread) for thread in range(search.threads)]

    def work(thread: int) -> Placement | None:
        worker, budget = workers[thread], Budget.of(search)
        packing = _pack(problem, worker, budget)
        search.mark_initial()
        if packing and objective(problem, packing) == 0:
            worker.trace(objective=0)
            return packing
        found = None if search.stopped and packing else method(problem, worker, budget)
        if packing and (found is None or worker.is_fallback(found)):
            worker.fall_back_on(packing)
        return best(problem, (found, packing))

    placement = best(problem, search.on_threads(work))
    if placement is None:
        width, height = instance.outline
        raise NoLegalSolution(
            f"found no {'slicing ' if instance.slicing else ''}floorplan inside {width} x {height}, which "
            f"the blocks fill to {1 - dead_space_fraction(problem):.1%}; allow more room or more time"
        )
    if any(worker.is_fallback(placement) for worker in workers):
        search.warnings["fallback-packing"] = (
            "this floorplan is legal, but it was packed or made legal in a hurry, and its wires may be far "
            "longer than usual; allow more time or more room"
        )
    return to_floorplan(problem, placement)


def after_pilot(method: Method, problem: Problem, worker: Worker, budget: Budget) -> Placement | None:
    """Run a method briefly and then in full, and return the better result.

    An annealer is legal only near its end, so the short pilot run is what Ctrl-C returns.
    """
    pilot = method(problem, worker.silent, budget.part(PILOT_FRACTION, PILOT_WORK * len(problem.size)))
    return best(problem, (method(problem, worker, budget), pilot))


def require_free_topology(instance: FloorplanInstance, algorithm: str) -> None:
    """Raise NoLegalSolution if the instance asks for a slicing floorplan."""
    if instance.slicing:
        raise NoLegalSolution(f"{algorithm} does not make slicing floorplans; use slicing or auto")


def on_two_blocks(*steps: Callable[[Problem, Worker, Budget], object]) -> list[CompileStep]:
    """Return functions that load kernels by running the driver, or one of these steps, on two blocks."""
    sides, no_pads = np.array([2, 3]), np.zeros(0, np.int64)
    nets = Nets(np.array([0, 2]), np.array([0, 1]), np.array([1]))
    instance = FloorplanInstance(["a", "b"], sides, sides, [], no_pads, no_pads, nets, (6, 6))
    search = Search(effort=0.01)
    own = [partial(step, prepare(instance), Worker.of(search, 0), Budget.of(search)) for step in steps]
    return [partial(best_of_threads, instance, search, _pack), *own]


def _pack(problem: Problem, worker: Worker, budget: Budget) -> Placement | None:
    return find_packing(problem, worker.rng, budget.part(PACKING_FRACTION))
