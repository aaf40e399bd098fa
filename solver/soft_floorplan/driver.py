"""The soft-module floorplanner: many short annealing runs, first from random layouts, then from the best."""

import math

import numpy as np

from pdgrade._solver.budget import Budget
from pdgrade._solver.jit import new_rng
from pdgrade._solver.model import Instance, Nets, SoftFloorplan, SoftFloorplanInstance
from pdgrade._solver.search import NoLegalSolution, Search
from pdgrade._solver.soft_floorplan.annealer import anneal, random_layout, sweep_work
from pdgrade._solver.soft_floorplan.parameters import AutoParameters
from pdgrade._solver.soft_floorplan.problem import Problem, prepare, to_floorplan
from pdgrade._solver.soft_floorplan.sweep import Incumbent

# A run is legal only near its end, so the first is this short part of the budget, for Ctrl-C to fall back on.
_PILOT_FRACTION = 0.05
# Where in the cooling schedule a reheated layout enters.
_REHEAT_RANGE = (0.15, 0.7)
# More runs than this times the square of the blocks gain nothing, so tiny cases end early.
_ENOUGH_RUNS = 20


def solve(instance: SoftFloorplanInstance, parameters: AutoParameters, search: Search) -> SoftFloorplan:
    problem = prepare(instance)
    results = search.on_threads(lambda thread: _search(problem, parameters, search, thread))
    found = [layout for layouts in results for layout in layouts]
    if not found:
        width, height = instance.outline
        raise NoLegalSolution(f"found no floorplan inside {width} x {height}; allow more room or more time")
    return to_floorplan(problem, min(found, key=_wirelength).boxes)


def warm_up(instance: Instance | None = None) -> None:
    one, none = np.ones(1, np.int64), np.zeros(0, np.int64)
    no_nets = Nets(np.zeros(1, np.int64), none, none)
    block = SoftFloorplanInstance(["a"], one, [], none, none, none, none, no_nets, (1, 1))
    solve(block, AutoParameters(sweeps=1), Search(effort=1))


def _search(problem: Problem, parameters: AutoParameters, search: Search, thread: int) -> list[Incumbent]:
    """Return the legal layouts that one thread found, the shortest first."""
    budget, rng = Budget.of(search), new_rng(search.seed, thread)
    generator = np.random.default_rng([search.seed, thread])
    run_work = parameters.sweeps * len(problem.areas) * sweep_work(problem)
    found: list[Incumbent] = []
    for run in range(_ENOUGH_RUNS * len(problem.areas) ** 2):
        if not budget.running:
            break
        if found and budget.progress > parameters.fresh_fraction:
            parent = int(generator.integers(_candidates(len(found), budget.progress, parameters)))
            boxes, start = found[parent].boxes, generator.uniform(*_REHEAT_RANGE)
        else:
            parent, boxes, start = None, random_layout(problem, generator), 0.0
        run_budget = budget.part(1 if run else _PILOT_FRACTION, run_work * (1 - start))
        result = anneal(problem, parameters, boxes, start, rng, run_budget)
        if parent is not None:
            found[parent] = min(found[parent], result, key=_wirelength)
        elif _wirelength(result) < math.inf:
            found.append(result)
            search.mark_initial()
        found.sort(key=_wirelength)
        if found and thread == 0:
            search.trace.append({"step": run, "objective": _wirelength(found[0]) + problem.fixed_wirelength})
    return found


def _candidates(count: int, progress: float, parameters: AutoParameters) -> int:
    """Return how many of the best layouts are still reheated: a quarter at first, and one at the end."""
    left = (1 - progress) / max(1 - parameters.fresh_fraction, 1e-9)
    return max(round((count / 4) ** left), 1)


def _wirelength(layout: Incumbent) -> float:
    return float(layout.wirelength[0])
