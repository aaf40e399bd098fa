"""The model that pools noisy trials."""

import random
from concurrent.futures import Future

import numpy as np
import pytest
from optuna.distributions import CategoricalDistribution, FloatDistribution, IntDistribution
from scipy.optimize import check_grad

from pdgrade._tuning.evaluation_result import Evaluation
from pdgrade._tuning.gaussian_process import GaussianProcess
from pdgrade._tuning.spaces import Space
from pdgrade._tuning.surrogate import Surrogate
from tests.tuning.support import Bowl, tune_bowl


@pytest.fixture
def model():
    rng = np.random.default_rng(0)
    points = rng.random((200, 4))
    return GaussianProcess(points, (points[:, 0] - 0.7) ** 2 + rng.normal(0, 0.1, 200), np.ones(200))


def test_it_finds_a_minimum_that_single_trials_hide(model):
    line = np.full((21, 4), 0.5)
    line[:, 0] = np.linspace(0, 1, 21)
    assert line[model.predict(line)[0].argmin(), 0] == pytest.approx(0.7, abs=0.101)


def test_the_gradient_is_that_of_the_likelihood(model):
    value, gradient = (lambda logs, part=part: model._misfit(logs)[part] for part in (0, 1))
    assert check_grad(value, gradient, np.linspace(-1, 1, 6)) < 1e-3


class Mixed(Bowl):
    """Wants x = 0.8, the second choice and many moves, which take time. The rest changes nothing."""

    def __init__(self):
        super().__init__()
        kinds = {
            "x": FloatDistribution(0, 1),
            "moves": IntDistribution(2, 500, log=True),
            "order": CategoricalDistribution(["lifo", "fifo"]),
            "idle": FloatDistribution(0.01, 100, log=True),
            "is_idle": CategoricalDistribution([False, True]),
        }
        self.space = Space(kinds, {"x": 0.1, "moves": 50, "order": "lifo", "idle": 0.123456, "is_idle": True})

    def submit(self, request):
        values = request.values
        cost = 1 + (values["x"] - 0.8) ** 2 + 0.3 * (values["order"] == "lifo") + 0.5 / values["moves"] ** 0.5
        noise = random.Random(f"{values} {request.seed}").lognormvariate(0, 0.01)
        future = Future()
        future.set_result(Evaluation(request.case.size * cost * noise, values["moves"] / 50))
        return future


@pytest.fixture(scope="module")
def study(tmp_path_factory):
    return tune_bowl(Mixed(), tmp_path_factory.mktemp("mixed"), trials=80, max_slowdown=1).study


def test_finalists_keep_to_the_time_and_change_only_what_gains(study):
    for values in Surrogate(study, seed=0).finalists():
        assert values["x"] == pytest.approx(0.8, abs=0.15)
        assert values["order"] == "fifo"
        assert 20 <= values["moves"] <= 51
        assert (values["idle"], values["is_idle"]) == (0.123456, True)


def test_a_search_that_has_converged_still_knows_which_changes_matter(tmp_path):
    study = tune_bowl(Mixed(), tmp_path, trials=200, max_slowdown=4).study
    for values in Surrogate(study, seed=0).finalists():
        assert (values["x"], values["order"]) == (pytest.approx(0.8, abs=0.15), "fifo")


def test_the_model_proposes_most_later_trials_and_each_is_in_the_space(study):
    proposed = [trial for trial in study.finished[1:] if "fixed_params" in trial.system_attrs]
    assert 40 <= len(proposed) <= 50
    assert all(isinstance(trial.params["moves"], int) for trial in proposed)
    assert all(2 <= trial.params["moves"] <= 500 and 0 <= trial.params["x"] <= 1 for trial in proposed)


def test_the_same_seed_gives_the_same_search(study, tmp_path):
    again = tune_bowl(Mixed(), tmp_path, trials=40, max_slowdown=1).study
    assert [trial.params for trial in again.finished] == [trial.params for trial in study.finished[:40]]
