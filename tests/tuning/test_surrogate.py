"""The model that pools noisy trials."""

import numpy as np
import pytest
from scipy.optimize import check_grad

from pdgrade._tuning.surrogate import GaussianProcess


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
