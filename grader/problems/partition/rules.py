"""Whether a partition is balanced, and which nets it cuts."""

import math
from collections.abc import Sequence
from fractions import Fraction

import numpy as np
from numpy.typing import NDArray

from pdgrade._grader.common.findings import Capped, counted
from pdgrade._grader.problems.base import Answer, Case, Judgement, PlotData
from pdgrade._solver.model import Dies, DifferenceLimit, FractionBounds, Ints, Partition, PartitionInstance

_NET_SIZES = {"2": 2, "3": 3, "4": 4, "5-8": 5, "9-32": 9, "33+": 33}


def judge(instance: PartitionInstance, answer: Answer, part_names: Sequence[str]) -> Judgement:
    assert isinstance(answer.solution, Partition)
    part = answer.solution.part
    if len(part) != len(instance.cell_names) or not 0 <= part.min() <= part.max() < instance.parts:
        raise ValueError("a partition needs a part of the instance for each cell")
    faults = Capped()
    names = part_names or [f"part {number}" for number in range(instance.parts)]
    check_balance(instance, np.where(answer.present, part, -1), names, faults)
    figures = {"cut": Fraction(cut_size(instance, part))} if answer.present.all() else {}
    return Judgement(faults.listed(), figures)


def plot_data(case: Case, answer: Answer, offenders: list[int]) -> PlotData:
    instance = case.instance
    assert isinstance(instance, PartitionInstance) and isinstance(answer.solution, Partition)
    if not answer.present.all():
        return PlotData()
    weights = part_weights(instance, answer.solution.part)
    parts = zip(case.format.part_names, weights, allowed_ranges(instance, weights), strict=False)
    group = np.digitize(np.diff(instance.nets.start), list(_NET_SIZES.values()))
    cut = np.bincount(group[cut_nets(instance, answer.solution.part)], minlength=len(_NET_SIZES) + 1)
    total = np.bincount(group, minlength=len(_NET_SIZES) + 1)
    sizes = zip(_NET_SIZES, cut[1:].tolist(), total[1:].tolist(), strict=True)
    return PlotData(
        parts=[(name, weight, *allowed) for name, weight, allowed in parts],
        net_sizes=[row for row in sizes if row[2]],
    )


def cut_nets(instance: PartitionInstance, part: Ints) -> NDArray[np.bool_]:
    nets = instance.nets
    sides = part[nets.pins]
    changes = np.append(0, np.cumsum(sides[1:] != sides[:-1]))
    cut: NDArray[np.bool_] = changes[nets.start[1:] - 1] != changes[nets.start[:-1]]
    return cut


def cut_size(instance: PartitionInstance, part: Ints) -> int:
    return int(instance.nets.weights[cut_nets(instance, part)].sum())


def part_weights(instance: PartitionInstance, part: Ints) -> list[int]:
    return [int(weights[part == index].sum()) for index, weights in enumerate(instance.cell_weights)]


def allowed_ranges(instance: PartitionInstance, weights: Sequence[int]) -> list[tuple[int, int]]:
    """Return the least and most that each part may weigh. A DifferenceLimit depends on their weights."""
    match instance.balance:
        case FractionBounds(low, high):
            total = int(instance.cell_weights[0].sum())
        case DifferenceLimit(limit):
            low = (1 - limit) / 2
            high = (1 + limit) / 2
            total = sum(weights)
        case Dies(width, height, percent):
            return [(0, math.floor(limit * width * height / 100)) for limit in percent]
    return [(math.ceil(low * total), math.floor(high * total))] * instance.parts


def check_balance(instance: PartitionInstance, part: Ints, names: Sequence[str], faults: Capped) -> None:
    """Add a fault for each part that is too heavy or too light.

    Cells that the solution left out have part -1; then only a part that is too heavy is reported.
    """
    complete = bool((part >= 0).all())
    if not complete and isinstance(instance.balance, DifferenceLimit):
        return
    weights = part_weights(instance, part)
    ranges = allowed_ranges(instance, weights)
    heavy = [index for index, (_, high) in enumerate(ranges) if weights[index] > high]
    light = [index for index, (low, _) in enumerate(ranges) if complete and weights[index] < low]
    # Of two parts, one is light because the other is heavy: that is one fault.
    for index in heavy + ([] if heavy and instance.parts == 2 else light):
        faults.add("unbalanced", _describe(instance, index, weights, ranges[index], names))


def _describe(
    instance: PartitionInstance,
    index: int,
    weights: list[int],
    allowed: tuple[int, int],
    names: Sequence[str],
) -> str:
    low, high = allowed
    weight = weights[index]
    unit_cells = bool((instance.cell_weights == 1).all())
    state = f"{names[index]} has {counted(weight, 'cell') if unit_cells else f'size {weight}'}"
    if low > high:
        return f"{state}; no whole size lies within {_rule(instance, index, weights)}"
    state += f"; {_rule(instance, index, weights)} allows {low} to {high}."
    excess = max(weight - high, low - weight)
    amount = counted(excess, "cell") if unit_cells else f"cells of total size {excess}"
    if isinstance(instance.balance, DifferenceLimit):
        return f"{state} Move cells to {names[1 - index]}."
    if weight < low:
        return f"{state} Move {amount} into it."
    return f"{state} Move {amount} " + (f"to {names[1 - index]}." if instance.parts == 2 else "out of it.")


def _rule(instance: PartitionInstance, index: int, weights: list[int]) -> str:
    def percent(fraction: Fraction) -> str:
        return f"{float(100 * fraction):g}%"

    match instance.balance:
        case FractionBounds(low, high):
            return f"{percent(low)} to {percent(high)} of {instance.cell_weights[0].sum()}"
        case DifferenceLimit(limit):
            return f"a difference of at most {percent(limit)} of the sum {sum(weights)}"
        case Dies(width, height, limits):
            return f"{percent(limits[index] / 100)} of the {width} x {height} die"
