"""One run of simulated annealing in which blocks may overlap, at a cost that drives the overlap out.

Annealing with an overlap penalty is from Sechen and Sangiovanni-Vincentelli, "The TimberWolf placement and
routing package" (IEEE JSSC, 1985). A weight for each violated constraint, which grows while it stays
violated, is from Morris, "The breakout method for escaping from local minima" (AAAI, 1993).
"""

import math

import numpy as np

from pdgrade._solver.budget import Budget
from pdgrade._solver.jit import Rng
from pdgrade._solver.soft_floorplan.cost import State
from pdgrade._solver.soft_floorplan.problem import Floats, Problem, centres
from pdgrade._solver.soft_floorplan.schedule import Schedule
from pdgrade._solver.soft_floorplan.sweep import Incumbent, sweep

# A run has this many batches of sweeps, or more if they would be long. The conditions change between them.
_BATCHES, _MAX_BATCH_WORK = 60, 5e6
_BATCH_OVERHEAD = 3e4


def sweep_work(problem: Problem) -> float:
    """Return the nominal nanoseconds of one sweep."""
    return len(problem.areas) * (1100 + 12.0 * len(problem.fixed[0])) + 30.0 * len(problem.neighbour)


def anneal(boxes: Floats, schedule: Schedule, rng: Rng, budget: Budget) -> Incumbent:
    """Anneal a layout in place for the whole budget, and return the best legal one that was met.

    Its wirelength is infinite if there was none.
    """
    problem, count = schedule.problem, len(schedule.problem.areas)
    work = sweep_work(problem)
    sweeps = max(budget.nominal_work / work, 1)
    batch = math.ceil(min(sweeps / _BATCHES, _MAX_BATCH_WORK / work))
    weights = np.full((count, boxes.shape[1]), schedule.at(0, sweeps).min_weight)
    np.fill_diagonal(weights, 0)
    state = State(boxes, centres(boxes), weights, np.full(count, problem.mean_side))
    best = Incumbent(boxes.copy(), np.full(1, np.inf))
    while (progress := budget.progress) < 1:
        sweep(problem, state, schedule.at(progress, sweeps), best, rng, batch)
        budget.spend(batch * work + _BATCH_OVERHEAD)
    return best
