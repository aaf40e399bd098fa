"""The scale of a case: the results that every other result is compared with."""

from bisect import bisect_right
from collections.abc import Iterable
from dataclasses import dataclass, field
from typing import Self

from pdgrade._grader.config.score_settings import Score
from pdgrade._grader.scoring.ntu import Table
from pdgrade._grader.scoring.results import Result
from pdgrade._grader.store.rows import Submission


@dataclass(frozen=True)
class LegalResult:
    student: str
    objective: float
    seconds: float
    figures: dict[str, float]
    cpu_seconds: float = 0
    memory_mb: float = 0


@dataclass(frozen=True)
class Scale:
    legal: list[LegalResult]
    submitted: int  # how many submissions take a rank, with or without a legal result
    reference: float | None
    past_table: Table | None
    owed: list[str] = field(default_factory=list)  # those whose results are still to come
    is_partial: bool = False  # it holds one student of a class that is not known, as on Gradescope

    @classmethod
    def of(cls, results: Iterable[tuple[Submission, Result]], past_table: Table | None) -> Self:
        """Return the scale that these results set. Only enrolled students count, and a group counts once."""
        results = list(results)
        ranked = {each.id: result for each, result in results if each.is_ranked and each.is_leader}
        return cls(
            legal=[legal_result(student, result) for student, result in ranked.items() if result.ok],
            submitted=len(ranked),
            reference=next((result.objective for each, result in results if not each.is_student), None),
            past_table=past_table,
            owed=[student for student, result in ranked.items() if result.verdict == "grader_error"],
        )


def legal_result(student: str, result: Result) -> LegalResult:
    return LegalResult(
        student,
        float(result.objective or 0),
        result.wall_seconds or 0.0,
        result.figures,
        result.cpu_seconds or 0.0,
        result.peak_mb or 0.0,
    )


class TimeTies:
    """Groups a class's times so that those which the measurement cannot tell apart count as equal.

    Closeness is not transitive, so the sorted times are split at their widest gaps until no group spans
    more than the tolerance. Every time then counts as the fastest of its group.
    """

    def __init__(self, times: Iterable[float], settings: Score) -> None:
        self._seconds = settings.tie_seconds
        self._fraction = settings.tie_percent / 100
        self._fastest: list[float] = []
        ordered = sorted(times)
        groups = [ordered] if ordered else []
        while groups:
            group = groups.pop()
            if self._ties(group[0], group[-1]):
                self._fastest.append(group[0])
            else:
                cut = max(range(1, len(group)), key=lambda at: self._gap(group[at - 1], group[at]))
                groups += [group[cut:], group[:cut]]

    def counted(self, seconds: float) -> float:
        """Return the time that a measured one counts as. It need not be one of the class's."""
        above = bisect_right(self._fastest, seconds)
        near = self._fastest[max(above - 1, 0) : above + 1]
        return next((time for time in near if self._ties(min(time, seconds), max(time, seconds))), seconds)

    def _ties(self, faster: float, slower: float) -> bool:
        return slower - faster <= self._tolerance(faster)

    def _gap(self, faster: float, slower: float) -> float:
        return (slower - faster) / (self._tolerance(faster) or 1)

    def _tolerance(self, seconds: float) -> float:
        return max(self._seconds, self._fraction * seconds)
