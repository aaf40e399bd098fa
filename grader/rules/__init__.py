"""Whether a solution is legal, and its objective, in exact arithmetic that no solver shares."""

from collections.abc import Sequence
from dataclasses import dataclass, field
from fractions import Fraction

import numpy as np
from numpy.typing import NDArray

from pdgrade._grader.common.findings import Capped, Finding
from pdgrade._grader.rules.floorplan import PlacedBlocks, block_boxes, check_geometry, measure
from pdgrade._grader.rules.geometry import Boxes
from pdgrade._grader.rules.partition import check_balance, cut_size
from pdgrade._grader.rules.soft_floorplan import check_soft_geometry, measure_soft, soft_boxes
from pdgrade._solver.model import (
    Floorplan,
    FloorplanInstance,
    Instance,
    Ints,
    Partition,
    PartitionInstance,
    SoftFloorplan,
    SoftFloorplanInstance,
    Solution,
)


@dataclass(frozen=True)
class Judgement:
    faults: list[Finding]
    figures: dict[str, Fraction]  # empty unless every cell or block was given
    offenders: list[int] = field(default_factory=list)

    @property
    def legal(self) -> bool:
        return not self.faults

    @property
    def objective(self) -> int | float | None:
        value = self.figures.get("cut", self.figures.get("cost"))
        return None if value is None else plain_number(value)


def plain_number(value: Fraction) -> int | float:
    return int(value) if value.denominator == 1 else float(value)


def judge(
    instance: Instance,
    solution: Solution,
    *,
    present: NDArray[np.bool_] | None = None,
    lines: Ints | None = None,
    part_names: Sequence[str] = (),
) -> Judgement:
    """Apply the rules. For a file that was read, say which items it gave and on which lines."""
    faults = Capped()
    count = len(solution.part if isinstance(solution, Partition) else solution.x)
    present = np.ones(count, bool) if present is None else present
    if isinstance(instance, PartitionInstance) and isinstance(solution, Partition):
        if (
            count != len(instance.cell_names)
            or not 0 <= solution.part.min() <= solution.part.max() < instance.parts
        ):
            raise ValueError("a partition needs a part of the instance for each cell")
        names = part_names or [f"part {part}" for part in range(instance.parts)]
        check_balance(instance, np.where(present, solution.part, -1), names, faults)
        figures = {"cut": Fraction(cut_size(instance, solution.part))} if present.all() else {}
        return Judgement(faults.listed(), figures)
    assert not isinstance(instance, PartitionInstance)
    blocks, lines = np.flatnonzero(present), np.zeros(count, np.int64) if lines is None else lines
    placed = PlacedBlocks(
        blocks, solution_boxes(instance, solution).take(blocks), instance.block_names, lines
    )
    if isinstance(instance, SoftFloorplanInstance):
        assert isinstance(solution, SoftFloorplan)
        offenders, figures = check_soft_geometry(instance, placed, faults), measure_soft(instance, solution)
    else:
        assert isinstance(solution, Floorplan)
        offenders = check_geometry(placed, instance.outline, faults, slicing=instance.slicing)
        figures = measure(instance, solution)
    return Judgement(faults.listed(), figures if present.all() else {}, offenders)


def solution_boxes(instance: Instance, solution: Solution) -> Boxes:
    """Return the rectangle of each block of a floorplan, hard or soft."""
    if isinstance(solution, SoftFloorplan):
        return soft_boxes(solution)
    assert isinstance(instance, FloorplanInstance) and isinstance(solution, Floorplan)
    return block_boxes(instance, solution)
