"""Running a reference algorithm on a case, in this process."""

import math
import time
from collections.abc import Callable
from dataclasses import dataclass, replace
from importlib import import_module

from numba.core import event

from pdgrade._grader.formats import Case
from pdgrade._grader.formats.nthu_floorplan import block_area, square_side
from pdgrade._grader.rules.floorplan import block_boxes
from pdgrade._solver.model import Floorplan, FloorplanInstance, Instance, Solution
from pdgrade._solver.parameters import Parameters
from pdgrade._solver.registry import Algorithm
from pdgrade._solver.search import Search


@dataclass(frozen=True)
class Solver:
    algorithm: Algorithm
    parameters: Parameters

    def warm_up(self, on_compile: Callable[[], None] = lambda: None) -> float:
        """Load the kernels. If they have to be compiled, announce it once and return the seconds taken."""
        started, listener = time.monotonic(), _FirstCompile(on_compile)
        with event.install_listener("numba:compile", listener):
            import_module(self.algorithm.module).warm_up()
        return time.monotonic() - started if listener.heard else 0.0

    def solve(self, instance: Instance, search: Search) -> Solution:
        """Raises NoLegalSolution. Ctrl-C ends the search early and sets search.stopped."""
        solve: Callable[..., Solution] = import_module(self.algorithm.module).solve
        return search.supervise(lambda: solve(instance, self.parameters, search))


class _FirstCompile(event.Listener):  # type: ignore[misc]
    def __init__(self, announce: Callable[[], None]) -> None:
        self.announce, self.heard = announce, False

    def on_start(self, _: object) -> None:
        if not self.heard:
            self.heard = True
            self.announce()

    def on_end(self, _: object) -> None:
        pass


def smallest_ratio(case: Case, plan: Solution) -> tuple[float, Case]:
    """The least ratio of four decimals whose outline holds this floorplan, and the case at that ratio."""
    instance = case.instance
    assert isinstance(instance, FloorplanInstance) and isinstance(plan, Floorplan)
    boxes, area = block_boxes(instance, plan), block_area(instance.widths, instance.heights)
    extent = int(max(boxes.right.max(), boxes.top.max()))
    steps = max(math.floor((extent**2 / area - 1) * 10_000), 0)
    while (side := square_side(area, steps / 10_000)) < extent:
        steps += 1
    return steps / 10_000, Case(case.format, replace(instance, outline=(side, side)))
