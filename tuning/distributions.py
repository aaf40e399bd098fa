"""The two distributions that the tests need. Importing SciPy for them would take a quarter of a second."""

import math


def t_quantile(freedom: int, probability: float) -> float:
    """Return the value below which Student's t falls with a probability above one half."""
    low = 0.0
    high = math.pi / 2
    for _ in range(60):
        angle = (low + high) / 2
        if _within(freedom, angle) < 2 * probability - 1:
            low = angle
        else:
            high = angle
    return math.sqrt(freedom) * math.tan(low)


def _within(freedom: int, angle: float) -> float:
    """Return P(|t| < sqrt(freedom) * tan(angle)), by Abramowitz and Stegun's 26.7.3 and 26.7.4."""
    is_odd = freedom % 2
    term = math.cos(angle) if is_odd else 1.0
    total = 0.0
    for power in range(is_odd, freedom - 1, 2):
        total += term
        term *= math.cos(angle) ** 2 * (power + 1) / (power + 2)
    return 2 / math.pi * (angle + math.sin(angle) * total) if is_odd else math.sin(angle) * total


def sign_test(count: int, other: int) -> float:
    """Return the probability of at least `count` heads in `count + other` tosses of a fair coin."""
    tosses = count + other
    return sum(math.comb(tosses, heads) for heads in range(count, tosses + 1)) / (1 << tosses)
