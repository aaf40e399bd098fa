"""Values as points of the unit cube: each at its position in its range, from 0 to 1."""

import math
from collections.abc import Iterator

import numpy as np
from optuna.distributions import BaseDistribution, CategoricalDistribution, FloatDistribution, IntDistribution

from pdgrade._tuning.gaussian_process import Array
from pdgrade._tuning.spaces import Space, Value, Values

_NUDGE = 0.0005  # of a range


def point_of(space: Space, values: Values) -> Array:
    return np.array([_position(values[name], kind) for name, kind in space.distributions.items()])


def values_at(space: Space, point: Array) -> Values:
    values = dict(space.defaults)
    for (name, kind), position in zip(space.distributions.items(), point, strict=True):
        if position != _position(values[name], kind):
            values[name] = _value(float(position), kind)
    return space.rounded(values)


def nudged(space: Space, values: Values, count: int) -> Iterator[Values]:
    """Yield values that differ from these in the last digits of those that are not the defaults."""
    point = point_of(space, values)
    is_changed = point != point_of(space, space.defaults)
    for steps in np.random.default_rng(0).normal(0, _NUDGE, (count, len(point))):
        yield values_at(space, np.where(is_changed, np.clip(point + steps, 0, 1), point))


def _position(value: Value, kind: BaseDistribution) -> float:
    """Return where a value lies in its range, from 0 to 1."""
    if isinstance(kind, CategoricalDistribution):
        return (kind.to_internal_repr(value) + 0.5) / len(kind.choices)
    assert isinstance(kind, IntDistribution | FloatDistribution)
    low, high, own = (math.log(each) if kind.log else each for each in (kind.low, kind.high, float(value)))
    return (own - low) / (high - low or 1)


def _value(position: float, kind: BaseDistribution) -> Value:
    if isinstance(kind, CategoricalDistribution):
        choice = kind.choices[min(int(position * len(kind.choices)), len(kind.choices) - 1)]
        assert choice is not None
        return choice
    assert isinstance(kind, IntDistribution | FloatDistribution)
    if kind.log:
        value = kind.low * (kind.high / kind.low) ** position
    else:
        value = kind.low + (kind.high - kind.low) * position
    return round(value) if isinstance(kind, IntDistribution) else float(value)
