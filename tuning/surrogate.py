"""Finalists from a model of all the trials.

A gain is often smaller than the spread between seeds, and then the best trial is only the luckiest.
A Gaussian process pools each trial with its neighbours. Optuna's own needs PyTorch, a large dependency.
Rasmussen and Williams, "Gaussian Processes for Machine Learning", 2006, chapters 2 and 5.
"""

import math
from collections.abc import Sequence

import numpy as np
from numpy.typing import NDArray
from optuna.distributions import BaseDistribution, CategoricalDistribution, FloatDistribution, IntDistribution
from scipy.linalg import cho_factor, cho_solve
from scipy.optimize import minimize
from scipy.spatial.distance import cdist

from pdgrade._tuning.spaces import Value, Values
from pdgrade._tuning.storage import StoredStudy

Array = NDArray[np.float64]

_FEWEST_TRIALS = 20
_MOST_TRIALS = 700
_PARENTS = 15
_CROSSINGS = 1000
# Times are measured with noise, so the finalists keep different distances from the bound.
_SHARES_OF_TIME = (1.0, 0.85, 0.7)
# Worse trials count as this quantile, so that a few disasters do not flatten the rest.
_CLIP = 0.8


class GaussianProcess:
    """With a squared-exponential kernel that has a length for each parameter."""

    def __init__(self, points: Array, means: Array, runs: Array) -> None:
        self._points = points
        self._runs = runs
        self._centre = float(means.mean())
        self._scale = float(means.std()) or 1
        self._targets = (means - self._centre) / self._scale
        self._squares = (points[:, None, :] - points[None, :, :]) ** 2
        start = np.zeros(points.shape[1] + 2)
        bounds = [(-4, 4)] * len(start)
        fitted = minimize(self._misfit, start, jac=True, bounds=bounds, options={"maxiter": 30})
        self._settings = np.exp(fitted.x)

    def _covariance(self, settings: Array) -> tuple[Array, Array]:
        """Return the kernel between the points, and the variance of each point's noise."""
        signal, noise = settings[:2]
        return signal * np.exp(-self._squares @ settings[2:]), noise / self._runs

    def _misfit(self, logs: Array) -> tuple[float, Array]:
        """Return the negative log likelihood of the settings, with a mild prior, and its gradient."""
        settings = np.exp(logs)
        kernel, noise = self._covariance(settings)
        factor = cho_factor(kernel + np.diag(noise))
        inverse = cho_solve(factor, np.eye(len(noise)))
        weights = inverse @ self._targets
        misfit = self._targets @ weights / 2 + np.log(np.diag(factor[0])).sum() + logs @ logs / 8
        slope = (inverse - np.outer(weights, weights)) / 2
        by_length = -np.tensordot(slope * kernel, self._squares) * settings[2:]
        gradient = np.array([(slope * kernel).sum(), np.diag(slope) @ noise, *by_length])
        return float(misfit), gradient + logs / 4

    def predict(self, points: Array) -> tuple[Array, Array]:
        """Return the mean at each point, and its standard deviation."""
        kernel, noise = self._covariance(self._settings)
        across = self._settings[0] * np.exp(-cdist(points, self._points, "sqeuclidean", w=self._settings[2:]))
        shares = cho_solve(cho_factor(kernel + np.diag(noise)), across.T).T
        variance = np.maximum(self._settings[0] - (shares * across).sum(axis=1), 0)
        return self._centre + self._scale * shares @ self._targets, self._scale * np.sqrt(variance)


def predicted_best(study: StoredStudy) -> list[Values]:
    """Return the values that the model is surest are good and in time: tried ones, or crossings of those."""
    trials = [trial for trial in study.finished if "loss" in trial.user_attrs][-_MOST_TRIALS:]
    if len(trials) < _FEWEST_TRIALS:
        return []
    tried = [study.values_of(trial) for trial in trials]
    kinds = study.target.space.distributions

    def points_of(many: Sequence[Values]) -> Array:
        return np.array([[_position(values[name], kinds[name]) for name in kinds] for values in many])

    losses, shares, runs = np.array(
        [[trial.user_attrs[name] for name in ("loss", "share_of_time", "runs")] for trial in trials]
    ).T
    loss_model = GaussianProcess(points_of(tried), np.minimum(losses, np.quantile(losses, _CLIP)), runs)
    time_model = GaussianProcess(points_of(tried), np.log(np.maximum(shares, 0.01)), runs)

    def ranked(candidates: Sequence[Values], share_of_time: float) -> list[Values]:
        loss, doubt = loss_model.predict(points_of(candidates))
        is_late = time_model.predict(points_of(candidates))[0] > math.log(share_of_time)
        return [candidates[place] for place in np.lexsort((loss + doubt, is_late))]

    rng = np.random.default_rng(0)
    best = []
    for share in _SHARES_OF_TIME:
        parents = ranked(tried, share)[:_PARENTS]
        crossings = [
            {name: parents[place][name] for name, place in zip(kinds, places, strict=True)}
            for places in rng.integers(len(parents), size=(_CROSSINGS, len(kinds)))
        ]
        best.append(ranked([*parents, *crossings], share)[0])
    return best


def _position(value: Value, kind: BaseDistribution) -> float:
    """Return where a value lies in its range, from 0 to 1."""
    if isinstance(kind, CategoricalDistribution):
        return kind.to_internal_repr(value) / len(kind.choices)
    assert isinstance(kind, IntDistribution | FloatDistribution)
    low, high, own = (math.log(each) if kind.log else each for each in (kind.low, kind.high, float(value)))
    return (own - low) / (high - low or 1)
