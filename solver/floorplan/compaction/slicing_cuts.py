"""The cut lines of a slicing floorplan, as constraints that keep it one."""

from itertools import pairwise

import numpy as np

from pdgrade._solver.floorplan.compaction.min_cost_flow import Constraints, differences
from pdgrade._solver.floorplan.core.netlist import Floats
from pdgrade._solver.floorplan.core.problem import NONE, Placement


def slices(members: list[int], starts: list[int], sides: list[int]) -> list[list[int]]:
    """Return the groups that straight cuts across one axis divide these blocks into, in order."""
    groups: list[list[int]] = []
    end = 0
    for block in sorted(members, key=starts.__getitem__):
        if starts[block] >= end:
            groups.append([])
        groups[-1].append(block)
        end = max(end, starts[block] + sides[block])
    return groups


def cut_constraints(placement: Placement, axis: int) -> tuple[Constraints, Floats]:
    """Return constraints that keep each block between its cuts, and their positions: corners, then cuts."""
    starts, sides = placement.corner.T.tolist(), placement.size.T.tolist()
    positions = list(starts[axis])
    terms = []
    rooms = [(list(range(len(positions))), NONE, NONE)]
    while rooms:
        members, low, high = rooms.pop()
        if len(members) == 1:
            terms += [(low, members[0], 0), (members[0], high, sides[axis][members[0]])]
        elif len(groups := slices(members, starts[axis], sides[axis])) > 1:
            cuts = range(len(positions), len(positions) + len(groups) - 1)
            positions += [starts[axis][group[0]] for group in groups[1:]]
            rooms += [
                (group, *walls) for group, walls in zip(groups, pairwise([low, *cuts, high]), strict=True)
            ]
        else:
            groups = slices(members, starts[1 - axis], sides[1 - axis])
            assert len(groups) > 1, "not a slicing floorplan"
            rooms += [(group, low, high) for group in groups]
    tail, head, gap = np.array([term for term in terms if NONE not in term], np.int64).reshape(-1, 3).T
    return differences(tail, head, gap), np.array(positions, float)
