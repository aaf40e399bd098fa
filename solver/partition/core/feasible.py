"""Finds a legal partition without looking at the nets. It proves that one exists, and is the fall-back."""

import numpy as np

from pdgrade._solver.jit import hot
from pdgrade._solver.model import Ints
from pdgrade._solver.partition.core.types import Parts
from pdgrade._solver.search import NoLegalSolution

# Packing is NP-hard, so backtracking has a limit. It is exhaustive up to about twenty cells.
MAX_BACKTRACKS = 2_000_000


def feasible_bipartition(weight: Ints, capacity: Ints) -> Parts | None:
    """Return a legal bipartition, or None if none is found.

    This is a knapsack problem: side 0 takes the cells that relieve side 1 most for the room they use.
    """
    relief = (weight[1] + 1e-9) / (weight[0] + 1e-9)
    order = np.lexsort((-weight[0], -relief))
    cost, value = weight[0, order], weight[1, order]
    later_value = np.append(np.cumsum(value[::-1])[::-1], 0)
    taken = np.zeros(len(order), np.uint8)
    need = int(later_value[0] - capacity[1])
    if capacity.min() < 0 or not _fill_knapsack(cost, value, later_value, int(capacity[0]), need, taken):
        return None
    side = np.empty_like(taken)
    side[order] = 1 - taken
    return side


def feasible_partition(weight: Ints, parts: int, bounds: tuple[int, int]) -> Ints | None:
    """Return a legal k-way partition, or None. The heaviest cells go first, each into the lightest part."""
    order = np.argsort(-weight, kind="stable")
    choice = np.full(len(order), -1, np.int64)
    if not parts * bounds[0] <= weight.sum() <= parts * bounds[1]:
        return None
    if not _fill_parts(weight[order], *bounds, np.zeros(parts, np.int64), choice):
        return None
    part = np.empty_like(choice)
    part[order] = choice
    return part


def infeasibility_error(names: list[str], weight: Ints, capacity: Ints) -> NoLegalSolution:
    """Return the error for cells that could not be balanced, with the plainest reason that holds."""
    too_heavy = np.flatnonzero((weight > capacity[:, None]).all(axis=0))
    if len(too_heavy):
        return NoLegalSolution(f"cell {names[too_heavy[0]]} is heavier than the balance rule allows any part")
    if weight.min(axis=0).sum() > sum(capacity.tolist()):
        return NoLegalSolution("the cells together weigh more than the balance rule lets the parts hold")
    return NoLegalSolution("found no way to divide the cell weights within the balance rule")


@hot
def _fill_knapsack(cost: Ints, value: Ints, later_value: Ints, room: int, need: int, taken: Parts) -> bool:
    """Depth-first search for items of at most `room` in cost and at least `need` in value."""
    item = steps_back = 0
    while need > 0:
        if later_value[item] >= need:
            if cost[item] <= room:
                taken[item] = 1
                room -= cost[item]
                need -= value[item]
            item += 1
            continue
        item -= 1
        while item >= 0 and not taken[item]:
            item -= 1
            steps_back += 1
        steps_back += 1
        if item < 0 or steps_back > MAX_BACKTRACKS:
            return False
        taken[item] = 0
        room += cost[item]
        need += value[item]
        item += 1
    return True


@hot
def _fill_parts(weight: Ints, least: int, most: int, load: Ints, choice: Ints) -> bool:
    """Depth-first search that tries each cell in parts of rising load, one part for each load."""
    spare = -least * len(load)  # What the parts together may hold above their least.
    for amount in weight:
        spare += amount
    cell = steps_back = 0
    while 0 <= cell < len(weight) and steps_back <= MAX_BACKTRACKS:
        tried = -1
        if choice[cell] >= 0:
            load[choice[cell]] -= weight[cell]
            tried = load[choice[cell]]
            steps_back += 1
        best, excess = -1, 0
        for part in range(len(load)):
            excess += max(load[part] - least, 0)
            if load[part] > tried and (best < 0 or load[part] < load[best]):
                best = part
        added = max(load[best] + weight[cell] - max(load[best], least), 0)
        if best >= 0 and load[best] + weight[cell] <= most and excess + added <= spare:
            choice[cell] = best
            load[best] += weight[cell]
            cell += 1
        else:
            choice[cell] = -1
            cell -= 1
    return cell == len(weight)
