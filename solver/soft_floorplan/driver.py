"""The soft-module floorplanner: many short annealing runs, first from new layouts, then from the best."""

import math
from dataclasses import dataclass
from functools import partial

import numpy as np

from pdgrade._solver.budget import Budget
from pdgrade._solver.jit import new_rng
from pdgrade._solver.model import Instance, Nets, SoftFloorplan, SoftFloorplanInstance
from pdgrade._solver.search import CompileStep, NoLegalSolution, Search
from pdgrade._solver.soft_floorplan.annealer import anneal, sweep_work
from pdgrade._solver.soft_floorplan.parameters import AutoParameters
from pdgrade._solver.soft_floorplan.problem import Problem, prepare, to_floorplan
from pdgrade._solver.soft_floorplan.schedule import Schedule
from pdgrade._solver.soft_floorplan.start import FEW_BLOCKS, first_layout
from pdgrade._solver.soft_floorplan.sweep import Incumbent

# A large case has time for few runs. The first is this part of the budget, and each later one at most
# twice all before it, so that the short runs give an early result and find the penalty scale.
_FIRST_RUN_FRACTION = 0.02
_MIN_SWEEPS = 200
_FRESH_RUNS = 3  # The first layouts come from too high a scale to be worth reheating.
# While no run has been legal, each is twice as long as the one before, but only this often.
_MAX_DOUBLINGS = 3
_FIRST_SCALE, _MAX_SCALE = 64, 256
_SECOND_SCALE = 4  # for many blocks that are soon legal, since they have too few runs to fall by steps
# Where in the cooling schedule a reheated layout enters.
_REHEAT_RANGE = (0.15, 0.7)
# A run on many blocks is too dear to lose. If it ends illegal, it resumes late in the schedule, for this
# fraction of its length and with a scale this many times higher, again and again.
_RESCUE_START, _RESCUE_FRACTION, _RESCUE_SCALE = 0.75, 0.25, 6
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


def compile_steps(instance: Instance | None = None) -> list[CompileStep]:
    one, none = np.ones(1, np.int64), np.zeros(0, np.int64)
    no_nets = Nets(np.zeros(1, np.int64), none, none)
    block = SoftFloorplanInstance(["a"], one, [], none, none, none, none, no_nets, (1, 1))
    return [partial(solve, block, AutoParameters(sweeps=1), Search(effort=1))]


@dataclass
class _PenaltyScale:
    """How much more than usual overlap counts. A high scale packs well, and a low one gives short wires.

    It starts high, so that the first run is legal. It doubles after a run that is not legal and falls after
    one that is, by less with every failure, until about three runs in four are legal.
    """

    value: float = _FIRST_SCALE
    failures: int = 0

    def update(self, legal: bool) -> None:
        # At the first scale or above, a failure only shows that the run was too short.
        self.failures += not legal and self.value < _FIRST_SCALE
        factor = min(0.25 + 0.1 * self.failures, 0.8) if legal else 2
        self.value = min(max(self.value * factor, 1), _MAX_SCALE)


def _search(problem: Problem, parameters: AutoParameters, search: Search, thread: int) -> list[Incumbent]:
    """Return the legal layouts that one thread found, the shortest first."""
    budget, rng, scale = Budget.of(search), new_rng(search.seed, thread), _PenaltyScale()
    generator = np.random.default_rng([search.seed, thread])
    run_work = parameters.sweeps * len(problem.areas) * sweep_work(problem)
    rescue = _RESCUE_FRACTION if len(problem.areas) > FEW_BLOCKS else 0
    found: list[Incumbent] = []
    for run in range(_ENOUGH_RUNS * len(problem.areas) ** 2):
        if not budget.running:
            break
        if found and run >= _FRESH_RUNS and budget.progress > parameters.fresh_fraction:
            parent = int(generator.integers(_candidates(len(found), budget.progress, parameters)))
            boxes, start = found[parent].boxes.copy(), generator.uniform(*_REHEAT_RANGE)
        else:
            parent, boxes, start = None, first_layout(problem, generator), 0.0
        work = run_work * (1 - start if found else 2 ** min(run, _MAX_DOUBLINGS))
        work = min(work, _longest_run(problem, budget))
        schedule = Schedule(problem, parameters, scale.value, start)
        result = anneal(boxes, schedule, rng, budget.part(1 - rescue, work))
        scale.update(_is_legal(result))
        while rescue and not _is_legal(result) and budget.running and schedule.penalty_scale < _MAX_SCALE:
            schedule = Schedule(problem, parameters, _RESCUE_SCALE * schedule.penalty_scale, _RESCUE_START)
            result = anneal(boxes, schedule, rng, budget.part(0.6, rescue * work))
        if rescue and run <= 1 and not found and _is_legal(result):
            scale.value = _SECOND_SCALE
        if parent is not None:
            found[parent] = min(found[parent], result, key=_wirelength)
        elif _is_legal(result):
            found.append(result)
            search.mark_initial()
        found.sort(key=_wirelength)
        if found and thread == 0:
            shortest = _wirelength(found[0]) + problem.fixed_wirelength
            search.trace.append({"step": run, "objective": shortest, "penalty_scale": scale.value})
    return found


def _longest_run(problem: Problem, budget: Budget) -> float:
    """Return the most work that the next run may take."""
    return max(_FIRST_RUN_FRACTION * budget.nominal_work, 2 * budget.spent, _MIN_SWEEPS * sweep_work(problem))


def _candidates(count: int, progress: float, parameters: AutoParameters) -> int:
    """Return how many of the best layouts are still reheated: a quarter at first, and one at the end."""
    left = (1 - progress) / max(1 - parameters.fresh_fraction, 1e-9)
    return max(round((count / 4) ** left), 1)


def _wirelength(layout: Incumbent) -> float:
    return float(layout.wirelength[0])


def _is_legal(layout: Incumbent) -> bool:
    return _wirelength(layout) < math.inf
