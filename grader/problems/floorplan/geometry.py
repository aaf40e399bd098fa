"""Overlap and slicing among many boxes, without comparing all pairs."""

from bisect import bisect_right
from itertools import pairwise
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from pdgrade._solver.model import Ints


class Boxes(NamedTuple):
    left: Ints
    bottom: Ints
    right: Ints
    top: Ints

    def take(self, indices: Ints) -> "Boxes":
        return Boxes(*(edge[indices] for edge in self))

    def corners(self, box: int) -> str:
        return "({},{})-({},{})".format(*(edge[box] for edge in self))


def overlap_cover(boxes: Boxes) -> list[int]:
    """Return boxes that each overlap another, and without which none overlap.

    A line sweeps from left to right, and keeps the disjoint boxes that it crosses in order of height.
    """
    count = len(boxes.left)
    bottom = boxes.bottom.tolist()
    top = boxes.top.tolist()
    # Right edges come first, so that a box leaves before one that only touches it enters.
    events = np.argsort(np.append(boxes.right, boxes.left), kind="stable").tolist()
    tops: list[int] = []
    crossed: list[int] = []
    found = set()
    for event in events:
        box = event % count
        slot = bisect_right(tops, bottom[box])
        if event < count:
            if box not in found:
                del tops[slot], crossed[slot]
        elif slot < len(tops) and bottom[crossed[slot]] < top[box]:
            found.add(box)
        else:
            tops.insert(slot, top[box])
            crossed.insert(slot, box)
    return sorted(found)


def meeting(boxes: Boxes, others: Boxes, other: int) -> NDArray[np.bool_]:
    """Return for each box whether it overlaps that one of the others."""
    across = (boxes.left < others.right[other]) & (others.left[other] < boxes.right)
    meets: NDArray[np.bool_] = (
        across & (boxes.bottom < others.top[other]) & (others.bottom[other] < boxes.top)
    )
    return meets


def overlapping(boxes: Boxes, box: int) -> Ints:
    """Return the other boxes that this one overlaps."""
    meets = meeting(boxes, boxes, box)
    meets[box] = False
    return np.flatnonzero(meets)


def uncuttable(boxes: Boxes) -> list[int]:
    """Return a group of boxes that no straight cut divides, or none. The boxes must be disjoint."""
    near = [edge.tolist() for edge in (boxes.left, boxes.bottom, -boxes.right, -boxes.top)]
    far = [edge.tolist() for edge in (boxes.right, boxes.top, -boxes.left, -boxes.bottom)]
    pending = [list(range(len(boxes.left)))]
    while pending:
        members = pending.pop()
        # Three boxes can always be cut apart.
        if len(members) > 3:
            group = _Group(members, near, far)
            while group.size > 3:
                piece = group.cut_off()
                if not piece:
                    return group.members()
                pending.append(piece)
    return []


class _Group:
    """Boxes in four linked lists, one sorted from each side.

    Walking in from all sides at once finds the cut with the fewest boxes before it, in time
    proportional to that number. So even a spiral of single blocks costs O(n log^2 n).
    """

    def __init__(self, members: list[int], near: list[list[int]], far: list[list[int]]) -> None:
        self.size = len(members)
        self.near = near
        self.far = far
        rings = [[-1, *sorted(members, key=edge.__getitem__), -1] for edge in near]
        self.after = [dict(pairwise(ring)) for ring in rings]
        self.before = [dict(pairwise(ring[::-1])) for ring in rings]

    def members(self, side: int = 0, count: int | None = None) -> list[int]:
        box = -1
        found = []
        for _ in range(count or self.size):
            box = self.after[side][box]
            found.append(box)
        return found

    def cut_off(self) -> list[int]:
        at = [after[-1] for after in self.after]
        reach = [far[box] for far, box in zip(self.far, at, strict=True)]
        for passed in range(1, self.size // 2 + 1):
            for side in range(4):
                box = at[side] = self.after[side][at[side]]
                if reach[side] <= self.near[side][box]:
                    return self._remove(self.members(side, passed))
                reach[side] = max(reach[side], self.far[side][box])
        return []

    def _remove(self, piece: list[int]) -> list[int]:
        self.size -= len(piece)
        for after, before in zip(self.after, self.before, strict=True):
            for box in piece:
                after[before[box]] = after[box]
                before[after[box]] = before[box]
        return piece
