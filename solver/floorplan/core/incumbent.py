"""The best legal layout that an annealer has passed through."""

from typing import NamedTuple

import numpy as np

from pdgrade._solver.floorplan.core.netlist import Floats
from pdgrade._solver.floorplan.core.problem import Layout, Problem, copy_rows, new_layout
from pdgrade._solver.jit import hot


class Record(NamedTuple):
    layout: Layout
    objective: Floats  # one number, in an array so that kernels can set it

    @property
    def result(self) -> Layout | None:
        return self.layout if np.isfinite(self.objective[0]) else None


def new_record(problem: Problem) -> Record:
    return Record(new_layout(problem), np.full(1, np.inf))


@hot
def offer(record: Record, layout: Layout, objective: float) -> None:
    if objective < record.objective[0]:
        record.objective[0] = objective
        copy_rows(layout.corner, record.layout.corner)
        copy_rows(layout.size, record.layout.size)
