"""One program's runs on one case, and whether they are better than another's."""

import math
import statistics
from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import Literal

from pdgrade._bench.rows import Run
from pdgrade._tuning.comparison import Comparison, Pair, time_factor
from pdgrade._tuning.evaluation_result import Evaluation

Word = Literal["better", "worse", "too close to tell"]

_TOO_CLOSE: Word = "too close to tell"
_THE_SAME = "the same"
_FEWEST_SEEDS = 3  # for a lead that is not clear to count against more seeds


@dataclass(frozen=True)
class Sample:
    originals: Sequence[Run]  # by seed, as are the copies
    copies: Sequence[Run]
    sign: int
    figure_of: Callable[[Run], float]  # the graded figure of a legal run
    is_normalised: bool = False  # such a figure has no true zero, so a percentage of it means nothing

    @cached_property
    def repeats(self) -> bool:
        """Whether the program writes the same legal solution on every seed. Two seeds may do so by luck."""
        outcomes = {(run.verdict, run.objective, run.solution) for run in self.originals}
        fewest = 3 if any(run.is_seeded for run in self.originals) else 2
        return len(self.originals) >= fewest and len(outcomes) == 1 and self.originals[0].is_legal

    @cached_property
    def runs(self) -> Sequence[Run]:
        """The runs that say what to expect."""
        return [self.originals[0], *self.copies] if self.repeats and self.copies else self.originals

    @cached_property
    def legal(self) -> list[Run]:
        return [run for run in self.runs if run.is_legal]

    @property
    def mean(self) -> float | None:
        return mean_of(map(self.figure_of, self.legal))

    @property
    def deviation(self) -> float | None:
        return statistics.stdev(map(self.figure_of, self.legal)) if len(self.legal) > 1 else None

    @property
    def best(self) -> Run | None:
        """The best run on the case itself, which is the one that a seed can bring back."""
        own = (run for run in self.legal if not run.is_copy)
        return min(own, key=lambda run: self.sign * self.figure_of(run), default=None)

    @property
    def cpu_seconds(self) -> float | None:
        return mean_of(run.cpu_seconds for run in self.runs)

    @property
    def wall_seconds(self) -> float | None:
        return mean_of(run.wall_seconds for run in self.runs)

    @cached_property
    def printed(self) -> dict[str, float]:
        """The mean of each figure that the program printed once."""
        names = dict.fromkeys(name for run in self.runs for name in run.printed)
        return {
            name: statistics.fmean(run.printed[name] for run in self.runs if name in run.printed)
            for name in names
        }

    def evaluation(self, run: Run) -> Evaluation:
        figure = self.figure_of(run) if run.is_legal else None
        return Evaluation(figure, run.wall_seconds, fingerprint=run.solution, cpu_seconds=run.cpu_seconds)


def mean_of(values: Iterable[float]) -> float | None:
    listed = list(values)
    return statistics.fmean(listed) if listed else None


@dataclass(frozen=True)
class Change:
    word: Word
    size: str  # of the change in the figure, such as -3.1%
    legal: tuple[int, int]  # runs, before and after
    cpu_factor: float | None  # if the time has clearly changed
    leads: bool  # whether it is ahead at all, clearly or not

    def __str__(self) -> str:
        if not any(self.legal):
            return "neither is legal"
        parts = [self.size]
        if self.legal[0] != self.legal[1]:
            parts = [] if self.size == _THE_SAME else parts
            parts.append(f"legal {self.legal[0]} -> {self.legal[1]}")
        if self.cpu_factor:
            parts.append(f"{self.cpu_factor:.3g}x the time")
        details = ", ".join(filter(None, parts))
        return f"{self.word} ({details})" if details else self.word


def change(before: Mapping[str, Sample], after: Mapping[str, Sample]) -> Change | None:
    """Compare two programs by a paired test, on the cases and seeds that both have run."""
    pairs = [pair for name in after if name in before for pair in _pairs(name, before[name], after[name])]
    if not pairs:
        return None
    names = list(dict.fromkeys(pair.case for pair in pairs))
    samples = [side[name] for side in (before, after) for name in names]
    independent = all(
        each.runs[-1].is_copy or (each.runs[-1].is_seeded and not each.repeats) for each in samples
    )
    is_normalised = any(each.is_normalised for each in samples)
    comparison = Comparison(
        pairs, seeded=False, sign=samples[0].sign, independent=independent, absolute=is_normalised
    )
    return Change(
        _word(comparison, is_exact=all(each.repeats for each in samples)),
        _size(comparison),
        comparison.legal,
        time_factor(
            statistics.fmean(pair.before.cpu_seconds for pair in pairs),
            statistics.fmean(pair.after.cpu_seconds for pair in pairs),
        ),
        leads=(comparison.legal[1], math.fsum(comparison.gains)) > (comparison.legal[0], 0),
    )


def beats(challenger: Mapping[str, Sample], holder: Mapping[str, Sample]) -> bool:
    """Whether a program takes another's place as the best. Only the seeds that both have run are compared."""
    found = change(holder, challenger)
    if not found or len(challenger) != len(holder):
        return len(challenger) > len(holder)
    if found.word != _TOO_CLOSE:
        return found.word == "better"
    new, old = (min(len(sample.runs) for sample in side.values()) for side in (challenger, holder))
    return new > old if min(new, old) < min(_FEWEST_SEEDS, max(new, old)) else found.leads


def _pairs(name: str, before: Sample, after: Sample) -> list[Pair]:
    earlier = {run.seed: run for run in before.runs}
    shared = (run for run in after.runs if run.seed in earlier)
    return [
        Pair(name, run.seed, before.evaluation(earlier[run.seed]), after.evaluation(run)) for run in shared
    ]


def _word(comparison: Comparison, *, is_exact: bool) -> Word:
    if comparison.verdict in ("better", "worse"):
        return "better" if comparison.better else "worse"
    count = len(comparison.pairs)
    if comparison.legal in ((0, count), (count, 0)):
        return "better" if comparison.legal[1] else "worse"
    # One result for each case, which no seed changes, needs no test if all point the same way.
    gains = comparison.gains
    if is_exact and len(gains) == len(comparison.cases) and comparison.legal[0] == comparison.legal[1]:
        directions = {gain > 0 for gain in gains if gain}
        if len(directions) == 1:
            return "better" if directions.pop() else "worse"
    return _TOO_CLOSE


def _size(comparison: Comparison) -> str:
    if not comparison.gains:
        return ""
    if not any(comparison.gains):
        return _THE_SAME
    change = -comparison.sign * statistics.fmean(comparison.gains)
    return f"{change:+.4f}" if comparison.absolute else f"{change:+.2%}"
