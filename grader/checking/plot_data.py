"""Judging a run's output, and keeping what the reports draw of it."""

from dataclasses import dataclass, field

import numpy as np

from pdgrade._grader.checking.solution import CheckResult, Inspection, inspect_bytes
from pdgrade._grader.formats import Case
from pdgrade._grader.rules import solution_boxes
from pdgrade._grader.rules.partition import allowed_ranges, cut_nets, part_weights
from pdgrade._solver.model import Partition, PartitionInstance

_NET_SIZES = {"2": 2, "3": 3, "4": 4, "5-8": 5, "9-32": 9, "33+": 33}


@dataclass(frozen=True)
class PlotData:
    """A solution in the few numbers that its pictures need. Only one problem's fields are filled."""

    # block, left, bottom, right, top; five lists of equal length
    boxes: list[list[int]] = field(default_factory=list)
    offenders: list[int] = field(default_factory=list)
    # name, weight, least and most allowed
    parts: list[tuple[str, int, int, int]] = field(default_factory=list)
    # pins, nets cut, nets in all
    net_sizes: list[tuple[str, int, int]] = field(default_factory=list)


def judge_output(case: Case, output: bytes, strict: bool) -> tuple[CheckResult, PlotData]:
    inspection = inspect_bytes(case, output, strict=strict)
    return inspection.result, plot_data(case, inspection)


def plot_data(case: Case, inspection: Inspection) -> PlotData:
    instance, answer = case.instance, inspection.answer
    if answer and not isinstance(instance, PartitionInstance):
        placed = np.flatnonzero(answer.present)
        edges = solution_boxes(instance, answer.solution).take(placed)
        return PlotData([column.tolist() for column in (placed, *edges)], inspection.offenders)
    if answer and isinstance(instance, PartitionInstance) and answer.present.all():
        assert isinstance(answer.solution, Partition)
        weights = part_weights(instance, answer.solution.part)
        parts = zip(case.format.part_names, weights, allowed_ranges(instance, weights), strict=False)
        group = np.digitize(np.diff(instance.nets.start), list(_NET_SIZES.values()))
        cut, total = (
            np.bincount(groups, minlength=len(_NET_SIZES) + 1)[1:].tolist()
            for groups in (group[cut_nets(instance, answer.solution.part)], group)
        )
        return PlotData(
            parts=[(name, weight, *allowed) for name, weight, allowed in parts],
            net_sizes=[row for row in zip(_NET_SIZES, cut, total, strict=True) if row[2]],
        )
    return PlotData()
