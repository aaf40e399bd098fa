"""What the kernels keep up to date, against recomputation; what they optimise, against brute force."""

import itertools

import numpy as np
import pytest

from pdgrade._solver.partition.annealing.metropolis import new_chain, new_layout, sweep
from pdgrade._solver.partition.core.bisection import evaluate, new_bisection, rank
from pdgrade._solver.partition.core.context import Run
from pdgrade._solver.partition.fm.boundary import refine
from pdgrade._solver.partition.fm.initial import first_bisection
from pdgrade._solver.partition.fm.passes import fm_pass
from pdgrade._solver.partition.fm.restarts import FullPasses, after_prefix
from pdgrade._solver.partition.multilevel.coarsening import coarsen
from pdgrade._solver.partition.multilevel.flow_refinement import recut
from pdgrade._solver.partition.multilevel.flowcutter import cut_between
from pdgrade._solver.partition.multilevel.louvain import communities
from pdgrade._solver.partition.multilevel.operators import Breeder
from pdgrade._solver.partition.parameters import FmParameters, MultilevelParameters
from pdgrade._solver.search import Search
from tests.solver.partition.support import graph_cut, graph_of, grid_nets, instance_of, loads_of, random_graph

SEEDS = range(4)


def new_run(seed=0):
    return Run.of(Search(seed, effort=100))


def random_side(graph, run):
    return first_bisection(graph, "random", run.random)


def slow_gains(graph, side):
    flips = np.eye(graph.cells, dtype=np.uint8)
    return [graph_cut(graph, side) - graph_cut(graph, side ^ flip) for flip in flips]


def slow_rank(graph, side):
    excess = np.maximum(loads_of(graph.cell_weight, side) - graph.capacity, 0)
    return int(excess.sum()), graph_cut(graph, side)


@pytest.mark.parametrize("seed", SEEDS)
@pytest.mark.parametrize("moves", [1, 7, 60])
def test_gains_cut_and_loads_stay_exact_through_a_pass(seed, moves):
    graph, run = random_graph(60, seed), new_run(seed)
    state = new_bisection(graph, random_side(graph, run))
    mover = FullPasses(graph, FmParameters(), run).mover
    made, _ = fm_pass(graph, state, mover._replace(policy=mover.policy._replace(patience=moves)), graph.cells)
    assert made
    assert state.gain.tolist() == slow_gains(graph, state.side)
    assert state.cut[0] == graph_cut(graph, state.side)
    assert state.load.tolist() == loads_of(graph.cell_weight, state.side)


@pytest.mark.parametrize("ties", ["lifo", "fifo", "random"])
def test_a_pass_moves_each_cell_once_and_names_its_best_prefix(ties):
    graph, run = random_graph(60, 1), new_run()
    start = evaluate(graph, random_side(graph, run))
    moves, best = FullPasses(graph, FmParameters(ties=ties), run).make(start)
    prefixes = [after_prefix(start, moves, length) for length in range(len(moves.cell) + 1)]
    assert len(set(moves.cell.tolist())) == len(moves.cell) > 30
    assert [rank(split) for split in prefixes] == [slow_rank(graph, split.side) for split in prefixes]
    assert rank(prefixes[best]) == min(map(rank, prefixes))


@pytest.mark.parametrize("seed", SEEDS)
def test_pulls_cut_and_loads_stay_exact_through_sweeps(seed):
    run = new_run(seed)
    nets = [run.random.integers(150, size=run.random.integers(2, 9)) for _ in range(200)]
    instance = instance_of(
        nets, run.random.integers(0, 9, (2, 150)), net_weights=run.random.integers(1, 5, 200)
    )
    layout = new_layout(graph_of(instance, [330, 330]), run.stop)
    graph, chain = layout.graph, new_chain(layout, random_side(layout.graph, run))
    before = graph_cut(graph, chain.side)
    gained, moves = sweep(layout, chain, 2.0, 30, 0.5, run.rng, run.stop)
    assert moves > graph.cells
    assert gained == before - graph_cut(graph, chain.side)
    assert np.where(chain.side, -chain.pull, chain.pull).tolist() == slow_gains(graph, chain.side)
    loads = [layout.size[own][chain.side == own].sum() for own in (0, 1)]
    assert chain.excess + layout.capacity == pytest.approx(loads, rel=1e-5)


@pytest.mark.parametrize("seed", SEEDS)
def test_coarsening_keeps_groups_apart_and_every_cut_as_it_was(seed):
    graph, run = random_graph(500, seed), new_run(seed)
    group = run.random.integers(3, size=graph.cells, dtype=np.int32)
    level = coarsen(graph, group, 1.0, MultilevelParameters(), run)
    assert level.graph.cells < 0.8 * graph.cells
    assert np.array_equal(group[level.member][level.cluster], group)
    side = random_side(level.graph, run)
    assert slow_rank(level.graph, side) == slow_rank(graph, side[level.cluster])


def test_communities_are_the_cliques_of_a_ring():
    cliques = np.arange(48).reshape(6, 8)
    nets = [pair for clique in cliques for pair in itertools.combinations(clique, 2)]
    nets += zip(cliques[:, 0], np.roll(cliques[:, 1], 1), strict=True)
    found = communities(graph_of(instance_of(nets, [[1] * 48] * 2), [24, 24]), 1.0, 3, 50, new_run())[cliques]
    assert (found == found[:, :1]).all()
    assert len(set(found[:, 0])) == 6


@pytest.mark.parametrize("seed", range(20))
def test_without_limits_a_flow_finds_the_least_cut_between_its_terminals(seed):
    graph = random_graph(10, seed)
    graph = graph._replace(capacity=graph.cell_weight.sum(axis=1))
    least = min(graph_cut(graph, [0, *inner, 1]) for inner in itertools.product((0, 1), repeat=8))
    order = np.arange(10, dtype=np.uint32)
    side = cut_between(graph, order, least, new_run())
    assert (side[0], side[-1], graph_cut(graph, side)) == (0, 1, least)
    assert not least or cut_between(graph, order, least - 1, new_run()) is None


def test_a_flow_straightens_a_slanted_cut_at_exact_balance():
    graph = graph_of(instance_of(grid_nets(10, 40), [[1] * 400] * 2), [200, 200])
    row, column = np.divmod(np.arange(400), 40)
    slanted = evaluate(graph, (column + row > 24).astype(np.uint8) | (column + row == 24) & (row < 5))
    assert rank(slanted) > (0, 15) and not slanted.overload
    assert rank(recut(graph, slanted, 0.6, new_run())) == (0, 10)


@pytest.mark.parametrize("seed", SEEDS)
def test_every_operator_reports_its_true_cut_and_refiners_lose_nothing(seed):
    graph, run = random_graph(700, seed), new_run(seed)
    breeder = Breeder(graph, MultilevelParameters(), run)
    rough = refine(graph, random_side(graph, run), 20, run)
    founder = breeder.found()
    refined = [recut(graph, rough, 0.5, run), breeder.cross(rough, founder), breeder.polish(rough)]
    for split in [rough, founder, breeder.mutate([rough, founder]), breeder.shake(founder), *refined]:
        assert rank(split) == slow_rank(graph, split.side)
    assert max(map(rank, refined)) <= rank(rough)
