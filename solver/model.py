"""The two problems that every course edition is read into, and their solutions."""

from dataclasses import dataclass
from fractions import Fraction

import numpy as np
from numpy.typing import NDArray

Ints = NDArray[np.int64]


@dataclass(frozen=True, eq=False)
class Nets:
    """Net i joins pins[start[i]:start[i + 1]]. A net has at least one pin and may repeat one."""

    start: Ints
    pins: Ints
    weights: Ints

    def __len__(self) -> int:
        return len(self.weights)


@dataclass(frozen=True)
class Shares:
    """Each part weighs from low to high of the total, ends included. A cell weighs the same in any part."""

    low: Fraction
    high: Fraction


@dataclass(frozen=True)
class Gap:
    """Two parts of weights A and B have abs(A - B) <= limit * (A + B). Weights depend on the part."""

    limit: Fraction


@dataclass(frozen=True)
class Dies:
    """Part p has 100 * weight <= percent[p] * width * height. Weights depend on the part."""

    width: int
    height: int
    percent: tuple[Fraction, ...]


Balance = Shares | Gap | Dies


@dataclass(frozen=True, eq=False)
class PartitionInstance:
    """Minimise the weight of the nets that touch more than one part.

    cell_weights[p, c] is what cell c weighs in part p. Weights are never negative, and both a row
    of them and the net weights sum to less than 2**53.
    """

    cell_names: list[str]
    cell_weights: Ints
    nets: Nets
    balance: Balance

    @property
    def parts(self) -> int:
        return len(self.cell_weights)


@dataclass(frozen=True, eq=False)
class Partition:
    """The part of each cell."""

    part: Ints


@dataclass(frozen=True, eq=False)
class FloorplanInstance:
    """Place hard blocks inside (0, 0)-(outline) to minimise alpha * area + (1 - alpha) * HPWL.

    Area is that of the blocks' own bounding box. A pin numbered below len(block_names) is a block's
    centre, rounded down unless exact_centres; the pads follow. Pads may lie outside the outline.
    Every net weighs 1. Sides are at least 1, and no side or pad coordinate exceeds 10**9 in size.
    """

    block_names: list[str]
    widths: Ints
    heights: Ints
    pad_names: list[str]
    pad_x: Ints
    pad_y: Ints
    nets: Nets
    outline: tuple[int, int]
    alpha: Fraction = Fraction(0)
    exact_centres: bool = False
    slicing: bool = False


@dataclass(frozen=True, eq=False)
class Floorplan:
    """Each block's lower-left corner after rotation, and whether its width and height are swapped."""

    x: Ints
    y: Ints
    rotated: NDArray[np.bool_]


Instance = PartitionInstance | FloorplanInstance
Solution = Partition | Floorplan
