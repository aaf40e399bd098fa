"""The cooling schedule that every annealer follows.

Kirkpatrick, Gelatt and Vecchi, "Optimization by Simulated Annealing", Science, 1983.
"""

import math
from collections.abc import Iterator
from typing import NamedTuple

from pdgrade._solver.budget import Budget
from pdgrade._solver.floorplan.core.problem import Problem, dead_space_fraction
from pdgrade._solver.floorplan.parameters import Annealing, SlicingParameters

# Annealing for longer than this many moves times the cube of the blocks gains next to nothing.
ENOUGH_MOVES = 1000
# What is left goes to compaction, or to a packing if the annealer has found nothing legal.
ANNEALING_FRACTION = 0.98
# A higher penalty weight alone would freeze the violations, so the temperature follows it to this power.
REHEAT = 2 / 3


class TemperatureStep(NamedTuple):
    number: int
    progress: float
    temperature: float
    budget: Budget


def cooling_schedule(parameters: Annealing, unit: float, budget: Budget) -> Iterator[TemperatureStep]:
    """Yield the steps of geometric cooling, each with an equal part of the budget.

    A step is skipped if the one before it overran, so a short budget still ends cold.
    """
    drop = math.log(parameters.end_temperature) - math.log(parameters.start_temperature)
    count = 1 + max(0, round(drop / math.log(parameters.cooling)))
    while (progress := budget.progress) < 1:
        number = int(progress * count)
        temperature = unit * parameters.start_temperature * parameters.cooling**number
        fraction = ((number + 1) / count - progress) / (1 - progress)
        yield TemperatureStep(number, progress, temperature, budget.part(fraction))


def enough_work(problem: Problem, move_work: float) -> float:
    """Return the work after which annealing a small case may as well stop."""
    return ENOUGH_MOVES * len(problem.size) ** 3 * move_work


def work_left(budget: Budget) -> float:
    """Return the work that a budget still allows. Under a deadline, this thread's pace so far decides."""
    work, whole = max(budget.work - budget.spent, 0), budget
    if budget.search.deadline is None:
        return work
    while whole.parent:
        whole = whole.parent
    pace = whole.spent / max(whole.progress * whole.seconds, 1e-9) if whole.spent else 1e9
    return min(work, pace * max(budget.seconds, 0) * (1 - budget.progress))


def tightness(problem: Problem, tight_below: float) -> float:
    """Return how many times less dead space there is than the given fraction, from 1 to 10."""
    return tight_below / min(max(dead_space_fraction(problem), tight_below / 10), tight_below)


def overdue_scale(parameters: SlicingParameters, progress: float) -> float:
    """Return the penalty scale while nothing is legal: 1 until legal_by, then rising geometrically."""
    overdue = max(progress - parameters.legal_by, 0) / (1 - parameters.legal_by)
    return between(1, parameters.max_penalty_scale, overdue)


def batches(step: TemperatureStep) -> Iterator[None]:
    """Yield once, and then for as long as the step's budget lasts."""
    yield
    while step.budget.running:
        yield


def between(first: float, last: float, progress: float) -> float:
    """Interpolate geometrically, from first at progress 0 to last at 1."""
    return float(first * (last / first) ** progress)
