"""Instances to solve, and slow recomputations to compare the kernels with."""

import importlib
import itertools
import math
from dataclasses import replace
from fractions import Fraction

import numpy as np
import pytest

from pdgrade._grader.problems.table import judge
from pdgrade._solver.budget import Budget
from pdgrade._solver.floorplan.core.problem import extent, to_floorplan
from pdgrade._solver.model import FloorplanInstance, Nets
from pdgrade._solver.registry import FLOORPLAN
from pdgrade._solver.search import Search

# Less than the least effort that a user can ask for, which is enough for small cases.
BRIEF = 0.1


def instance_of(sizes, nets=(), pads=(), outline=None, ratio=0.15, **rules):
    widths, heights = np.array(sizes, np.int64).T.copy()
    pad_x, pad_y = np.array(pads, np.int64).reshape(-1, 2).T.copy()
    side = int(math.sqrt(sum(int(w) * int(h) for w, h in sizes) * (1 + ratio)))
    netlist = Nets(
        np.cumsum([0, *map(len, nets)]),
        np.array([pin for net in nets for pin in net], np.int64),
        np.ones(len(nets), np.int64),
    )
    blocks, pad_names = [f"b{at}" for at in range(len(sizes))], [f"p{at}" for at in range(len(pads))]
    return FloorplanInstance(
        blocks, widths, heights, pad_names, pad_x, pad_y, netlist, outline or (side, side), **rules
    )


def random_instance(blocks, seed=0, *, sizes=None, scale=1, **options):
    """Local nets of one to six pins, some repeated, and pads that lie outside the outline too."""
    random = np.random.default_rng(seed)
    sizes = random.integers(12, 50, (blocks, 2)) if sizes is None else np.array(sizes)
    pads = random.integers(-20, 35 * math.isqrt(blocks) + 20, (8, 2))
    firsts, degrees = (
        random.integers(blocks, size=4 * blocks),
        random.choice([1, 2, 2, 2, 3, 4, 6], 4 * blocks),
    )
    nets = [
        (first + random.integers(9, size=degree)) % (blocks + 8)
        for first, degree in zip(firsts, degrees, strict=True)
    ]
    return instance_of(sizes * scale, nets, pads * scale, **options)


def with_area_term(instance):
    return replace(instance, alpha=Fraction(1, 2), exact_centres=True)


def solve(algorithm, instance, search=None, **parameters):
    row = FLOORPLAN[algorithm]
    module = importlib.import_module(row.module)
    return module.solve(instance, row.parameters(**parameters), search or Search(effort=BRIEF))


def budget_of(effort=1):
    return Budget.of(Search(effort=effort))


def legal_objective(instance, plan):
    judgement = judge(instance, plan)
    assert judgement.faults == []
    return judgement.objective


def legal_placement_objective(instance, problem, placement):
    return legal_objective(instance, to_floorplan(problem, placement))


def slow_wirelength(instance, placement):
    centres = placement.corner + (placement.size / 2 if instance.exact_centres else placement.size // 2)
    pins = np.concatenate((centres, np.column_stack((instance.pad_x, instance.pad_y))))
    nets = itertools.pairwise(instance.nets.start)
    return sum(np.ptp(pins[instance.nets.pins[start:end]], axis=0).sum() for start, end in nets)


def shared_lengths(placement):
    """[a, b, axis]: how far two blocks overlap, or 0. A block does not overlap itself."""
    ends = placement.corner + placement.size
    shared = np.minimum(ends[:, None], ends) - np.maximum(placement.corner[:, None], placement.corner)
    return shared.clip(0) * ~np.eye(len(ends), dtype=bool)[:, :, None]


OBJECTIVES = pytest.mark.parametrize(
    "objective", [lambda instance: instance, with_area_term], ids=["wire", "area"]
)


def slow_objective(instance, placement):
    return float(
        instance.alpha * int(extent(placement).prod())
        + (1 - instance.alpha) * slow_wirelength(instance, placement)
    )
