"""Cases that are made from arrays, and the format of a case that is given as an object."""

from collections.abc import Sequence
from numbers import Integral
from weakref import WeakKeyDictionary

import numpy as np
from numpy.typing import ArrayLike

from pdgrade._grader.checking.arrays import MAX_TOTAL_WEIGHT, require_sound, whole_numbers
from pdgrade._grader.common.errors import InputError
from pdgrade._grader.formats import FORMATS, Case, CaseOptions, Format, check_options
from pdgrade._grader.problems.base import exact
from pdgrade._grader.problems.parsing.cursor import MAX_COUNT, MAX_LENGTH
from pdgrade._grader.problems.partition import hmetis
from pdgrade._solver.model import FloorplanInstance, Instance, Nets, PartitionInstance, SoftFloorplanInstance

_READ_IN: WeakKeyDictionary[Instance, Format[Instance]] = WeakKeyDictionary()
# For a case that came from no file.
_USUAL_FORMATS = {
    PartitionInstance: FORMATS["hmetis"],
    FloorplanInstance: FORMATS["ntu-floorplan"],
    SoftFloorplanInstance: FORMATS["nthu-floorplan-2023"],
}


def partition_case(
    cells: int | ArrayLike,
    nets: Sequence[Sequence[int]] | Nets,
    *,
    net_weights: ArrayLike | None = None,
    ways: int = 2,
    imbalance: float = 2,
) -> PartitionInstance:
    """Return a case with the rules of the format hmetis.

    `cells` is their number or their weights, and each net lists its cells, numbered from 0.
    """
    check_options(hmetis.FORMAT, CaseOptions(ways=ways, imbalance=imbalance))
    ways = int(whole_numbers("ways", [ways], 2, hmetis.MAX_WAYS)[0])
    if isinstance(cells, Integral):
        cells = np.ones(whole_numbers("cells", [int(cells)], 1, MAX_COUNT)[0], np.int64)
    weights = whole_numbers("cells", cells, 0, MAX_TOTAL_WEIGHT)
    instance = PartitionInstance(
        cell_names=list(map(str, range(len(weights)))),
        cell_weights=np.tile(weights, (ways, 1)),
        nets=_nets(nets, len(weights), net_weights),
        balance=hmetis.balance(ways, imbalance),
    )
    require_sound(instance)
    return instance


def floorplan_case(
    widths: ArrayLike,
    heights: ArrayLike,
    nets: Sequence[Sequence[int]] | Nets,
    outline: tuple[int, int],
    *,
    pad_x: ArrayLike = (),
    pad_y: ArrayLike = (),
    alpha: float = 0,
    slicing: bool = False,
) -> FloorplanInstance:
    """Return a case with the rules of the format ntu-floorplan.

    Each net lists its blocks, numbered from 0, and its pads, which are numbered after the blocks.
    """
    check_options(FORMATS["ntu-floorplan"], CaseOptions(alpha=alpha, slicing=slicing))
    widths = whole_numbers("widths", widths, 1, MAX_LENGTH)
    pad_x = whole_numbers("pad_x", pad_x, -MAX_LENGTH, MAX_LENGTH)
    width, height = whole_numbers("outline", outline, 1, MAX_LENGTH, 2).tolist()
    instance = FloorplanInstance(
        block_names=[f"b{block}" for block in range(len(widths))],
        widths=widths,
        heights=whole_numbers("heights", heights, 1, MAX_LENGTH, len(widths)),
        pad_names=[f"p{pad}" for pad in range(len(pad_x))],
        pad_x=pad_x,
        pad_y=whole_numbers("pad_y", pad_y, -MAX_LENGTH, MAX_LENGTH, len(pad_x)),
        nets=_nets(nets, len(widths) + len(pad_x), [1] * len(nets)),
        outline=(width, height),
        alpha=exact(alpha),
        exact_centres=True,
        slicing=slicing,
    )
    require_sound(instance)
    return instance


def _nets(nets: Sequence[Sequence[int]] | Nets, ends: int, weights: ArrayLike | None) -> Nets:
    if not isinstance(nets, Nets):
        pins = [whole_numbers(f"nets[{at}]", net, 0, ends - 1) for at, net in enumerate(nets)]
        start = np.cumsum([0, *map(len, pins)], dtype=np.int64)
        nets = Nets(start, np.concatenate([start[:0], *pins]), np.ones(len(pins), np.int64))
    if weights is None:
        return nets
    return Nets(nets.start, nets.pins, whole_numbers("net_weights", weights, 0, MAX_TOTAL_WEIGHT, len(nets)))


def remembered(case: Case) -> Instance:
    """Return a case's arrays, and keep its format for the files of its solutions."""
    _READ_IN[case.instance] = case.format
    return case.instance


def as_case(instance: Instance) -> Case:
    usual = _USUAL_FORMATS.get(type(instance))
    if not usual:
        raise InputError(f"expected a format's name or a case, not {type(instance).__name__}")
    require_sound(instance)
    return Case(_READ_IN.get(instance, usual), instance)
