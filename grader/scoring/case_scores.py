"""Every entry's points on one case, each with the lines that explain it."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass, field
from functools import cached_property

import pandas as pd

from pdgrade._grader.common.verdicts import REFERENCE
from pdgrade._grader.config.schema import Assignment, CaseSettings
from pdgrade._grader.scoring import ntu
from pdgrade._grader.scoring.results import Result

Share = tuple[float, str]  # of a method's points, and why


@dataclass(frozen=True)
class CaseScore:
    points: float | None  # None while the grader owes a result
    quality_rank: int | None = None
    runtime_rank: int | None = None
    lines: list[str] = field(default_factory=list)


def figure(value: float) -> str:
    """An objective or a number of points, without an exponent or needless zeros."""
    return f"{value:.3f}".rstrip("0").rstrip(".") if round(value, 3) else "0"


def ranks(values: Mapping[str, float | None]) -> dict[str, int]:
    """Lowest first. Ties share the lowest rank, and those without a value tie for last."""
    ranked = pd.Series(values, dtype=float).rank(method="min", na_option="bottom")
    return dict(zip(values, map(int, ranked), strict=True))


def ratio(target: float, objective: float) -> Share:
    """One is added to both where either is 0, so that a legal result is always worth something."""
    if target and objective:
        return target / objective, f"{figure(target)} / {figure(objective)}"
    return (target + 1) / (objective + 1), f"({figure(target)} + 1) / ({figure(objective)} + 1)"


class CaseField:
    """The results on one case. Only students' results set the best, the ranks and the class's own table."""

    def __init__(
        self,
        assignment: Assignment,
        case: CaseSettings,
        results: Mapping[str, Result],
        tables: Mapping[str, ntu.Table],
    ) -> None:
        self.settings, self.case, self.results = assignment.score, case, results
        self.objective, self.alpha = assignment.objective_name, assignment.options_of(case).alpha
        self.students = {
            entry: r for entry, r in results.items() if entry != REFERENCE and r.verdict != "missing"
        }
        self.legal = [result for result in self.students.values() if result.ok]
        self.best = min((result.objective or 0 for result in self.legal), default=None)
        self.reference = results[REFERENCE].objective if REFERENCE in results else None
        self.quality_ranks = ranks({entry: result.objective for entry, result in self.students.items()})
        # Hundredths, as in the courses' scripts: finer differences are noise.
        times = {entry: round(r.wall_seconds or 0, 2) if r.ok else None for entry, r in self.students.items()}
        self.runtime_ranks = ranks(times)
        names = (case.name, case.inputs[0].name, case.inputs[0].stem)
        # The course normalised its floorplan costs at alpha 0.5.
        usable = tables if self.alpha in (None, 0.5) else {}
        self.past_table = next((usable[name] for name in names if name in usable), None)

    def score(self, entry: str) -> CaseScore:
        result = self.results[entry]
        places = self.quality_ranks.get(entry), self.runtime_ranks.get(entry)
        owed = self.settings.points.reference and self.results[REFERENCE].verdict == "grader_error"
        if result.verdict == "grader_error" or (result.ok and owed):
            return CaseScore(None, lines=["No score until the grader has the results that it needs."])
        if not result.ok:
            return CaseScore(0, *places, [f"No legal solution ({result.verdict}): 0 points."])
        total, lines = 0.0, []
        for method, points in self.settings.points.given.items():
            share_of: Callable[[str, Result], Share] = getattr(self, f"_{method}")
            share, why = share_of(entry, result)
            total += points * share
            lines.append(f"{why}: {share:.4f} x {figure(points)} = {points * share:.2f} points.")
        return CaseScore(total, *places, lines)

    def _legal(self, entry: str, result: Result) -> Share:
        return 1, "A legal solution"

    def _best(self, entry: str, result: Result) -> Share:
        objective = result.objective or 0
        share, how = ratio(objective if self.best is None else self.best, objective)
        return share, f"The class's best {self.objective} over this one, {how}"

    def _reference(self, entry: str, result: Result) -> Share:
        if self.reference is None:
            share, why = self._best(entry, result)
            return share, f"The reference has no result here. {why}"
        share, how = ratio(self.reference, result.objective or 0)
        return min(share, 1), f"The reference's {self.objective} over this one, {how}, and at most 1"

    def _baseline(self, entry: str, result: Result) -> Share:
        objective, baseline = result.objective or 0, self.case.baseline
        if baseline is None:
            return 1, "This case has no baseline, so a legal solution is enough"
        beats = objective < baseline or objective == 0
        return (
            beats,
            f"{figure(objective)} {'beats' if beats else 'does not beat'} the baseline {figure(baseline)}",
        )

    def _quality_rank(self, entry: str, result: Result) -> Share:
        place = 1 + sum((other.objective or 0) < (result.objective or 0) for other in self.legal)
        return self._place(self.quality_ranks.get(entry, place), self.objective)

    def _runtime_rank(self, entry: str, result: Result) -> Share:
        place = 1 + sum((other.wall_seconds or 0) < (result.wall_seconds or 0) for other in self.legal)
        return self._place(self.runtime_ranks.get(entry, place), "runtime")

    def _place(self, rank: int, by: str) -> Share:
        count = max(len(self.students), 1)
        return (count + 1 - rank) / count, f"Rank {rank} of {count} by {by}, ({count} + 1 - {rank}) / {count}"

    def _ntu(self, entry: str, result: Result) -> Share:
        if not (self.past_table or self.legal):
            return 1, "No student has a legal result to compare with"
        # The reference can lie so far off a table that extrapolating means nothing.
        raw, how = self._ntu_raw(result, self.settings.clamp or entry == REFERENCE)
        source = "the past class's table" if self.past_table else "this class's results"
        if self._ntu_best <= 0:
            return raw / ntu.FULL, f"In {source}, {how}, out of {ntu.FULL}"
        return raw / self._ntu_best, f"In {source}, {how}, over the class's best {self._ntu_best:.3f}"

    @cached_property
    def _ntu_best(self) -> float:
        return max((self._ntu_raw(result, self.settings.clamp)[0] for result in self.legal), default=0)

    def _ntu_raw(self, result: Result, clamp: bool) -> Share:
        table, weight = self.past_table or self._own_table, self.settings.ntu_quality_share
        quality, seconds = self._quality(result, table.bounds), round(result.wall_seconds or 0, 3)
        parts = table.quality_score(quality), table.runtime_score(seconds)
        first, second = (min(max(part, 0), ntu.FULL) if clamp else part for part in parts)
        raw = weight * first + (1 - weight) * second
        what = f"normalised cost {quality:.4f}" if table.bounds else f"{self.objective} {figure(quality)}"
        how = f"{what} scores {first:.3f} and {seconds:g} s scores {second:.3f}{' (clamped)' * clamp}"
        return raw, f"{how}; {weight:g} x {first:.3f} + {1 - weight:g} x {second:.3f} = {raw:.3f}"

    def _quality(self, result: Result, bounds: ntu.Bounds | None) -> float:
        return (
            ntu.normalised_cost(result.figures, bounds, self.alpha or 0) if bounds else result.objective or 0
        )

    @cached_property
    def _own_table(self) -> ntu.Table:
        bounds = None
        if self.alpha is not None:
            lengths, areas = (
                [result.figures[name] for result in self.legal] for name in ("wirelength", "area")
            )
            bounds = (min(lengths), max(lengths), min(areas), max(areas))
        qualities = sorted(self._quality(result, bounds) for result in self.legal)
        return ntu.Table(
            qualities, sorted(round(result.wall_seconds or 0, 3) for result in self.legal), bounds
        )
