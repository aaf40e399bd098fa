"""The ladder of temperatures that every annealer climbs down."""

import math
from collections.abc import Iterator
from typing import NamedTuple

from solver.floorplan.budget import Budget
from solver.floorplan.parameters import Annealing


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


def batches(rung: Rung) -> Iterator[None]:
    """Once, and then for as long as the rung lasts."""
    yield
    while rung.budget.running:
        yield
