"""Turns the penalty annealer's parameters into the instance's units, for each step of a run."""

import math
from collections.abc import Iterator

import numpy as np

from pdgrade._solver.budget import Budget
from pdgrade._solver.floorplan.core.cooling import (
    REHEAT,
    TemperatureStep,
    between,
    cooling_schedule,
    enough_work,
    overdue_scale,
    tightness,
)
from pdgrade._solver.floorplan.core.netlist import pins_per_block
from pdgrade._solver.floorplan.core.problem import Problem, mean_degree, mean_side
from pdgrade._solver.floorplan.parameters import PenaltyParameters
from pdgrade._solver.floorplan.penalty.density import bin_area
from pdgrade._solver.floorplan.penalty.sweep import Acceptance, Feedback, MoveSet

MOVES_PER_ROUND = 128
MAX_SWEEP_WORK = 1e7
# In a run of fewer sweeps, multipliers and weights must respond that much faster to have their effect.
NOMINAL_SWEEPS = 2000
MAX_RATE_SCALE = 12.0
# Weights that grow faster still push blocks into new jams before the old ones have cleared.
MAX_WEIGHT_RATE = 4.0
# The overlap of a run that is on time, in mean block areas: for each block at first, and in all at last.
FIRST_OVERLAP, LAST_OVERLAP = 1.3, 0.02
WATCH_FROM = 0.3
ADAPTING_WORK = 600  # for each block


class Schedule:
    def __init__(self, parameters: PenaltyParameters, problem: Problem, budget: Budget) -> None:
        self.parameters = parameters
        self.side, self.degree = mean_side(problem), mean_degree(problem)
        self.tightness = tightness(problem, parameters.tight_below)
        # In a roomy outline the blocks start far apart, and need longer strides to find each other.
        self.spacing = math.sqrt(problem.outline.prod(dtype=np.float64) / len(problem.size))
        self.bin_area = bin_area(problem.outline)
        self.blocks = blocks = len(problem.size)
        move_work = 45 + 1.5 * math.sqrt(blocks) + 1.5 * pins_per_block(problem.netlist, blocks)
        moves = min(parameters.sweep_moves * blocks, MAX_SWEEP_WORK / move_work)
        self.move_set = derive_move_set(parameters, math.ceil(moves / MOVES_PER_ROUND), self.side)
        self.sweep_work = 2e4 + ADAPTING_WORK * blocks + self.move_set.rounds * MOVES_PER_ROUND * move_work
        self.budget = budget.part(1, enough_work(problem, move_work))
        sweeps = self.budget.nominal_work / self.sweep_work
        self.rate_scale = min(max(NOMINAL_SWEEPS / max(sweeps, 1), 1.0), MAX_RATE_SCALE)
        self.boost, self.last_progress = 1.0, 0.0

    def cooling_schedule(self) -> Iterator[TemperatureStep]:
        return cooling_schedule(self.parameters, self.side * self.degree, self.budget)

    def effective_progress(self, progress: float) -> float:
        """Return progress, brought forward in a tight or short run, which needs longer to become legal."""
        return float(progress ** min(math.sqrt(2 / (self.tightness * self.rate_scale)), 1))

    def observe(self, step: TemperatureStep, overlap: float) -> None:
        """Raise the penalty weight for good if overlap falls too slowly, as it does under many long wires."""
        progress, advance = step.progress, step.progress - self.last_progress
        self.last_progress = progress
        # Later, the weights would distort the measure.
        if progress > WATCH_FROM and self.effective_progress(progress) < self.parameters.weights_from:
            expected = between(FIRST_OVERLAP * self.blocks, LAST_OVERLAP, progress**2.5)
            lag = min(max(overlap / expected - 1, 0), 1)
            self.boost *= math.exp(self.parameters.penalty_gain * advance * lag)

    def conditions(self, step: TemperatureStep, legal: bool) -> tuple[MoveSet, Acceptance, Feedback]:
        """Return a step's settings. `legal` says whether any placement so far has been."""
        parameters, progress = self.parameters, step.progress
        penalty_scale = self.boost * (
            1.0 if legal else overdue_scale(parameters, self.effective_progress(progress))
        )
        distance = between(parameters.start_range * self.spacing, parameters.end_range * self.side, progress)
        move_set = self.move_set._replace(
            shift_range=distance, early_rejection=parameters.early_rejection * self.tightness * penalty_scale
        )

        penalty = between(parameters.start_penalty, parameters.end_penalty, progress)
        penalty = penalty * self.tightness * penalty_scale * self.degree / self.side
        acceptance = Acceptance(step.temperature * penalty_scale**REHEAT, penalty)

        weight_rate = min(
            self.tightness * math.sqrt(self.rate_scale) * penalty_scale ** (1 / 3), MAX_WEIGHT_RATE
        )
        feedback = Feedback(
            parameters.weight_growth
            * weight_rate
            * (self.effective_progress(progress) >= parameters.weights_from),
            min(parameters.weight_decay * weight_rate, 1.0),
            1 + parameters.density_slack,
            parameters.density_step * self.rate_scale * self.degree / self.side * self.bin_area,
            min(parameters.density_decay * self.rate_scale, 0.5),
            min(parameters.density_smoothing * self.rate_scale, 0.5),
        )
        return move_set, acceptance, feedback


def derive_move_set(parameters: PenaltyParameters, rounds: int, side: float) -> MoveSet:
    frequencies = np.array(
        [
            parameters.shift_frequency,
            parameters.rotate_frequency,
            parameters.swap_frequency,
            parameters.exchange_frequency,
        ]
    )
    shifts, rotations, swaps, exchanges = (
        np.ceil(MOVES_PER_ROUND * frequencies / frequencies.sum()).astype(int).tolist()
    )
    return MoveSet(
        rounds,
        shifts,
        rotations,
        swaps,
        exchanges,
        parameters.end_range * side,
        parameters.swap_range * side,
        parameters.swap_tries,
        parameters.early_rejection,
    )
