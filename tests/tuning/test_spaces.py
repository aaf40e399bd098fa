import pytest
from optuna.distributions import FloatDistribution

from pdgrade._grader.common.errors import InputError
from pdgrade._solver.registry import ALGORITHMS
from pdgrade._tuning.spaces import Space, algorithm_space, read_space, with_values


@pytest.mark.parametrize(
    ("problem", "name"),
    [("floorplan", name) for name in ("bstar", "penalty", "slicing")]
    + [("partition", "anneal"), ("partition", "fm-anneal")],
)
def test_an_algorithms_space_is_its_own_definition(problem, name):
    defaults = ALGORITHMS[problem][name].parameters()
    space = algorithm_space(defaults)
    assert with_values(defaults, space.defaults) == defaults
    assert any("temperature" in key for key in space.defaults)
    for end in ("low", "high"):
        values = {key: getattr(kind, end, space.defaults[key]) for key, kind in space.distributions.items()}
        assert with_values(defaults, values) != defaults


def test_a_space_file_names_its_mistake(tmp_path):
    (path := tmp_path / "space.toml").write_text(
        "[parameters]\nok = { choices = [1, 2], default = 2 }\nx = { low = 1, high = 2, default = 3 }"
    )
    with pytest.raises(InputError, match=r"space\.toml:3: parameters\.x: the default must lie"):
        read_space(path)


@pytest.mark.parametrize(
    ("low", "high", "value", "rounded"),
    [
        (1, 1000, 123.456789, 123.5),
        (1e-9, 1, 1.23456e-7, 1.235e-7),
        (0.999, 0.9999, 0.99912345678, 0.9991235),
        (0, 0.99999, 0.999989, 0.99999),
        (-1, 1, 0.0, 0),
        (0, 1, 0.123456789, 0.123456789),
    ],
)
def test_values_are_rounded_within_their_range_and_the_default_is_not(low, high, value, rounded):
    assert Space({"x": FloatDistribution(low, high)}, {"x": 0.123456789}).rounded({"x": value}) == {
        "x": rounded
    }
