"""The penalty annealer's incremental costs, against recomputation, and how its runs end."""

from dataclasses import replace
from fractions import Fraction

import numpy as np
import pytest

from pdgrade._grader.formats import CaseOptions
from pdgrade._solver.floorplan.analytical.placer import place_globally
from pdgrade._solver.floorplan.core.problem import Placement, copy_of, mean_side, prepare, scattered
from pdgrade._solver.floorplan.driver import Worker
from pdgrade._solver.floorplan.packing.search import find_packing
from pdgrade._solver.floorplan.parameters import PenaltyParameters
from pdgrade._solver.floorplan.penalty import annealer as penalty
from pdgrade._solver.floorplan.penalty.density import update_multipliers
from pdgrade._solver.floorplan.penalty.overlap import MIN_WEIGHT, decay_weights, measure_overlap, sort_slots
from pdgrade._solver.floorplan.penalty.relocation import MAX_WORK, new_workspace, relocate
from pdgrade._solver.floorplan.penalty.repair import repair
from pdgrade._solver.floorplan.penalty.schedule import Schedule
from pdgrade._solver.floorplan.penalty.sweep import Acceptance, new_state, sweep
from pdgrade._solver.jit import new_rng
from pdgrade._solver.search import Search
from pdgrade._solver.simd import WIDTH
from pdgrade._testcases.generator import Recipe, generate
from tests.solver.floorplan.support import (
    budget_of,
    legal_objective,
    legal_placement_objective,
    random_instance,
    shared_lengths,
    slow_wirelength,
    solve,
    with_area_term,
)

PARAMETERS = PenaltyParameters()
GIANTS = [(300, 280), (150, 200), *[(10 + at % 17, 12 + at % 11) for at in range(120)]]


def slow_overlaps(state):
    """[a, b]: the unweighted cost of each pair."""
    shared, (corner, size) = shared_lengths(state.placement), state.placement
    reach = (corner + size)[:, None] - corner
    depth = np.minimum(reach, reach.transpose(1, 0, 2)).min(axis=2)
    return shared.all(axis=2) * depth * (shared.max(axis=2) + state.strips.overlap_offset)


def slow_overlap(state):
    held = state.strips.weights[:, np.arange(len(state.overlap)) % WIDTH]
    return ((held + held.T) * slow_overlaps(state)).sum() / 2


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
    return problem, new_state(problem, scattered(problem, rng), PARAMETERS.overlap_offset)


@pytest.mark.parametrize("exact_centres", [False, True])
@pytest.mark.parametrize(
    ("blocks", "scale", "sizes"), [(5, 1, None), (70, 1, None), (70, 1000, None), (122, 1, GIANTS)]
)
def test_moves_add_up_to_the_recomputed_cost(blocks, scale, sizes, exact_centres):
    instance = random_instance(blocks, sizes=sizes, scale=scale, ratio=0.3, exact_centres=exact_centres)
    problem, state = started(instance, rng := new_rng(1))
    assert bool(state.strips.large) == bool(sizes)
    schedule = Schedule(PARAMETERS, problem)
    acceptance = Acceptance(3 * mean_side(problem), 0.01 / scale, 2.0)
    for _ in range(6):
        measure_overlap(state.strips, state.placement, state.overlap, np.full(blocks, 0.1))
        overlap = measure_overlap(state.strips, state.placement, state.overlap, np.zeros(blocks))
        assert overlap == pytest.approx(slow_overlaps(state).sum() / 2)
        assert ((state.overlap > 0) == slow_overlaps(state).any(axis=1)).all()
        decay_weights(state.strips, 0.02)
        sort_slots(state.strips, state.placement)
        update_multipliers(state.density, state.placement, np.ones(blocks), schedule.feedback(1e8))
        assert state.density.utilisation == pytest.approx(slow_utilisation(problem, state.placement))
        before = slow_cost(instance, problem, state, acceptance.overlap)
        change = sweep(problem, state, np.arange(blocks), schedule.move_set(0.9), acceptance, rng)
        assert change != 0
        assert before + change == pytest.approx(
            slow_cost(instance, problem, state, acceptance.overlap), rel=1e-5
        )
        assert state.placement.corner.min() >= 0
        assert (state.placement.corner + state.placement.size <= problem.outline).all()
    assert state.density.multipliers.max() > 0
    assert state.strips.weights.max() > MIN_WEIGHT


def test_only_overlapping_pairs_whose_blocks_both_grow_gain_weight():
    _, state = started(random_instance(WIDTH), new_rng(2))
    grows = np.arange(WIDTH) > 3
    overlap = measure_overlap(state.strips, state.placement, state.overlap, 0.1 * grows)
    assert overlap == pytest.approx(slow_overlaps(state).sum() / 2)
    assert (
        (state.strips.weights > MIN_WEIGHT) == ((slow_overlaps(state) > 0) & np.outer(grows, grows))
    ).all()


def test_relocation_lowers_the_recomputed_cost_and_keeps_the_wires_current():
    instance = random_instance(70, ratio=0.2)
    problem, state = started(instance, new_rng(4))
    space, costs = new_workspace(state.strips), [slow_cost(instance, problem, state, 50)]
    for block in range(70):
        relocate(
            problem, state, np.array([block]), np.array([[block % 3 * 50, block % 2 * -50, 40]]), 50.0, space
        )
        costs.append(slow_cost(instance, problem, state, 50))
    assert (np.diff(costs) <= 1e-3).all() and costs[-1] < costs[0] / 2
    fresh = new_state(problem, copy_of(state.placement), PARAMETERS.overlap_offset)
    for name in ("x", "y", "pins", "bounds"):
        assert (getattr(state.incident, name) == getattr(fresh.incident, name)).all()


@pytest.mark.parametrize(
    ("window", "parted"), [((0, 0, 45), True), ((0, 0, 20), False), ((45, 90, 20), True)]
)
def test_relocation_turns_a_block_into_the_only_hole_if_that_is_in_its_window(window, parted):
    problem = prepare(random_instance(3, sizes=[(63, 20), (30, 20), (20, 7)], outline=(100, 20)))
    placement = Placement(np.array([[0, 0], [70, 0], [10, 5]]), problem.size.copy())
    state = new_state(problem, placement, PARAMETERS.overlap_offset)
    relocate(problem, state, np.array([2]), np.array([window]), 1e3, new_workspace(state.strips))
    assert (placement.corner[2].tolist() == [63, 0]) == parted == (not slow_overlap(state))


def test_repair_moves_a_small_block_out_of_a_giant():
    instance = random_instance(len(GIANTS), sizes=GIANTS, ratio=0.3)
    problem, rng = prepare(instance), new_rng(5)
    placement = find_packing(problem, rng, budget_of())
    placement.corner[-5:] = placement.corner[0] + 100
    state = new_state(problem, copy_of(placement), PARAMETERS.overlap_offset)
    legal = repair(problem, state, Schedule(PARAMETERS, problem), rng, budget_of())
    assert legal_placement_objective(instance, problem, legal) > 0


@pytest.mark.parametrize(("limited", "moved"), [(True, False), (False, True)])
def test_a_giant_trades_places_with_no_block(limited, moved):
    problem, state = started(random_instance(len(GIANTS), sizes=GIANTS, ratio=0.3), rng := new_rng(6))
    pairs = Schedule(PARAMETERS, problem).move_set(0)._replace(shifts=0, rotations=0)
    before = state.placement.corner[0].copy()
    moves = pairs if limited else pairs._replace(max_area=np.inf)
    sweep(problem, state, np.arange(len(GIANTS)), moves, Acceptance(1e9, 0.0, 2.0), rng)
    assert (state.placement.corner[0] != before).any() == moved


@pytest.mark.parametrize("scale", [1, 1000])
def test_annealing_ends_legal_at_any_scale(scale):
    instance, search = random_instance(40, scale=scale, ratio=0.1), Search(effort=1)
    annealer = penalty.Annealer(PARAMETERS, problem := prepare(instance), Worker.of(search, 0))
    annealer.search(budget_of())
    assert (
        legal_placement_objective(instance, problem, annealer.incumbent.result)
        == annealer.incumbent.objective[0]
    )


def test_a_planted_answer_of_unequal_blocks_is_approached():
    made = generate("nthu-floorplan", Recipe(300, kind="planted"), CaseOptions(ratio=0.15))
    instance, search = made.case.instance, Search(effort=3)
    assert legal_objective(instance, solve("auto", instance, search)) < 1.1 * made.known_figures["wirelength"]
    assert not search.warnings


@pytest.mark.parametrize("alpha", [Fraction(1, 100), Fraction(1, 10)])
def test_an_area_term_does_not_hand_hundreds_of_blocks_to_a_packer(alpha):
    made = generate("nthu-floorplan", Recipe(300, kind="planted"), CaseOptions(ratio=0.3))
    instance = replace(with_area_term(made.case.instance), alpha=alpha)
    auto, alone = (
        legal_objective(instance, solve(algorithm, instance, Search(effort=6)))
        for algorithm in ("auto", "penalty")
    )
    assert auto < 1.2 * alone


def test_a_repair_that_spoils_the_wires_at_the_last_moment_gives_a_warning(monkeypatch):
    def late_repair(problem, state, schedule, rng, budget):
        budget.spend(budget.work)
        return find_packing(problem, rng, budget_of())

    monkeypatch.setattr(penalty, "repair", late_repair)
    made = generate("nthu-floorplan", Recipe(300, kind="planted"), CaseOptions(ratio=0.1))
    legal_objective(made.case.instance, solve("penalty", made.case.instance, search := Search(effort=0.5)))
    assert list(search.warnings) == ["fallback-packing"]


def test_a_reentry_does_not_lift_the_warning_from_wires_that_a_repair_has_spoiled(monkeypatch):
    calls = []

    def late_repair(problem, state, schedule, rng, budget):
        calls.append(budget)
        if len(calls) == 1:
            return None
        budget.spend(budget.work * (0.6 if len(calls) == 2 else 0.1))
        return find_packing(problem, rng, budget_of())

    monkeypatch.setattr(penalty, "repair", late_repair)
    monkeypatch.setattr(penalty, "packings_near", lambda *_: iter([]))
    made = generate("nthu-floorplan", Recipe(100, kind="planted"), CaseOptions(ratio=0.04))
    solve("penalty", made.case.instance, search := Search(effort=2))
    assert len(calls) > 2 and list(search.warnings) == ["fallback-packing"]


def test_a_thousand_blocks_get_short_wires_at_the_least_effort():
    made = generate("nthu-floorplan", Recipe(1000, kind="planted"), CaseOptions(ratio=0.15))
    found = legal_objective(made.case.instance, solve("auto", made.case.instance, Search(effort=1)))
    assert found < 1.25 * made.known_figures["wirelength"]


def test_relocating_a_heap_stops_at_the_limit_of_work():
    problem = prepare(random_instance(800))
    state = new_state(problem, Placement(problem.size[::-1].copy(), problem.size.copy()), 0.1)
    work = relocate(problem, state, np.arange(800), np.full((800, 3), 1), 1e3, new_workspace(state.strips))
    assert MAX_WORK < work < 20 * MAX_WORK and (state.placement.corner[-1] == problem.size[0]).all()


class StopAtStep(list):
    """A trace that presses Ctrl-C when it has this many rows."""

    def __init__(self, stop, step):
        self.stop, self.step = stop, step

    def append(self, row):
        super().append(row)
        self.stop[0] |= len(self) == self.step


@pytest.mark.parametrize("rows", [200, 300])
def test_a_search_that_is_stopped_in_mid_run_returns_what_an_earlier_run_found(rows):
    """The trace has a row for each temperature, and the first run has fewer than 160 of them."""
    instance, search = random_instance(100, ratio=0.1), Search(effort=200)
    search.trace = StopAtStep(search.stop, rows)
    interrupted = legal_objective(instance, solve("penalty", instance, search))
    assert search.stopped and not search.warnings
    assert interrupted < 1.1 * legal_objective(instance, solve("penalty", instance, Search(effort=3)))


def test_a_last_repair_that_fails_leaves_the_first_runs_floorplan(monkeypatch):
    made = generate("nthu-floorplan", Recipe(300, kind="planted"), CaseOptions(ratio=0.15))
    repairs = []

    def repair_once(*arguments):
        repairs.append(None if repairs else repair(*arguments))
        return repairs[-1]

    monkeypatch.setattr(penalty, "repair", repair_once)
    instance, search = made.case.instance, Search(effort=6)
    assert (
        legal_objective(instance, solve("auto", instance, search)) < 1.15 * made.known_figures["wirelength"]
    )
    assert len(repairs) > 1 and not search.warnings


@pytest.mark.parametrize(("ratio", "most"), [(0.1, 1.15), (0.06, 1.3)])
@pytest.mark.parametrize("seed", range(4))
def test_the_least_effort_is_near_an_overlapping_placement_where_a_greedy_packing_is_far(ratio, most, seed):
    instance = generate("nthu-floorplan", Recipe(200, packed=False), CaseOptions(ratio=ratio)).case.instance
    problem = prepare(instance)
    ideal = slow_wirelength(instance, place_globally(problem, new_rng(0), budget_of(5)).placement)
    greedy = legal_placement_objective(instance, problem, find_packing(problem, new_rng(0), budget_of()))
    assert legal_objective(instance, solve("auto", instance, Search(seed, effort=1))) < most * ideal
    assert greedy > 1.6 * ideal


def test_an_outline_too_tight_to_anneal_gives_a_like_packing_and_a_warning():
    tight, search = random_instance(100, ratio=0.025), Search(effort=2)
    packed = legal_objective(tight, solve("penalty", tight, search))
    assert list(search.warnings) == ["fallback-packing"]
    problem = prepare(tight)
    assert packed < 0.8 * legal_placement_objective(
        tight, problem, find_packing(problem, new_rng(0), budget_of(10))
    )


def test_penalty_beats_the_baseline_for_the_same_effort():
    instance = random_instance(80)
    ours, baseline = (
        legal_objective(instance, solve(algorithm, instance, Search(effort=2)))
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


def test_a_vast_outline_does_no_harm():
    snug, vast = (random_instance(30, outline=(side, side)) for side in (250, 10**9))
    near, far = (legal_objective(case, solve("penalty", case, Search(effort=1))) for case in (snug, vast))
    assert far < 1.05 * near


def test_a_search_that_ends_with_overlap_finishes_its_repair_in_overtime(monkeypatch):
    def only_in_overtime(*arguments, is_overdue=False):
        return repair(*arguments, is_overdue=True) if is_overdue else None

    instance = generate("nthu-floorplan", Recipe(100, seed=3, packed=False)).case.instance
    usual = legal_objective(instance, penalty.solve(instance, PARAMETERS, Search(effort=1)))
    monkeypatch.setattr(penalty, "repair", only_in_overtime)
    monkeypatch.setattr(penalty.Annealer, "pack", lambda *_: None)
    late = legal_objective(instance, penalty.solve(instance, PARAMETERS, Search(effort=1)))
    assert late < 1.15 * usual
