"""What a result on one case is compared with: the scale, the reference, and the case's own figures."""

import statistics
from bisect import bisect_left
from collections.abc import Callable, Hashable, Sequence
from functools import cached_property, partial
from typing import Any, TypeVar, cast

from pdgrade._grader.common.student_ids import StudentId
from pdgrade._grader.config.formulas import Formula, FormulaFailed, formula
from pdgrade._grader.config.schema import Assignment, CaseSettings
from pdgrade._grader.scoring import ntu
from pdgrade._grader.scoring.quality import NORMALISED_COST, has_area_term
from pdgrade._grader.scoring.results import in_milliseconds, run_numbers
from pdgrade._grader.scoring.scale import LegalResult, Scale, TimeTies

Value = TypeVar("Value")
Earned = tuple[float, str]  # a fraction of a method's points, and why


def rank_among(value: Any, ascending: Sequence[Any]) -> int:
    """Return a value's rank among sorted ones. Equal values share the best of their ranks."""
    return 1 + bisect_left(ascending, value)


class Standing:
    def __init__(
        self, assignment: Assignment, case: CaseSettings, scale: Scale, reference: float | None
    ) -> None:
        """`reference` is today's objective of the reference, which serves if the scale has none."""
        self.settings = assignment.score
        self.case = case
        self.scale = scale
        self.past_table = scale.past_table
        self.objective = assignment.objective_name
        self.sign = assignment.sign
        self.reference = reference
        self.reference_objective = reference if scale.reference is None else scale.reference
        self.best = min(
            (each.objective for each in scale.legal), key=lambda value: self.sign * value, default=None
        )
        self.ties = TimeTies((result.seconds for result in scale.legal), self.settings)
        self.on_scale = {StudentId(result.student): result for result in scale.legal}
        self._time_limit = assignment.limits_of(case).seconds
        self._alpha = assignment.options_of(case).alpha if has_area_term(assignment) else None
        self._sorted: dict[Hashable, list[Any]] = {}  # the scale's values, by measure
        self._remembered: dict[Hashable, object] = {}

    @cached_property
    def bounds(self) -> ntu.Bounds | None:
        """The ranges that normalise a floorplan's cost, if that is the figure that is graded."""
        if self._alpha is None or not self.settings.points.ntu:
            return None
        if self.past_table:
            return self.past_table.bounds
        return ntu.bounds_of([result.figures for result in self.scale.legal])

    @property
    def graded_name(self) -> str:
        return NORMALISED_COST if self.bounds else self.objective

    def remembered(self, compute: Callable[["Standing"], Value]) -> Value:
        """Return a figure of the whole scale, which is computed only once."""
        if compute not in self._remembered:
            self._remembered[compute] = compute(self)
        return cast(Value, self._remembered[compute])

    def quality(self, result: LegalResult) -> float:
        """Return the figure that is graded."""
        if self.bounds:
            return ntu.normalised_cost(result.figures, self.bounds, self._alpha or 0)
        return result.objective

    def quality_rank(self, own: LegalResult, *, by_objective: bool = False) -> int:
        """Return the rank by score.rank_by, in which objective stands for the graded figure, best first.

        Raises FormulaFailed if a key has no value for some result.
        """

        def key(result: LegalResult, text: str) -> float:
            if text == "objective":
                return self.sign * (result.objective if by_objective else self.quality(result))
            return self._values([formula(text)], result)[0]

        return self._rank(
            own, by_objective, lambda result: [key(result, text) for text in self.settings.rank_by]
        )

    def runtime_rank(self, own: LegalResult) -> int:
        return self._rank(own, "runtime", self._time)

    def numbers(self, own: LegalResult, wanted: Formula) -> dict[str, float]:
        """Return what a formula may name. Raises FormulaFailed if one of its ranks has no value."""
        numbers = self._own_numbers(own) | (self._scale_numbers or _numbers_of_scale([own], 1, self.sign))
        for name, keys in wanted.ranks.items():
            rank = self._rank(own, name, partial(self._values, keys))
            # Work that is not on the scale can do no worse than come last.
            numbers[name] = min(rank, numbers["legal_count"])
        return numbers

    @cached_property
    def _scale_numbers(self) -> dict[str, float]:
        return (
            _numbers_of_scale(self.scale.legal, self.scale.submitted, self.sign) if self.scale.legal else {}
        )

    def _own_numbers(self, result: LegalResult) -> dict[str, float]:
        of_case = {
            **self.case.values,
            "baseline": self.case.baseline,
            "reference": self.reference_objective,
            "time_limit": self._time_limit,
        }
        numbers = {name: float(value) for name, value in of_case.items() if isinstance(value, int | float)}
        return numbers | run_numbers(
            result.objective, result.seconds, result.cpu_seconds, result.memory_mb, result.figures
        )

    def _values(self, keys: Sequence[Formula], result: LegalResult) -> list[float]:
        try:
            return [key.value(self._numbers_to_rank(result)) for key in keys]
        except FormulaFailed as error:
            raise FormulaFailed(f"{result.student} cannot be ranked, since {error}") from error

    def _numbers_to_rank(self, result: LegalResult) -> dict[str, float]:
        return self._own_numbers(result) | {"seconds": self._time(result)}

    def _time(self, result: LegalResult) -> float:
        # Hundredths, as in the courses' scripts.
        return round(self.ties.counted(result.seconds), 2)

    def _rank(self, own: LegalResult, name: Hashable, measure: Callable[[LegalResult], Any]) -> int:
        """Return a result's rank on the scale, on which the student's own earlier result does not count."""
        if name not in self._sorted:
            self._sorted[name] = sorted(map(measure, self.scale.legal))
        value = measure(own)
        earlier = self.on_scale.get(StudentId(own.student))
        was_better = earlier is not None and measure(earlier) < value
        return rank_among(value, self._sorted[name]) - was_better


def _numbers_of_scale(legal: Sequence[LegalResult], submitted: int, sign: int) -> dict[str, float]:
    best_first = sorted((result.objective for result in legal), key=lambda value: sign * value)
    return {
        "best": best_first[0],
        "worst": best_first[-1],
        "median": statistics.median(best_first),
        "fastest": in_milliseconds(min(result.seconds for result in legal)),
        "legal_count": len(legal),
        "class_size": submitted,
    }
