"""The problems that every course edition is read into, and their solutions."""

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
class FractionBounds:
    """Each part weighs from low to high of the total, ends included. A cell weighs the same in any part."""

    low: Fraction
    high: Fraction


@dataclass(frozen=True)
class DifferenceLimit:
    """Two parts of weights A and B have abs(A - B) <= limit * (A + B). Weights depend on the part."""

    limit: Fraction


@dataclass(frozen=True)
class Dies:
    """Part p has 100 * weight <= percent[p] * width * height. Weights depend on the part."""

    width: int
    height: int
    percent: tuple[Fraction, ...]


Balance = FractionBounds | DifferenceLimit | Dies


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

    @property
    def names(self) -> list[str]:
        return self.cell_names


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
    With whole_cost, the cost is rounded down.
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
    whole_cost: bool = False

    @property
    def names(self) -> list[str]:
        return self.block_names


@dataclass(frozen=True, eq=False)
class Floorplan:
    """Each block's lower-left corner after rotation, and whether its width and height are swapped."""

    x: Ints
    y: Ints
    rotated: NDArray[np.bool_]


@dataclass(frozen=True, eq=False)
class SoftFloorplanInstance:
    """Shape and place soft blocks inside (0, 0)-(outline), around fixed ones, to minimise wirelength.

    A soft block is a rectangle of at least its area, with neither side more than twice the other.
    Every net has two pins and a weight. A pin is a block's centre, rounded down, and the soft blocks
    are numbered before the fixed ones. No side or coordinate exceeds 10**9.
    """

    block_names: list[str]
    areas: Ints
    fixed_names: list[str]
    fixed_x: Ints
    fixed_y: Ints
    fixed_widths: Ints
    fixed_heights: Ints
    nets: Nets
    outline: tuple[int, int]

    @property
    def names(self) -> list[str]:
        return self.block_names


@dataclass(frozen=True, eq=False)
class SoftFloorplan:
    """Each soft block's lower-left corner and sides."""

    x: Ints
    y: Ints
    widths: Ints
    heights: Ints


Instance = PartitionInstance | FloorplanInstance | SoftFloorplanInstance
Solution = Partition | Floorplan | SoftFloorplan
