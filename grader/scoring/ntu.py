"""NTU's score: a result's place among a class's sorted results, from 9.5 for the first to 4 past the last."""

import math
from bisect import bisect_left
from collections.abc import Mapping, Sequence
from dataclasses import dataclass

from pdgrade._grader.common.errors import FileError
from pdgrade._grader.common.findings import shown
from pdgrade._grader.common.text import Text
from pdgrade._grader.config.formulas import number_text

TOP = 9.5
SPREAD = 5.5
FULL = 10
# What the evaluators divide by where two neighbours in a list are equal.
_CUT_STEP = 1
_COST_STEP = 0.001
_TIME_STEP = 0.01

Bounds = tuple[float, float, float, float]  # least and most wirelength, least and most area


@dataclass(frozen=True)
class Table:
    """One case's sorted results. With bounds, the qualities are normalised floorplan costs."""

    qualities: Sequence[float]
    seconds: Sequence[float]
    bounds: Bounds | None = None

    def quality_score(self, quality: float) -> float:
        return interpolate(self.qualities, quality, _COST_STEP if self.bounds else _CUT_STEP, _CUT_STEP)

    def runtime_score(self, seconds: float) -> float:
        return interpolate(self.seconds, seconds, _TIME_STEP, _TIME_STEP)


def interpolate(ranked: Sequence[float], value: float, tie: float, last_tie: float) -> float:
    """Return the score of a value by its place in a sorted list. The ties stand in for a gap of zero."""
    step = SPREAD / len(ranked)
    place = bisect_left(ranked, value)
    if place == len(ranked):
        return TOP - SPREAD - step * (value - ranked[-1]) / (ranked[-1] - ranked[-2:][0] or last_tie)
    gap = ranked[place] - ranked[place - 1] if place else ranked[:2][-1] - ranked[0]
    return TOP - place * step + step * (ranked[place] - value) / (gap or tie)


def normalised_cost(figures: Mapping[str, float], bounds: Bounds, alpha: float) -> float:
    """Return a floorplan's cost with its area and wirelength each scaled to the table's range."""
    area = (figures["area"] - bounds[2]) / _span(*bounds[2:])
    wirelength = (figures["wirelength"] - bounds[0]) / _span(*bounds[:2])
    return alpha * area + (1 - alpha) * wirelength


def bounds_of(results: Sequence[Mapping[str, float]]) -> Bounds | None:
    """Return the ranges of some floorplans' figures, if there are any."""
    if not results:
        return None
    lengths = [figures["wirelength"] for figures in results]
    areas = [figures["area"] for figures in results]
    return min(lengths), max(lengths), min(areas), max(areas)


def equivalent_alpha(bounds: Bounds, alpha: float) -> float:
    """Return the alpha at which the raw cost orders floorplans as the normalised cost does.

    The ratio of the two weights is rounded to two digits, so that a small change of range keeps it.
    """
    if alpha in (0, 1):
        return alpha
    odds = float(f"{alpha / _span(*bounds[2:]) / ((1 - alpha) / _span(*bounds[:2])):.2g}")
    return round(odds / (1 + odds), 12)


def _span(least: float, most: float) -> float:
    return most - least or max(most, 1)


def read_tables(text: Text, *, with_bounds: bool) -> dict[str, Table]:
    """Read an evaluator's .list file: each case's name, its bounds if any, its qualities and its times."""
    lines = [(number, line.split()) for number, line in enumerate(str(text).split("\n"), 1) if line.strip()]
    size = 3 + with_bounds
    tables = {}
    for first in range(0, len(lines), size):
        (number, name), *rest = lines[first : first + size]
        if len(name) != 1 or len(rest) != size - 1:
            raise FileError(
                text.name, number, f"expected a case's name, and then {size - 1} lines of numbers"
            )
        if rest[0][1][0].startswith("<"):
            continue  # the template at the top
        *bounds, qualities, seconds = (_numbers(text, *line) for line in rest)
        if bounds and len(bounds[0]) != 4:
            raise FileError(text.name, rest[0][0], "expected the least and most wirelength and area")
        limits = (bounds[0][0], bounds[0][1], bounds[0][2], bounds[0][3]) if bounds else None
        tables[name[0]] = Table(sorted(qualities), sorted(seconds), limits)
    if not tables:
        raise FileError(text.name, None, "holds no case")
    return tables


def tables_text(tables: Mapping[str, Table]) -> str:
    """Return the file that read_tables reads."""
    lines = []
    for name, table in tables.items():
        rows = filter(None, (table.bounds, table.qualities, table.seconds))
        lines += [name, *(" ".join(map(number_text, row)) for row in rows)]
    return "".join(f"{line}\n" for line in lines)


def _numbers(text: Text, line: int, words: Sequence[str]) -> list[float]:
    numbers = []
    for word in words:
        try:
            numbers.append(float(word))
        except ValueError:
            numbers.append(math.nan)
        if not math.isfinite(numbers[-1]):
            raise FileError(text.name, line, f"{shown(word)} is not a number")
    return numbers
