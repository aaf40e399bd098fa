"""The ladder of temperatures that every annealer climbs down."""

import math
from collections.abc import Iterator
from typing import NamedTuple

from pdgrade._solver.budget import Budget
from pdgrade._solver.floorplan.core.problem import Problem, dead_share
from pdgrade._solver.floorplan.parameters import Annealing, PenaltyParameters, SlicingParameters

# Annealing for longer than this many moves times the cube of the blocks gains next to nothing.
ENOUGH_MOVES = 1000
# What is left goes to polishing, or to a packing if the annealer has found nothing legal.
ANNEALING_SHARE = 0.98
# An urgent price alone would freeze a jam in place, so the temperature follows it to this power.
REHEAT = 2 / 3


class Rung(NamedTuple):
    number: int
    progress: float
    temperature: float
    budget: Budget


def rungs(parameters: Annealing, unit: float, budget: Budget) -> Iterator[Rung]:
    """Geometric cooling, with an equal share of the budget for each temperature.

    A rung is skipped if the one before it overran, so a short budget still ends cold.
    """
    drop = math.log(parameters.end_temperature) - math.log(parameters.start_temperature)
    count = 1 + max(0, round(drop / math.log(parameters.cooling)))
    while (progress := budget.progress) < 1:
        number = int(progress * count)
        temperature = unit * parameters.start_temperature * parameters.cooling**number
        share = ((number + 1) / count - progress) / (1 - progress)
        yield Rung(number, progress, temperature, budget.part(share))


def enough_work(problem: Problem, move_work: float) -> float:
    return ENOUGH_MOVES * len(problem.size) ** 3 * move_work


def crampedness(problem: Problem, roomy: float) -> float:
    """How many times less dead space there is than a roomy share, from 1 to 10."""
    return roomy / min(max(dead_share(problem), roomy / 10), roomy)


def urgency(parameters: PenaltyParameters | SlicingParameters, progress: float) -> float:
    """How much dearer a broken rule is, if no layout has been legal so far."""
    overdue = max(progress - parameters.legal_by, 0) / (1 - parameters.legal_by)
    return between(1, parameters.urgency, overdue)


def batches(rung: Rung) -> Iterator[None]:
    """Once, and then for as long as the rung lasts."""
    yield
    while rung.budget.running:
        yield


def between(first: float, last: float, progress: float) -> float:
    """Geometric interpolation."""
    return float(first * (last / first) ** progress)
