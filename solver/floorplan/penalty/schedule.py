"""Turns the penalty annealer's parameters into the instance's units, for each point of a run."""

import math

import numpy as np

from pdgrade._solver.floorplan.core.cooling import between, tightness
from pdgrade._solver.floorplan.core.netlist import Floats
from pdgrade._solver.floorplan.core.problem import Problem, inflation, mean_degree, typical_side
from pdgrade._solver.floorplan.parameters import PenaltyParameters
from pdgrade._solver.floorplan.penalty.density import Feedback, bin_area
from pdgrade._solver.floorplan.penalty.sweep import Acceptance, MoveSet

MOVES_PER_ROUND = 128
MAX_SWEEP_WORK = 5e6
BOOKKEEPING_WORK = 400  # for each block, in each sweep
# In a run of fewer sweeps, the density multipliers must respond that much faster to have their effect.
NOMINAL_SWEEPS, MAX_RATE_SCALE = 2000, 12.0
# A short run cannot afford to melt its start, nor to pack the blocks closely. For runs of 10**k moves per
# block, these are k, the stage at which they enter the schedule, and the dead space kept around each block.
LENGTHS = [3, 4.5, 6.5]
ENTRIES = [0.65, 0.4, 0.1]
SPARES = [0.15, 0.1, 0.05]
# Blocks this many typical sides across gain pair weights from stage 0 on, and the smallest only at stage 1.
LARGE_SIDE = 3.2
# A block wider than this only shifts and turns. While overlap is cheap, its many wires would otherwise
# pull it on top of hundreds of small blocks, and the global placement would be lost.
GIANT_SIDE = 8.0


class Schedule:
    """The settings at each stage of annealing, from 0 for the hottest to 1 for the coldest."""

    def __init__(self, parameters: PenaltyParameters, problem: Problem) -> None:
        self.parameters, self.problem = parameters, problem
        self.side, self.degree = typical_side(problem), mean_degree(problem)
        self.sides = np.sqrt(problem.size.prod(axis=1, dtype=np.float64))
        self.tightness = tightness(problem, parameters.tight_below)
        self.blocks, self.move_work = len(problem.size), move_work(problem)
        moves = min(parameters.sweep_moves * self.blocks, MAX_SWEEP_WORK / self.move_work)
        self.rounds = math.ceil(moves / MOVES_PER_ROUND)
        self.round_work = MOVES_PER_ROUND * self.move_work
        self.sweep_work = 3e4 + BOOKKEEPING_WORK * self.blocks + self.rounds * self.round_work
        frequencies = np.array(
            [
                parameters.shift_frequency,
                parameters.rotate_frequency,
                parameters.swap_frequency,
                parameters.exchange_frequency,
            ]
        )
        self.counts = np.ceil(MOVES_PER_ROUND * frequencies / frequencies.sum()).astype(int).tolist()

    def moves_per_block(self, work: float) -> float:
        return max(work / self.move_work / self.blocks, 1)

    def entry(self, work: float) -> float:
        """Return the stage at which a run of that much work should start."""
        return float(np.interp(math.log10(self.moves_per_block(work)), LENGTHS, ENTRIES))

    def inflation(self, work: float) -> Floats:
        """Return the factor on each block's area in the density penalty, for a run of that much work."""
        return inflation(
            self.problem, float(np.interp(math.log10(self.moves_per_block(work)), LENGTHS, SPARES))
        )

    def feedback(self, work: float) -> Feedback:
        """Return how the density multipliers respond, in a run of that much work."""
        parameters = self.parameters
        rate = min(max(NOMINAL_SWEEPS * self.sweep_work / max(work, 1), 1.0), MAX_RATE_SCALE)
        return Feedback(
            1 + parameters.density_slack,
            parameters.density_step * rate * self.degree / self.side * bin_area(self.problem.outline),
            min(parameters.density_decay * rate, 0.5),
            min(parameters.density_smoothing * rate, 0.5),
        )

    def move_set(self, stage: float) -> MoveSet:
        parameters = self.parameters
        shifts, rotations, swaps, exchanges = self.counts
        return MoveSet(
            self.rounds,
            shifts,
            rotations,
            swaps,
            exchanges,
            shift_range=between(parameters.start_range, parameters.end_range, stage) * self.side,
            swap_range=parameters.swap_range * self.side,
            swap_tries=parameters.swap_tries,
            max_area=(GIANT_SIDE * self.side) ** 2,
        )

    def weight_growth(self, stage: float) -> Floats:
        """Return how fast each block's pair weights grow.

        Large blocks come first, so that their jams are broken while the small ones around them still flow.
        """
        smallest = np.interp(stage, [0, self.parameters.weights_from, 1], [LARGE_SIDE, 1, 0]) * self.side
        return np.where(self.sides > smallest, self.parameters.weight_growth, 0.0)

    def acceptance(self, stage: float) -> Acceptance:
        parameters = self.parameters
        temperature = between(parameters.start_temperature, parameters.end_temperature, stage)
        penalty = self.tightness * between(parameters.start_penalty, parameters.end_penalty, stage)
        return Acceptance(
            temperature * self.side * self.degree,
            penalty * self.degree / self.side,
            parameters.early_rejection * self.tightness,
        )


def move_work(problem: Problem) -> float:
    """Return the work of an average move: a strip to scan, nets to read, and bounds to recompute."""
    blocks, netlist = len(problem.size), problem.netlist
    degrees = np.diff(netlist.multi_pin_nets.start).astype(float)
    pins = 1.5 * netlist.neighbours.start[blocks] + 5 * degrees.sum() + 0.3 * (degrees**2).sum()
    return 45 + 1.5 * math.sqrt(blocks) + float(pins) / blocks
