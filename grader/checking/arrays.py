"""Cases and solutions that come as arrays. They are held to what a file's reader would have required."""

from collections.abc import Mapping
from dataclasses import fields
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from pdgrade._grader.checking.solution import CheckResult
from pdgrade._grader.common.errors import InputError
from pdgrade._grader.common.findings import Finding
from pdgrade._grader.problems.base import Answer, Case, plain_number
from pdgrade._grader.problems.parsing.cursor import MAX_LENGTH
from pdgrade._grader.problems.table import problem_of
from pdgrade._solver.model import (
    Floorplan,
    FloorplanInstance,
    Instance,
    Ints,
    Nets,
    Partition,
    PartitionInstance,
    SoftFloorplan,
    Solution,
)

MAX_TOTAL_WEIGHT = 2**53 - 1


class BadArray(InputError):
    def __init__(self, code: str, message: str) -> None:
        super().__init__(message)
        self.code = code


def whole_numbers(name: str, values: ArrayLike, low: int, high: int, count: int | None = None) -> Ints:
    """Return a copy of the values. Raises BadArray unless they are `count` whole numbers in this range."""
    try:
        array = np.asarray(sorted(values) if isinstance(values, set | frozenset) else values)
    except ValueError:
        array = np.asarray(None)
    if array.ndim != 1 or array.dtype.kind not in "biuf":
        raise BadArray("bad-number", f"{name} must be a list or a flat array of numbers")
    if count is not None and len(array) != count:
        raise BadArray("wrong-count", f"{name} has {len(array)} values, but needs {count}")
    exactly = array.astype(np.float64)
    wrong = np.flatnonzero(~((low <= exactly) & (exactly <= high) & (exactly == np.floor(exactly))))
    if len(wrong):
        cause = f"it must be a whole number from {low} to {high}"
        raise BadArray("bad-number", f"{name}[{wrong[0]}] is {array[wrong[0]]}; {cause}")
    return array.astype(np.int64)


def require_sound(instance: Instance) -> None:
    """Refuse arrays that do not fit together, since the solvers' kernels check no index."""
    count = len(instance.names)
    others = 0  # pins that are not placed
    if not count:
        raise InputError("the case has no cell or block")
    if isinstance(instance, PartitionInstance):
        for row in instance.cell_weights:
            _require_weights("cell_weights", row, count)
    elif isinstance(instance, FloorplanInstance):
        others = len(instance.pad_names)
        _require_lengths(instance, ("widths", "heights"), 1, count)
        _require_lengths(instance, ("pad_x", "pad_y"), -MAX_LENGTH, others)
    else:
        others = len(instance.fixed_names)
        _require("areas", instance.areas, 1, MAX_LENGTH**2, count)
        _require_lengths(instance, ("fixed_x", "fixed_y"), -MAX_LENGTH, others)
        _require_lengths(instance, ("fixed_widths", "fixed_heights"), 0, others)
    if not isinstance(instance, PartitionInstance):
        whole_numbers("outline", instance.outline, 1, MAX_LENGTH, 2)
    _require_nets(instance.nets, count + others)


def _require(name: str, values: Any, low: int, high: int, count: int | None = None) -> None:
    whole_numbers(name, values, low, high, count)
    if getattr(values, "dtype", None) != np.int64:
        raise InputError(f"{name} must be an array of numpy.int64")


def _require_lengths(instance: Instance, names: tuple[str, str], low: int, count: int) -> None:
    for name in names:
        _require(name, getattr(instance, name), low, MAX_LENGTH, count)


def _require_weights(name: str, weights: Ints, count: int) -> None:
    _require(name, weights, 0, MAX_TOTAL_WEIGHT, count)
    if weights.sum(dtype=np.float64) > MAX_TOTAL_WEIGHT:
        raise InputError(f"{name} sum to more than {MAX_TOTAL_WEIGHT:,}")


def _require_nets(nets: Nets, ends: int) -> None:
    _require_weights("net_weights", nets.weights, len(nets))
    _require("nets.pins", nets.pins, 0, ends - 1)
    _require("nets.start", nets.start, 0, len(nets.pins), len(nets) + 1)
    if nets.start[0] or nets.start[-1] != len(nets.pins) or (np.diff(nets.start) < 1).any():
        raise InputError("each net needs a pin, and nets.start must run from 0 to the number of pins")


def check_arrays(case: Case, arrays: object) -> CheckResult:
    """Judge a solution's arrays. As with a file, whatever they hold gives a result."""
    try:
        answer = Answer.whole(_solution(case.instance, arrays), len(case.names))
    except BadArray as error:
        return CheckResult(False, None, [Finding(error.code, str(error))], [])
    judged = problem_of(case.instance).judge(case.instance, answer, case.format.part_names)
    figures = {name: plain_number(value) for name, value in judged.figures.items()}
    faults = [Finding(fault.code, fault.message) for fault in judged.faults]
    return CheckResult(judged.legal, judged.objective, faults, [], figures)


def _solution(instance: Instance, arrays: object) -> Solution:
    def column(name: str, low: int = -MAX_LENGTH, high: int = MAX_LENGTH) -> Ints:
        return whole_numbers(name, named[name], low, high, len(instance.names))

    if isinstance(instance, PartitionInstance):
        named = _by_name(arrays if isinstance(arrays, Mapping | Solution) else [arrays], Partition)
        return Partition(column("part", 0, instance.parts - 1))
    if isinstance(instance, FloorplanInstance):
        named = _by_name(arrays, Floorplan)
        return Floorplan(column("x"), column("y"), column("rotated", 0, 1) == 1)
    named = _by_name(arrays, SoftFloorplan)
    return SoftFloorplan(column("x"), column("y"), column("widths", 1), column("heights", 1))


def _by_name(arrays: object, kind: type[Solution]) -> Mapping[str, Any]:
    names = [field.name for field in fields(kind)]
    if isinstance(arrays, Solution):
        arrays = vars(arrays)
    elif isinstance(arrays, np.ndarray):
        return _by_name(arrays.tolist(), kind)
    elif isinstance(arrays, list | tuple) and len(arrays) == len(names):
        arrays = dict(zip(names, arrays, strict=True))
    if not (isinstance(arrays, Mapping) and set(arrays) == set(names)):
        raise InputError(f"a solution of this case is a file, or the arrays {', '.join(names)}")
    return arrays
