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
from pdgrade._solver.soft_floorplan.parameters import AutoParameters
from pdgrade._solver.soft_floorplan.problem import Floats, Problem
from pdgrade._solver.soft_floorplan.sweep import Conditions, Incumbent, sweep

# The schedule is looked at about this often in a run, and at least once in this much work.
_STEPS, _MAX_STEP_WORK = 100, 5e6
_STEP_OVERHEAD = 2e4
# Where legalisation ends: the temperature over the end temperature, the weights' growth and the tolerance.
_LAST_COOLING, _LAST_GROWTH, _LAST_TOLERANCE = 0.03, 0.1, 0.01


def sweep_work(problem: Problem) -> float:
    """Return the nominal nanoseconds of one sweep."""
    return len(problem.areas) * (600 + 10.0 * len(problem.fixed[0])) + 20.0 * len(problem.neighbour)


def random_layout(problem: Problem, generator: np.random.Generator) -> Floats:
    """Return the blocks at random places inside the outline, as nearly square as they can be."""
    widths = np.clip(np.ceil(np.sqrt(problem.areas)).astype(np.int64), problem.min_width, problem.max_width)
    sides = np.array([widths, np.maximum(-(-problem.areas // widths), (widths + 1) // 2)])
    room = np.array([[problem.outline_width], [problem.outline_height]]) - sides
    corners, boxes = np.rint(generator.random(sides.shape) * room), problem.fixed.copy()
    boxes[:, : len(widths)] = np.vstack([corners, corners + sides])
    return boxes


def anneal(
    problem: Problem, parameters: AutoParameters, boxes: Floats, start: float, rng: Rng, budget: Budget
) -> Incumbent:
    """Anneal a layout, and return the best legal one that was met. Its wirelength is infinite if none was.

    The run enters the cooling schedule at `start`, from 0 to 1, and spreads the rest over the budget.
    """
    count = len(problem.areas)
    pins = np.floor((boxes[:2] + boxes[2:]) / 2)
    weights = np.full((count, boxes.shape[1]), conditions(problem, parameters, start).min_weight)
    np.fill_diagonal(weights, 0)
    state = State(boxes.copy(), pins, weights, np.full(count, problem.mean_side))
    best = Incumbent(boxes.copy(), np.full(1, np.inf))
    sweeps = math.ceil(min(budget.nominal_work / _STEPS, _MAX_STEP_WORK) / sweep_work(problem))
    while (progress := budget.progress) < 1:
        sweep(
            problem, state, conditions(problem, parameters, start + (1 - start) * progress), best, rng, sweeps
        )
        budget.spend(sweeps * sweep_work(problem) + _STEP_OVERHEAD)
    return best


def conditions(problem: Problem, parameters: AutoParameters, progress: float) -> Conditions:
    """Return the cooling schedule's values at a point from 0 to 1. Each changes geometrically."""
    cooled = min(progress / (1 - parameters.legalisation_fraction), 1)
    legalised = max(1 - (1 - progress) / parameters.legalisation_fraction, 0)

    def scheduled(start: float, end: float, last: float) -> float:
        return float(start * (end / start) ** cooled * (last / end) ** legalised)

    p, side = parameters, problem.mean_side
    force = float(problem.net_weight.sum()) / len(problem.areas) or 1.0
    temperature = scheduled(p.start_temperature, p.end_temperature, p.end_temperature * _LAST_COOLING)
    growth = 1 + scheduled(p.weight_growth, p.weight_growth, _LAST_GROWTH)
    return Conditions(
        temperature=temperature * force * side,
        min_weight=scheduled(p.start_weight, p.end_weight, p.end_weight) * force / side,
        weight_growth=growth,
        weight_decay=growth ** -scheduled(p.start_tolerance, p.end_tolerance, _LAST_TOLERANCE),
        depth_weight=p.depth_weight * side,
    )
