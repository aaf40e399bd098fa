"""What a tuning runs, on which seeds, and how long that takes."""

import math
import re
import time
from collections.abc import Callable, Sequence
from dataclasses import dataclass, field
from pathlib import Path
from typing import Protocol

from pdgrade._grader.common.errors import InputError
from pdgrade._grader.config.cases import LoadedCase

# Trials, the race, the ablation and the validation each draw their seeds from a range of their own.
FIRST_RACE_SEED = 900_001
FIRST_ABLATION_SEED = 950_001
FIRST_UNSEEN_SEED = 1_000_001
DEFAULT_SLOWDOWN = 4.0
MOST_TRIALS = 1000  # for a study that is to use all of its time budget
MOST_SEEDS = 300  # for such a study's validation

_UNITS = {"": 1, "s": 1, "m": 60, "min": 60, "h": 3600}


class Reporter(Protocol):
    def reach(self, stage: str, total: int, done: int) -> None: ...

    def notify(self, message: str) -> None: ...


@dataclass(frozen=True)
class Plan:
    out: Path
    cases: Sequence[LoadedCase]
    held_out: Sequence[LoadedCase] = ()
    left_out: Callable[[], Sequence[LoadedCase]] = list  # loads the other public cases
    trials: int = 100
    seeds: int = 3
    validation_seeds: int = 10  # also the most that the race uses
    most_validation_seeds: int = 0  # if more than those, the time budget decides how many
    fills_budget: bool = False  # whether the time budget ends the search, and not the number of trials
    pareto: bool = False
    seed: int = 0
    storage: str | None = None
    study: str | None = None
    time_budget: float = math.inf
    allow_failing_defaults: bool = False
    max_slowdown: float = math.inf  # the most that new values may take, over the defaults' time
    started: float = field(default_factory=time.monotonic)

    @property
    def finalists(self) -> int:
        """A longer race can sort out more of them."""
        return min(max(self.validation_seeds // 4, 5), 12)

    @property
    def study_name(self) -> str:
        return self.study or "pdgrade"

    @property
    def validation_cases(self) -> Sequence[LoadedCase]:
        return self.held_out or self.cases

    @property
    def deadline(self) -> float:
        return self.started + self.time_budget

    def trial_seeds(self, number: int) -> list[int]:
        """Return a trial's own seeds. On shared seeds, the search would learn their accidents."""
        first = number * self.seeds
        return [1 + seed % (FIRST_RACE_SEED - 1) for seed in range(first, first + self.seeds)]


@dataclass(frozen=True)
class Forecast:
    """The seconds that each stage takes if its runs are as long as the defaults' and none is cut short."""

    plan: Plan
    trials_left: int
    run_seconds: float
    rebuild_seconds: float
    width: int
    waits_for_clock: bool = False  # whether each round of the race and the validation starts a new second
    parameters: int = 1

    @property
    def trials(self) -> float:
        each = self.plan.seeds * len(self.plan.cases) * self.run_seconds + self.rebuild_seconds
        return math.ceil(self.trials_left / self.width) * each

    @property
    def race(self) -> float:
        return self._seconds((self.plan.finalists + 1) * len(self.plan.cases))

    @property
    def validation(self) -> float:
        return self._seconds(2 * len(self.plan.validation_cases))

    @property
    def ablation(self) -> float:
        wanted = self._seconds(3 * self.parameters * len(self.plan.cases)) if self.parameters > 1 else 0
        return min(wanted, self.plan.time_budget / 10)

    def _seconds(self, runs_per_seed: int) -> float:
        if self.waits_for_clock:
            each = math.ceil(runs_per_seed / self.width) * self.run_seconds
            return self.plan.validation_seeds * math.ceil(each)
        return math.ceil(runs_per_seed * self.plan.validation_seeds / self.width) * self.run_seconds

    @property
    def trials_deadline(self) -> float:
        """When the trials stop. The later stages get what they need, up to half of the budget."""
        later = self._usual_race + self.validation + self.ablation
        return self.plan.deadline - min(later * self._growth, self.plan.time_budget / 2)

    @property
    def race_deadline(self) -> float:
        return self.plan.deadline - min(
            (self.validation + self.ablation) * self._growth, self.plan.time_budget / 3
        )

    @property
    def validation_deadline(self) -> float:
        """Until when the validation may take more seeds than were planned."""
        return self.plan.deadline - self.ablation * self._growth

    @property
    def _usual_race(self) -> float:
        """A long race soon drops most of its finalists."""
        return min(self.race, self.plan.time_budget / 5) if self.plan.fills_budget else self.race

    @property
    def _growth(self) -> float:
        """Winners tend to take all the time that they may, and half of the later runs are theirs."""
        bound = self.plan.max_slowdown
        return 1 if bound == math.inf else (1 + min(max(bound, 1), DEFAULT_SLOWDOWN)) / 2

    def __str__(self) -> str:
        total = self.trials + self.race + self.validation + self.ablation
        length = in_words(total)
        budget = in_words(self.plan.time_budget) if self.plan.time_budget < math.inf else ""
        start = f"A run takes about {round(self.run_seconds, 2):g} s."
        if self.plan.fills_budget:
            return f"{start} With {self.width} at a time, tuning will end in about {budget}."
        text = (
            f"{start} With {self.width} at a time, "
            f"{self.trials_left} more trials, the race and the validation take an estimated {length}."
        )
        if total > self.plan.time_budget:
            return f"{text} Tuning will stop early, to end in about {budget}."
        return (
            f"{text} --time-budget sets a limit." if total > 600 and self.plan.deadline == math.inf else text
        )


def in_words(seconds: float) -> str:
    if seconds < 120:
        return f"{math.ceil(seconds)} s"
    return f"{seconds / 60:.0f} min" if seconds < 7200 else f"{seconds / 3600:.1f} h"


def parse_duration(text: str) -> float:
    """Return the seconds in a duration such as 90, 30m or 1.5h."""
    found = re.fullmatch(r"(\d+\.?\d*|\.\d+)\s*([a-z]*)", text.strip().lower())
    if not found or found[2] not in _UNITS or not float(found[1]):
        raise InputError(f"--time-budget is {text!r}; give seconds, or a time such as 30m or 2h")
    return float(found[1]) * _UNITS[found[2]]
