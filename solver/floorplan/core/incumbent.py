"""The incumbent: the best legal placement that an annealer has passed through."""

from typing import NamedTuple

import numpy as np

from pdgrade._solver.floorplan.core.netlist import Floats
from pdgrade._solver.floorplan.core.problem import Placement, Problem, copy_rows, new_placement
from pdgrade._solver.jit import hot


class Incumbent(NamedTuple):
    placement: Placement
    objective: Floats  # one number, in an array so that kernels can set it

    @property
    def result(self) -> Placement | None:
        return self.placement if np.isfinite(self.objective[0]) else None


def new_incumbent(problem: Problem) -> Incumbent:
    return Incumbent(new_placement(problem), np.full(1, np.inf))


@hot
def keep_if_better(incumbent: Incumbent, placement: Placement, objective: float) -> None:
    """Copy a legal placement into the incumbent if its objective is lower."""
    if objective < incumbent.objective[0]:
        incumbent.objective[0] = objective
        copy_rows(placement.corner, incumbent.placement.corner)
        copy_rows(placement.size, incumbent.placement.size)
