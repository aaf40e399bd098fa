"""The penalty annealer's incremental costs, against recomputation."""

import numpy as np
import pytest

from pdgrade._solver.floorplan.core.cooling import TemperatureStep
from pdgrade._solver.floorplan.core.problem import mean_side, prepare, scattered
from pdgrade._solver.floorplan.driver import Worker
from pdgrade._solver.floorplan.packing.search import find_packing
from pdgrade._solver.floorplan.parameters import PenaltyParameters
from pdgrade._solver.floorplan.penalty import annealer as penalty
from pdgrade._solver.floorplan.penalty.overlap import MIN_WEIGHT
from pdgrade._solver.floorplan.penalty.schedule import Schedule
from pdgrade._solver.floorplan.penalty.sweep import Acceptance, Feedback, adapt, sweep
from pdgrade._solver.jit import new_rng
from pdgrade._solver.search import Search
from pdgrade._solver.simd import WIDTH
from tests.solver.floorplan.support import (
    budget_of,
    legal_objective,
    legal_placement_objective,
    random_instance,
    shared_lengths,
    slow_wirelength,
    solve,
)

PARAMETERS = PenaltyParameters()


def slow_overlap(state):
    shared, strips = shared_lengths(state.placement), state.strips
    held = strips.weights[:, np.arange(len(shared)) % WIDTH]
    depth, length = shared.min(axis=2), shared.max(axis=2)
    return ((held + held.T) * depth * (length + strips.overlap_offset)).sum() / 2


def slow_utilisation(problem, placement):
    edges = np.arange(WIDTH + 1)[:, None, None] / WIDTH * problem.outline
    spans = (
        np.diff(edges.clip(placement.corner, placement.corner + placement.size), axis=0)
        * WIDTH
        / problem.outline
    )
    return spans[:, :, 1] @ spans[:, :, 0].T


def slow_cost(instance, problem, state, penalty):
    multiplier = (slow_utilisation(problem, state.placement) * state.density.multipliers[:WIDTH]).sum()
    return slow_wirelength(instance, state.placement) + penalty * slow_overlap(state) + multiplier


def started(instance, rng):
    problem = prepare(instance)
    return problem, penalty.start(problem, PARAMETERS, scattered(problem, rng))


@pytest.mark.parametrize("exact_centres", [False, True])
@pytest.mark.parametrize(("blocks", "scale"), [(5, 1), (70, 1), (70, 1000)])
def test_moves_add_up_to_the_recomputed_cost(blocks, scale, exact_centres):
    instance, rng = random_instance(blocks, scale=scale, ratio=0.3, exact_centres=exact_centres), new_rng(1)
    problem, state = started(instance, rng)
    move_set, _, feedback = Schedule(PARAMETERS, problem, budget_of()).conditions(
        TemperatureStep(0, 0.9, 1.0, budget_of()), legal=True
    )
    acceptance = Acceptance(3 * mean_side(problem), 0.01 / scale)
    for _ in range(6):
        assert adapt(problem, state, Feedback()) == pytest.approx(slow_overlap(state), rel=1e-5)
        adapt(problem, state, feedback)
        assert state.density.utilisation == pytest.approx(slow_utilisation(problem, state.placement))
        before = slow_cost(instance, problem, state, acceptance.overlap)
        change = sweep(problem, state, move_set, acceptance, rng)
        assert change != 0
        assert before + change == pytest.approx(
            slow_cost(instance, problem, state, acceptance.overlap), rel=1e-5
        )
        assert state.placement.corner.min() >= 0
        assert (state.placement.corner + state.placement.size <= problem.outline).all()
    assert state.density.multipliers.max() > 0
    assert state.strips.weights.max() > MIN_WEIGHT


def test_only_overlapping_pairs_gain_weight():
    problem, state = started(random_instance(WIDTH), new_rng(2))
    adapt(problem, state, Feedback(weight_growth=0.1))
    assert ((state.strips.weights > MIN_WEIGHT) == shared_lengths(state.placement).all(axis=2)).all()


@pytest.mark.parametrize("scale", [1, 1000])
def test_annealing_alone_ends_legal_at_any_scale(scale):
    instance, search = random_instance(40, scale=scale, ratio=0.1), Search(effort=3)
    problem, state = started(instance, new_rng(3))
    penalty.cool(PARAMETERS, problem, state, Worker.of(search, 0), budget_of(3))
    assert (
        legal_placement_objective(instance, problem, state.incumbent.result) == state.incumbent.objective[0]
    )


def test_penalty_beats_the_baseline_for_the_same_effort():
    instance = random_instance(80)
    ours, baseline = (
        legal_objective(instance, solve(algorithm, instance, Search(effort=4)))
        for algorithm in ("penalty", "bstar")
    )
    assert ours < 0.9 * baseline


def test_legal_annealing_shortens_the_wires_of_a_tight_packing():
    instance, worker = random_instance(60, ratio=0.03), Worker.of(Search(effort=1), 0)
    problem = prepare(instance)
    packing = find_packing(problem, worker.rng, budget_of(10))
    shuffled = penalty.anneal_legal(PARAMETERS, problem, packing, worker, budget_of())
    before, after = (
        legal_placement_objective(instance, problem, placement) for placement in (packing, shuffled)
    )
    assert after < before


@pytest.mark.parametrize(("overlap", "raised"), [(1.0, False), (100.0, True)])
def test_the_penalty_weight_rises_only_if_overlap_falls_too_slowly(overlap, raised):
    schedule = Schedule(PARAMETERS, prepare(random_instance(100)), budget_of(100))
    halfway = TemperatureStep(0, 0.5, 1.0, budget_of())
    _, before, _ = schedule.conditions(halfway, legal=False)
    schedule.observe(halfway, overlap)
    _, after, _ = schedule.conditions(halfway, legal=False)
    assert (after.overlap > before.overlap) == raised


def test_a_vast_outline_does_no_harm():
    snug, vast = (random_instance(30, outline=(side, side)) for side in (250, 10**9))
    assert legal_objective(vast, solve("penalty", vast)) < 1.05 * legal_objective(
        snug, solve("penalty", snug)
    )
