"""The cooling schedule: how the temperature and the penalty change during one annealing run."""

from dataclasses import dataclass

from pdgrade._solver.soft_floorplan.parameters import AutoParameters
from pdgrade._solver.soft_floorplan.problem import Problem
from pdgrade._solver.soft_floorplan.sweep import Conditions

# Legalisation multiplies the temperature, the least penalty weight and the weights' growth by these.
_LAST_COOLING, _LAST_WEIGHT, _LAST_GROWTH = 0.03, 100, 10
_MAX_GROWTH = 0.5
# With no limit, a block that is squeezed between heavy weights escapes by overlapping other blocks deeply.
_MAX_WEIGHT_RATIO = 100
# In a run of few sweeps the weights grow faster: the growth times the sweeps is at least this.
_MIN_TOTAL_GROWTH = 25


@dataclass(frozen=True)
class Schedule:
    """Each value changes geometrically, first while cooling and then while legalising."""

    problem: Problem
    parameters: AutoParameters
    penalty_scale: float  # multiplies temperature and penalty, and so makes wirelength matter less
    start: float = 0.0  # where the run enters the schedule, from 0 to 1

    def at(self, progress: float, sweeps: float) -> Conditions:
        """Return the conditions at a point, from 0 to 1, of a run of that many sweeps."""
        p, side = self.parameters, self.problem.mean_side
        position = self.start + (1 - self.start) * progress
        cooled = min(position / (1 - p.legalisation_fraction), 1)
        legalised = max(1 - (1 - position) / p.legalisation_fraction, 0)

        def scheduled(first: float, end: float, last_factor: float) -> float:
            return float(first * (end / first) ** cooled * last_factor**legalised)

        force = self.penalty_scale * self.problem.mean_force
        weight = scheduled(p.start_weight, p.end_weight, _LAST_WEIGHT) * force / side
        growth = max(p.weight_growth, _MIN_TOTAL_GROWTH * (1 - self.start) / sweeps)
        factor = 1 + min(scheduled(growth, growth, _LAST_GROWTH), _MAX_GROWTH)
        return Conditions(
            temperature=scheduled(p.start_temperature, p.end_temperature, _LAST_COOLING) * force * side,
            min_weight=weight,
            max_weight=weight * _MAX_WEIGHT_RATIO,
            weight_growth=factor,
            weight_decay=factor ** -scheduled(p.start_tolerance, p.end_tolerance, 1),
            depth_weight=p.depth_weight * side,
        )
