"""Turns the penalty annealer's parameters into the instance's units, for each step of a run."""

import math
from collections.abc import Iterator

import numpy as np

from pdgrade._solver.budget import Budget
from pdgrade._solver.floorplan.core.cooling import (
    REHEAT,
    Rung,
    between,
    crampedness,
    enough_work,
    rungs,
    urgency,
)
from pdgrade._solver.floorplan.core.netlist import pins_per_block
from pdgrade._solver.floorplan.core.problem import Problem, mean_side, pull
from pdgrade._solver.floorplan.parameters import PenaltyParameters
from pdgrade._solver.floorplan.penalty.density import plot_area
from pdgrade._solver.floorplan.penalty.sweep import Feedback, Mix, Prices

MOVES_PER_ROUND = 128
MAX_SWEEP_WORK = 1e7
# In a run of fewer sweeps, rents and weights must respond that much faster to have their effect.
UNHURRIED_SWEEPS = 2000
MAX_HASTE = 12.0
# Weights that grow faster still push blocks into new jams before the old ones have cleared.
MAX_PACE = 4.0
# The overlap of a run that is on time, in mean block areas: for each block at first, and in all at last.
FIRST_OVERLAP, LAST_OVERLAP = 1.3, 0.02
WATCH_FROM = 0.3
ADAPTING_WORK = 600  # for each block


class Schedule:
    def __init__(self, parameters: PenaltyParameters, problem: Problem, budget: Budget) -> None:
        self.parameters = parameters
        self.side, self.pull = mean_side(problem), pull(problem)
        self.cramped = crampedness(problem, parameters.roomy)
        # In a roomy outline the blocks start far apart, and need longer strides to find each other.
        self.spacing = math.sqrt(problem.outline.prod(dtype=np.float64) / len(problem.size))
        self.plot_area = plot_area(problem.outline)
        self.blocks = blocks = len(problem.size)
        move_work = 45 + 1.5 * math.sqrt(blocks) + 1.5 * pins_per_block(problem.wiring, blocks)
        moves = min(parameters.sweep_moves * blocks, MAX_SWEEP_WORK / move_work)
        self.mix = derive_mix(parameters, math.ceil(moves / MOVES_PER_ROUND), self.side)
        self.sweep_work = 2e4 + ADAPTING_WORK * blocks + self.mix.rounds * MOVES_PER_ROUND * move_work
        self.budget = budget.part(1, enough_work(problem, move_work))
        sweeps = self.budget.nominal_work / self.sweep_work
        self.haste = min(max(UNHURRIED_SWEEPS / max(sweeps, 1), 1.0), MAX_HASTE)
        self.boost, self.last_progress = 1.0, 0.0

    def rungs(self) -> Iterator[Rung]:
        return rungs(self.parameters, self.side * self.pull, self.budget)

    def lateness(self, progress: float) -> float:
        """Progress, brought forward in a cramped or short run, which needs more of it to become legal."""
        return float(progress ** min(math.sqrt(2 / (self.cramped * self.haste)), 1))

    def observe(self, rung: Rung, overlap: float) -> None:
        """Raise the price for good if overlap falls too slowly, as under the pull of many long wires."""
        progress, step = rung.progress, rung.progress - self.last_progress
        self.last_progress = progress
        # Later, the weights would distort the measure.
        if progress > WATCH_FROM and self.lateness(progress) < self.parameters.weights_from:
            expected = between(FIRST_OVERLAP * self.blocks, LAST_OVERLAP, progress**2.5)
            lag = min(max(overlap / expected - 1, 0), 1)
            self.boost *= math.exp(self.parameters.response * step * lag)

    def conditions(self, rung: Rung, legal: bool) -> tuple[Mix, Prices, Feedback]:
        """`legal` says whether any layout so far has been."""
        parameters, progress = self.parameters, rung.progress
        hurry = self.boost * (1.0 if legal else urgency(parameters, self.lateness(progress)))
        reach = between(parameters.start_reach * self.spacing, parameters.end_reach * self.side, progress)
        mix = self.mix._replace(shift_reach=reach, hope=parameters.hope * self.cramped * hurry)

        penalty = between(parameters.start_penalty, parameters.end_penalty, progress)
        price = penalty * self.cramped * hurry * self.pull / self.side
        prices = Prices(rung.temperature * hurry**REHEAT, price)

        pace = min(self.cramped * math.sqrt(self.haste) * hurry ** (1 / 3), MAX_PACE)
        feedback = Feedback(
            parameters.weight_growth * pace * (self.lateness(progress) >= parameters.weights_from),
            min(parameters.weight_decay * pace, 1.0),
            1 + parameters.crowding,
            parameters.rent_step * self.haste * self.pull / self.side * self.plot_area,
            min(parameters.rent_decay * self.haste, 0.5),
            min(parameters.rent_blur * self.haste, 0.5),
        )
        return mix, prices, feedback


def derive_mix(parameters: PenaltyParameters, rounds: int, side: float) -> Mix:
    shares = np.array(
        [parameters.shift_share, parameters.rotate_share, parameters.swap_share, parameters.exchange_share]
    )
    shifts, rotations, swaps, exchanges = (
        np.ceil(MOVES_PER_ROUND * shares / shares.sum()).astype(int).tolist()
    )
    return Mix(
        rounds,
        shifts,
        rotations,
        swaps,
        exchanges,
        parameters.end_reach * side,
        parameters.swap_reach * side,
        parameters.swap_tries,
        parameters.hope,
    )
