"""The options of `fm` and `fm-anneal`."""

from typing import get_args

import numpy as np
import pytest

from pdgrade._solver.partition.core.candidate import evaluate
from pdgrade._solver.partition.core.context import Context
from pdgrade._solver.partition.fm.initial import first_bisection
from pdgrade._solver.partition.fm.restarts import FullPasses
from pdgrade._solver.partition.parameters import FmParameters, Start
from pdgrade._solver.search import Search
from tests.solver.partition.support import (
    graph_of,
    instance_cut,
    instance_of,
    is_legal,
    random_instance,
    solve,
)

INSTANCE = random_instance("two-way", 400, seed=7)
SIX_CELLS = graph_of(instance_of([[0, 1, 2, 3], [4, 5], [1, 3, 5], [3, 4]], [[1] * 6] * 2), [4, 4])


def trace_of(algorithm, **parameters):
    search = Search(effort=100)
    part = solve(algorithm, INSTANCE, search, restarts=False, **parameters)
    assert is_legal(INSTANCE, part)
    return search.trace, instance_cut(INSTANCE, part)


@pytest.mark.parametrize(
    ("start", "side"),
    [
        ("index", [0, 0, 0, 1, 1, 1]),
        ("small-nets", [1, 1, 1, 0, 0, 0]),
        ("large-nets", [0, 0, 0, 1, 1, 1]),
        ("pin-count", [0, 1, 1, 0, 0, 1]),
        ("net-size-sum", [1, 1, 0, 0, 1, 0]),
        ("largest-net", [0, 1, 0, 1, 1, 0]),
    ],
)
def test_starts(start, side):
    assert first_bisection(SIX_CELLS, start, np.random.default_rng(0)).tolist() == side


@pytest.mark.parametrize("start", get_args(Start))
def test_passes_descend_until_one_gains_nothing(start):
    trace, cut = trace_of("fm", start=start)
    cuts = [row["objective"] for row in trace]
    assert cuts[1:-1] == sorted(set(cuts[1:-1]), reverse=True)
    assert cuts[-2] == cuts[-1] == cut < cuts[0]


@pytest.mark.parametrize(
    ("options", "first"),
    [({"ties": "lifo", "side": "first"}, 2), ({"ties": "fifo", "side": "first"}, 0), ({"side": "second"}, 5)],
)
def test_ties_and_side_choose_the_first_move(options, first):
    graph = graph_of(instance_of([[0, 3], [1, 4], [2, 5]], [[1] * 6] * 2), [4, 4])
    passes = FullPasses(graph, FmParameters(**options), Context.of(Search(effort=1)))
    moves, _ = passes.make(evaluate(graph, np.array([0, 0, 0, 1, 1, 1], np.uint8)))
    assert moves.cell[0] == first


def test_extra_passes_follow_the_last_gain():
    trace, cut = trace_of("fm", extra_passes=3)
    assert [row["objective"] for row in trace].count(cut) == 5


def test_restarts_improve_on_one_start():
    assert instance_cut(INSTANCE, solve("fm", INSTANCE)) < trace_of("fm")[1]


def test_annealed_passes_cool_geometrically_and_sometimes_climb():
    trace, cut = trace_of("fm-anneal", start_temperature=1000.0)
    temperatures = np.array([row["temperature"] for row in trace[1:]])
    cuts = np.array([row["objective"] for row in trace])
    assert temperatures[1:] == pytest.approx(0.7 * temperatures[:-1])
    assert temperatures[-1] < 0.01 / 0.7
    assert (np.diff(cuts) > 0).any()
    assert cut <= cuts.min()
