import pytest
from annotated_types import Ge, Gt, Le, Lt

from pdgrade._solver.parameters import Tune
from pdgrade._solver.registry import FLOORPLAN
from pdgrade._solver.search import Search
from tests.solver.floorplan.support import legal_objective, random_instance, solve

ANNEALERS = ["penalty", "slicing", "bstar"]


def extreme(field, high):
    for bound in field.metadata:
        match bound:
            case Le() if high:
                return bound.le
            case Lt() if high:
                return bound.lt - 1e-9
            case Ge() if not high:
                return bound.ge
            case Gt() if not high:
                return bound.gt + 1e-9
    return field.default


@pytest.mark.parametrize("algorithm", FLOORPLAN)
def test_parameters_are_described_and_defaults_lie_in_their_ranges(algorithm):
    for name, field in FLOORPLAN[algorithm].parameters.model_fields.items():
        assert field.description, name
        for tune in field.metadata:
            if isinstance(tune, Tune) and tune.high:
                assert tune.low <= field.default <= tune.high, name


@pytest.mark.parametrize("algorithm", ANNEALERS)
@pytest.mark.parametrize(
    "pattern", [0, 0b1010101010101010101010101010101, 0b110011001100110011001100110011, -1]
)
def test_extreme_parameters_give_a_legal_result(algorithm, pattern):
    fields = FLOORPLAN[algorithm].parameters.model_fields
    values = {name: extreme(field, pattern >> at & 1) for at, (name, field) in enumerate(fields.items())}
    instance = random_instance(20)
    assert legal_objective(instance, solve(algorithm, instance, **values)) > 0


def test_parameters_of_the_first_release_are_still_read():
    stored = {
        "penalty": {"hope": 3.0, "rent_step": 0.1, "urgency": 5.0, "response": 1.0, "legal_by": 0.5},
        "slicing": {"urgency": 9.0},
        "area_tree": {"swap_share": 2.0},
    }
    read = FLOORPLAN["auto"].parameters.model_validate(stored)
    assert (read.penalty.early_rejection, read.penalty.density_step) == (3, 0.1)
    assert (read.slicing.max_penalty_scale, read.area_tree.swap_frequency) == (9, 2)


def temperatures(**parameters):
    search = Search(effort=1)
    solve("bstar", random_instance(20), search, **parameters)
    return [row["temperature"] for row in search.trace]


def test_geometric_cooling_keeps_its_schedule_under_effort():
    found = temperatures(start_temperature=8.0, end_temperature=1.0, cooling=0.5)
    assert [temperature / found[-1] for temperature in found] == pytest.approx([8, 4, 2, 1])


def test_fast_sa_turns_greedy_and_then_reheats():
    found = temperatures(schedule="fast-sa", greedy_steps=4, cooling=0.7)
    assert max(found[1:4]) < found[0] / 100
    assert found[4] > 10 * found[3]


@pytest.mark.parametrize("option", [{"upright": True}, {"keep_side": True}, {"area_weight": 0.5}])
def test_bstar_options_change_the_result(option):
    instance = random_instance(20, ratio=0.3)
    plain, changed = (legal_objective(instance, solve("bstar", instance, **given)) for given in ({}, option))
    assert plain != changed
