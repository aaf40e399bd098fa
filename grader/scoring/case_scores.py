"""Points on one case, each with the sentences that explain it."""

from bisect import bisect_left
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field
from functools import cached_property

from pdgrade._grader.common.student_ids import StudentId
from pdgrade._grader.common.verdicts import REFERENCE
from pdgrade._grader.config.schema import Assignment, CaseSettings
from pdgrade._grader.scoring import ntu
from pdgrade._grader.scoring.quality import NORMALISED_COST, has_area_term
from pdgrade._grader.scoring.results import Result, figure
from pdgrade._grader.scoring.scale import LegalResult, Scale, TimeTies, legal_result
from pdgrade._grader.store.rows import Submission

Earned = tuple[float, str]  # a fraction of a method's points, and why

QUALITY_METHODS = ("best", "reference", "quality_rank", "ntu")
_RELATIVE_METHODS = {"best", "quality_rank", "runtime_rank", "ntu"}


@dataclass(frozen=True)
class CaseScore:
    points: float | None  # None while a run that they depend on is owed
    quality_rank: int | None = None
    runtime_rank: int | None = None
    lines: list[str] = field(default_factory=list)
    graded: float | None = None  # the figure that quality_rank goes by


def rank_among(value: float, ascending: Sequence[float]) -> int:
    """Return a value's rank among sorted ones. Equal values share the best of their ranks."""
    return 1 + bisect_left(ascending, value)


def points_on(assignment: Assignment, case: CaseSettings) -> dict[str, float]:
    """Return the points that each method can give on a case.

    If quality counts on hidden cases only, they carry more, so that the mean still reaches the full points.
    """
    given = assignment.score.points.given
    hidden = sum(c.weight for c in assignment.cases if c.hidden)
    if assignment.score.quality_on == "all" or not hidden:
        return given
    factor = sum(c.weight for c in assignment.cases) / hidden if case.hidden else 0
    scaled = {
        method: points * (factor if method in QUALITY_METHODS else 1) for method, points in given.items()
    }
    return {method: points for method, points in scaled.items() if points}


class CaseScoring:
    """Scores the results on one case against its scale."""

    def __init__(
        self, assignment: Assignment, case: CaseSettings, results: Mapping[str, Result], scale: Scale
    ) -> None:
        self.settings = assignment.score
        self.case = case
        self.results = results
        self.scale = scale
        self.owed = scale.owed
        self.past_table = scale.past_table
        self.objective = assignment.objective_name
        self.points = points_on(assignment, case)
        self._sign = assignment.sign
        self._alpha = assignment.options_of(case).alpha if has_area_term(assignment) else None
        self.reference = results[REFERENCE].objective if REFERENCE in results else None
        self.best = min((r.objective for r in scale.legal), key=lambda o: self._sign * o, default=None)
        self._on_scale = {StudentId(result.student): result for result in scale.legal}
        self._sorted: dict[str, list[float]] = {}  # the scale's values, by measure
        self._ties = TimeTies((result.seconds for result in scale.legal), self.settings)

    @property
    def maximum(self) -> float:
        return sum(self.points.values())

    @cached_property
    def bounds(self) -> ntu.Bounds | None:
        """The ranges that normalise a floorplan's cost, if that is the figure that is graded."""
        if self._alpha is None or "ntu" not in self.settings.points.given:
            return None
        if self.past_table or not self.scale.legal:
            return self.past_table.bounds if self.past_table else None
        lengths, areas = ([r.figures[name] for r in self.scale.legal] for name in ("wirelength", "area"))
        return min(lengths), max(lengths), min(areas), max(areas)

    @property
    def graded_name(self) -> str:
        return NORMALISED_COST if self.bounds else self.objective

    def graded(self, result: Result) -> float | None:
        """Return the figure that a result is ranked by: NTU's normalised cost, or else its objective."""
        return self._quality(legal_result("", result)) if result.ok and self.bounds else result.objective

    def score(self, submission: Submission) -> CaseScore:
        result = self.results[submission.id]
        if result.verdict == "grader_error":
            return CaseScore(None, lines=["There are no points yet, because this run is still owed."])
        own = legal_result(submission.runs_as, result)
        ranks: tuple[int | None, int | None] = None, None
        if submission.is_ranked and not self.owed:
            last = len(self._on_scale) + (StudentId(own.student) not in self._on_scale)
            ranks = (
                (self._rank(own, self._signed_quality), self._rank(own, self._time))
                if result.ok
                else (last, last)
            )
        if not result.ok:
            return CaseScore(0, *ranks, ["Without a legal solution, this case earns no points."])
        if self._must_wait:
            why = "There are no points yet, because they depend on other runs that are still owed."
            return CaseScore(None, lines=[why], graded=self.graded(result))
        total = 0.0
        lines = []
        for method, points in self.points.items():
            earned: Callable[[LegalResult], Earned] = getattr(self, f"_by_{method}")
            is_pass_or_fail = result.objective is None and method in ("best", "quality_rank")
            fraction, why = self._by_legal(own) if is_pass_or_fail else earned(own)
            if fraction > 1 and submission.is_student:
                fraction = 1
                why = f"{why}; nobody earns more than full points"
            total += points * fraction
            lines.append(f"{why}. That earns {points * fraction:.2f} of {figure(points)} points.")
        return CaseScore(total, *ranks, lines, self.graded(result))

    @property
    def reference_objective(self) -> float | None:
        return self.reference if self.scale.reference is None else self.scale.reference

    @property
    def _must_wait(self) -> bool:
        """Whether points on this case depend on a run that is still owed."""
        lacks_reference = "reference" in self.points and self.reference_objective is None
        if (
            lacks_reference
            and REFERENCE in self.results
            and self.results[REFERENCE].verdict == "grader_error"
        ):
            return True
        return bool(self.owed and (lacks_reference or _RELATIVE_METHODS & self.points.keys()))

    def _rank(self, own: LegalResult, measure: Callable[[LegalResult], float]) -> int:
        """Return a result's rank on the scale, on which the student's own earlier result does not count."""
        if measure.__name__ not in self._sorted:
            self._sorted[measure.__name__] = sorted(map(measure, self.scale.legal))
        earlier = self._on_scale.get(StudentId(own.student))
        was_better = earlier is not None and measure(earlier) < measure(own)
        return rank_among(measure(own), self._sorted[measure.__name__]) - was_better

    def _signed_objective(self, result: LegalResult) -> float:
        return self._sign * result.objective

    def _quality(self, result: LegalResult) -> float:
        if self.bounds:
            return ntu.normalised_cost(result.figures, self.bounds, self._alpha or 0)
        return result.objective

    def _signed_quality(self, result: LegalResult) -> float:
        return self._sign * self._quality(result)

    def _time(self, result: LegalResult) -> float:
        # Hundredths, as in the courses' scripts.
        return round(self._ties.counted(result.seconds), 2)

    def _ratio(self, target: float, objective: float) -> Earned:
        """Compare an objective with a target. If either is not above 0, both are raised till they are."""
        better, worse = (target, objective) if self._sign > 0 else (objective, target)
        least = min(better, worse)
        if least > 0:
            return better / worse, f"{figure(better)} / {figure(worse)}"
        shift = figure(1 - least)
        return (better + 1 - least) / (
            worse + 1 - least
        ), f"({figure(better)} + {shift}) / ({figure(worse)} + {shift})"

    def _by_legal(self, own: LegalResult) -> Earned:
        return 1, "The solution is legal"

    def _by_best(self, own: LegalResult) -> Earned:
        best = own.objective if self.best is None else self.best
        fraction, how = self._ratio(best, own.objective)
        return fraction, f"The class's best {self.objective} is {figure(best)}, so the ratio is {how}"

    def _by_reference(self, own: LegalResult) -> Earned:
        reference = self.reference_objective
        if reference is None:
            fraction, why = self._by_best(own)
            return fraction, f"The reference has no result here. {why}"
        fraction, how = self._ratio(reference, own.objective)
        why = f"The reference's {self.objective} is {figure(reference)}, so the ratio is {how}"
        return (1, f"{why}, which counts as 1") if fraction > 1 else (fraction, why)

    def _by_baseline(self, own: LegalResult) -> Earned:
        baseline = self.case.baseline
        if baseline is None:
            return 1, "This case has no baseline, so a legal solution is enough"
        beats = self._sign * own.objective < self._sign * baseline or own.objective == baseline == 0
        verb = "beats" if beats else "does not beat"
        return (
            beats,
            f"The {self.objective} of {figure(own.objective)} {verb} the baseline of {figure(baseline)}",
        )

    def _by_quality_rank(self, own: LegalResult) -> Earned:
        return self._by_rank(self._rank(own, self._signed_objective), self.objective)

    def _by_runtime_rank(self, own: LegalResult) -> Earned:
        return self._by_rank(self._rank(own, self._time), "runtime")

    def _by_rank(self, rank: int, measure: str) -> Earned:
        count = max(self.scale.submitted, 1)
        rank = min(rank, count)
        how = f"{count + 1 - rank} / {count}"
        return (count + 1 - rank) / count, f"By {measure} it ranks {rank} of {count}, so the ratio is {how}"

    def _by_ntu(self, own: LegalResult) -> Earned:
        if not (self.past_table or self.scale.legal):
            return 1, "No student has a legal result to compare with"
        # Only the course's own table is extrapolated; the reference can lie too far off even that.
        mark, how = self._ntu_mark(
            own, self.settings.clamp or own.student == REFERENCE or not self.past_table
        )
        source = "a past class's results" if self.past_table else "this class's results"
        best = self._ntu_best
        if best <= 0:
            return mark / ntu.FULL, f"Compared with {source}, {how} of 10"
        ratio = f"The best such mark in the class is {best:.2f}, so the ratio is {mark:.2f} / {best:.2f}"
        return mark / best, f"Compared with {source}, {how}. {ratio}"

    @cached_property
    def _ntu_best(self) -> float:
        return max((self._ntu_mark(result, self.settings.clamp)[0] for result in self.scale.legal), default=0)

    def _ntu_mark(self, result: LegalResult, clamp: bool) -> tuple[float, str]:
        """Return a result's mark out of 10, and how it came about."""
        table = self.past_table or self._own_table
        weight = self.settings.ntu_quality_share
        seconds = self._ntu_seconds(result)
        parts = table.quality_score(self._signed_quality(result)), table.runtime_score(seconds)
        quality, speed = (min(max(part, 0), ntu.FULL) if clamp else part for part in parts)
        mark = weight * quality + (1 - weight) * speed
        value = f"{self._quality(result):.4f}" if self.bounds else figure(result.objective)
        measured = round(result.seconds, 3)
        tie = f" (it counts as {seconds:g} s, since such close times tie)" if seconds != measured else ""
        return mark, (
            f"the {self.graded_name} of {value} gets {quality:.2f} of 10, "
            f"and the time of {measured:g} s gets {speed:.2f} of 10{tie}. "
            f"With quality at {weight:.0%} and time at {1 - weight:.0%}, that is {mark:.2f}"
        )

    def _ntu_seconds(self, result: LegalResult) -> float:
        """Return the time to look up. The course's own table is followed exactly, without ties."""
        return round(result.seconds if self.past_table else self._ties.counted(result.seconds), 3)

    @cached_property
    def _own_table(self) -> ntu.Table:
        legal = self.scale.legal
        return ntu.Table(
            sorted(map(self._signed_quality, legal)), sorted(map(self._ntu_seconds, legal)), self.bounds
        )
