"""Regression that pools noisy points with their neighbours.

Optuna's own needs PyTorch, a large dependency.
Rasmussen and Williams, "Gaussian Processes for Machine Learning", 2006, chapters 2 and 5.
"""

import numpy as np
from numpy.typing import NDArray
from scipy.linalg import cho_factor, cho_solve
from scipy.optimize import minimize
from scipy.spatial.distance import cdist

Array = NDArray[np.float64]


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
        kernel, noise = self._covariance(self._settings)
        self._inverse = np.linalg.inv(kernel + np.diag(noise))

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
        across = self._settings[0] * np.exp(-cdist(points, self._points, "sqeuclidean", w=self._settings[2:]))
        shares = across @ self._inverse
        variance = np.maximum(self._settings[0] - (shares * across).sum(axis=1), 0)
        return self._centre + self._scale * shares @ self._targets, self._scale * np.sqrt(variance)
