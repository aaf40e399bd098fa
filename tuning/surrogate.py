"""A model of all the trials, which proposes further trials and the race's finalists.

A gain is often smaller than the spread between seeds, and then the best trial is only the luckiest.
Candidates are the best points with a few values moved, as in Regis and Shoemaker, "Combining radial basis
function surrogates and dynamic coordinate search in high-dimensional expensive black-box optimization",
Engineering Optimization 45, 2013.
"""

from collections.abc import Iterator

import numpy as np
from optuna.trial import FrozenTrial

from pdgrade._tuning.gaussian_process import Array, GaussianProcess
from pdgrade._tuning.positions import point_of, values_at
from pdgrade._tuning.spaces import Values
from pdgrade._tuning.storage import StoredStudy

_FEWEST_TRIALS = 20
# A fit takes cubic time. The early trials show the whole space and the late ones its best part.
_EARLY_TRIALS = 100
_LATE_TRIALS = 400
_MODEL_SHARE = 0.75  # of the trials. The sampler's keep the rest of the space in view.
_PARENTS = 10
_CANDIDATES = 200
_STEP = 0.15  # of a range
_MOVED = 3  # values of a candidate, on average
_CLIMBS = 4
# Times are measured with noise, so the finalists keep different distances from the bound.
_SHARES_OF_TIME = (1.0, 0.9, 0.75)
_PRICE_OF_TIME = 0.3  # the loss for taking twice the bound, which is more than that ever gains
# Trials worse than this quantile and than the defaults are clipped, lest a few disasters flatten the rest.
_CLIP = 0.8
# The share of the gain that a finalist may give up for each value that goes back to its default.
_NEGLIGIBLE = 0.03


def proposed_values(study: StoredStudy, seed: int) -> Iterator[Values | None]:
    """Yield the values of each next trial, or None where the sampler is to choose them."""
    while True:
        count = len(_modelled(study))
        if count < _FEWEST_TRIALS:
            yield None
            continue
        # Batches grow, since the time to fit a model does.
        batch = max(count // 8, 8, study.target.width)
        own = round(_MODEL_SHARE * batch)
        yield from Surrogate(study, seed).proposals(own)
        yield from [None] * (batch - own)


def predicted_best(study: StoredStudy, seed: int) -> list[Values]:
    return Surrogate(study, seed).finalists() if len(_modelled(study)) >= _FEWEST_TRIALS else []


def _modelled(study: StoredStudy) -> list[FrozenTrial]:
    """Return the trials that a model can learn from. Those of earlier versions kept too little."""
    return [trial for trial in study.finished if "loss" in trial.user_attrs]


class Surrogate:
    """Predicts the loss and the time of values. Within it, they are points of the unit cube."""

    def __init__(self, study: StoredStudy, seed: int) -> None:
        trials = _modelled(study)
        self._rng = np.random.default_rng([seed, len(trials)])
        trials = trials[:_EARLY_TRIALS] + trials[_EARLY_TRIALS:][-_LATE_TRIALS:]
        self._space = study.target.space
        self._tried = np.array([point_of(self._space, study.values_of(trial)) for trial in trials])
        losses, shares, runs = np.array(
            [[trial.user_attrs[name] for name in ("loss", "share_of_time", "runs")] for trial in trials]
        ).T
        ceiling = max(float(np.quantile(losses, _CLIP)), 1)
        self._loss = GaussianProcess(self._tried, np.minimum(losses, ceiling), runs)
        self._time = GaussianProcess(self._tried, np.log(np.maximum(shares, 0.01)), runs)

    def proposals(self, count: int) -> list[Values]:
        """Return values that are worth a trial: those that may well be the best."""
        parents = self._best(self._tried, caution=0, share_of_time=1)
        pools = [self._near(parents) for _ in range(count)]
        return [values_at(self._space, self._best(pool, caution=-0.5, share_of_time=1)[0]) for pool in pools]

    def finalists(self) -> list[Values]:
        """Return the values that the model is surest are good and in time."""
        found = []
        for share_of_time in _SHARES_OF_TIME:
            points = self._tried
            for _ in range(_CLIMBS):
                parents = self._best(points, caution=1, share_of_time=share_of_time)
                points = np.vstack([parents, self._near(parents)])
            best = self._best(points, caution=1, share_of_time=share_of_time)[0]
            found.append(values_at(self._space, self._simplified(best, share_of_time)))
        return found

    def _cost(self, points: Array, caution: float, share_of_time: float) -> Array:
        """Return the expected loss, with `caution` times its doubt, and the price of time past the share."""
        loss, doubt = self._loss.predict(points)
        excess = np.exp(self._time.predict(points)[0]) / share_of_time - 1
        return loss + caution * doubt + _PRICE_OF_TIME * np.maximum(excess, 0)

    def _best(self, points: Array, caution: float, share_of_time: float) -> Array:
        return points[np.argsort(self._cost(points, caution, share_of_time))[:_PARENTS]]

    def _near(self, parents: Array) -> Array:
        points = self._rng.choice(parents, _CANDIDATES)
        is_moved = self._rng.random(points.shape) < _MOVED / points.shape[1]
        steps = self._rng.normal(0, _STEP, points.shape)
        points = np.clip(np.where(is_moved, points + steps, points), 0, 1)
        # Between two whole numbers or two choices, the model would predict what cannot be run.
        return np.array([point_of(self._space, values_at(self._space, point)) for point in points])

    def _simplified(self, point: Array, share_of_time: float) -> Array:
        """Undo each change that gains next to nothing. On another case it is as likely to do harm."""
        usual = point_of(self._space, self._space.defaults)
        gain = 1 - self._cost(np.array([point]), 0, share_of_time)[0]
        allowance = _NEGLIGIBLE * max(gain, 0)
        for place in range(len(point)):
            simpler = point.copy()
            simpler[place] = usual[place]
            with_change, without = self._cost(np.array([point, simpler]), 0, share_of_time)
            if without <= with_change + allowance:
                point = simpler
        return point
