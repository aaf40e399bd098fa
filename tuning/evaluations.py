"""Running sets of values side by side on the same cases and seeds, and keeping the results in the study."""

import math
import time
from collections import defaultdict
from collections.abc import Iterator, Sequence
from concurrent.futures import FIRST_COMPLETED, Future, wait
from dataclasses import asdict, replace
from itertools import islice, product
from typing import Any

from pdgrade._grader.common.hashing import digest
from pdgrade._grader.config.cases import LoadedCase
from pdgrade._tuning.clock import wait_for_next_second
from pdgrade._tuning.comparison import Pair
from pdgrade._tuning.evaluation_result import Evaluation
from pdgrade._tuning.goal import Goal
from pdgrade._tuning.plan import FIRST_RACE_SEED, FIRST_UNSEEN_SEED
from pdgrade._tuning.spaces import Values
from pdgrade._tuning.storage import StoredStudy
from pdgrade._tuning.targets import Request, Target

# For one seed: each set of values, and within that each case.
Round = list[list[Evaluation]]

# A stopped run counts as illegal, so the runs that the verdict rests on get this much longer.
_FINAL_PATIENCE = 3
_SITTING = "sitting"


def evaluate(target: Target, requests: Sequence[Request]) -> list[Evaluation]:
    """Do these runs, as many at a time as the target allows, and return their results in order."""
    waiting = enumerate(requests)
    running = dict[Future[Evaluation], int]()
    results: dict[int, Evaluation] = {}
    while len(results) < len(requests):
        for place, request in islice(waiting, target.width - len(running)):
            running[target.submit(request)] = place
        for future in wait(running, return_when=FIRST_COMPLETED).done:
            results[running.pop(future)] = future.result()
    return [results[place] for place in range(len(requests))]


def paired(
    cases: Sequence[LoadedCase], seed: int, before: Sequence[Evaluation], after: Sequence[Evaluation]
) -> list[Pair]:
    return [Pair(case.settings.name, seed, *runs) for case, *runs in zip(cases, before, after, strict=True)]


class Runs:
    """A study's runs. One whose result is known is not done again, and one far too slow is stopped."""

    def __init__(self, study: StoredStudy, max_slowdown: float) -> None:
        self.study = study
        self.target = study.target
        self._max_slowdown = max_slowdown
        self._stored = study.optuna.user_attrs
        self._recent_seconds: dict[str, list[float]] = defaultdict(list)

    def fixed_cases(self, cases: Sequence[LoadedCase]) -> list[LoadedCase]:
        """Return the cases on which the program, as it is handed in, gives the same result each time."""
        if not self.target.runs_as_graded or self.study.may_seed_from_clock:
            return []
        tries: list[list[Evaluation]] = []
        for seed in (0, -1):
            requests = [Request(self.target.space.defaults, case, seed, as_graded=True) for case in cases]
            if tries and not all(map(self.known, requests)):
                wait_for_next_second()
            tries.append(self.results(requests))
        return [case for case, one, other in zip(cases, *tries, strict=True) if one.outcome == other.outcome]

    def goal(self, case: LoadedCase) -> Goal:
        """Return the goal on a case. It has no runs until the defaults have run there."""
        usual = [_evaluation(each) for each in self._stored.get(f"usual {_case_key(case)}", [])]
        return Goal(self.target, case, usual, self._max_slowdown, self._recent_seconds[_case_key(case)])

    def losses(self, cases: Sequence[LoadedCase], results: Sequence[Evaluation]) -> list[float]:
        return [self.goal(case).loss(result) for case, result in zip(cases, results, strict=True)]

    def as_graded(self, values: Values, cases: Sequence[LoadedCase]) -> list[Evaluation]:
        return self.results([Request(values, case, 0, as_graded=True) for case in cases])

    def set_usual(self, case: LoadedCase, results: Sequence[Evaluation]) -> None:
        self._store(f"usual {_case_key(case)}", [_fields(result) for result in results])

    def time_defaults(self, case: LoadedCase, seed: int) -> None:
        """Run the defaults once more, to learn how fast the machine is now."""
        request = Request(self.target.space.defaults, case, seed)
        result = self.target.submit(request._replace(max_seconds=self._patience(request))).result()
        self._recent_seconds[_case_key(case)].append(result.seconds)

    def require_goals(self, requests: Sequence[Request]) -> None:
        """Do these runs of the defaults on the cases that have no goal yet."""
        missing = [request for request in requests if not self.goal(request.case).usual]
        for request, result in zip(missing, self.results(missing), strict=True):
            self.set_usual(request.case, [result])

    def known(self, request: Request) -> Evaluation | None:
        stored = self._stored.get(self._key(request))
        stakes = self.target.stakes
        # Version 2 kept no figures but the objective.
        is_whole = stored and ("figures" in stored or not (stakes and stakes.needs_figures))
        return _evaluation(stored) if stored and is_whole else None

    def keep(self, request: Request, result: Evaluation) -> None:
        self._store(self._key(request), _fields(result) | {_SITTING: self.study.sitting})

    def results(self, requests: Sequence[Request]) -> list[Evaluation]:
        missing = list({self._key(each): each for each in requests if not self.known(each)}.values())
        bounded = [request._replace(max_seconds=self._patience(request)) for request in missing]
        for request, result in zip(missing, evaluate(self.target, bounded), strict=True):
            self.keep(request, result)
        return [_evaluation(self._stored[self._key(request)]) for request in requests]

    def rounds(
        self,
        candidates: Sequence[Values],
        cases: Sequence[LoadedCase],
        seeds: Sequence[int],
        deadline: float,
        *,
        min_rounds: int,
        as_patched: bool = False,
    ) -> Iterator[tuple[int, Round]]:
        """Yield each seed's round until the deadline. The caller may remove candidates between rounds."""

        def requests(chosen: Sequence[Values], own_seeds: Sequence[int]) -> list[Request]:
            return [
                Request(values, case, seed, as_patched)
                for seed, values, case in product(own_seeds, chosen, cases)
            ]

        for done, seed in enumerate(seeds):
            if not self._is_whole(requests(candidates, [seed])):
                if done >= min_rounds and time.monotonic() > deadline:
                    return
                self._forget_earlier_sittings(requests(candidates, [seed]))
                # Later rounds fill the machines that one round would leave idle.
                count = max(self.target.width // (len(candidates) * len(cases)), 1)
                if self.study.may_seed_from_clock:
                    count = 1
                    wait_for_next_second()
                self.require_goals(requests([self.target.space.defaults], [seed]))
                self.results(requests(candidates, seeds[done : done + count]))
            self.require_goals(requests([self.target.space.defaults], [seed]))
            yield seed, [self.results(requests([each], [seed])) for each in candidates]

    def _is_whole(self, requests: Sequence[Request]) -> bool:
        """Whether a round is known, with times that can be compared."""
        if not all(map(self.known, requests)):
            return False
        sittings = {self._stored[self._key(request)].get(_SITTING) for request in requests}
        return len(sittings) == 1 or not self._time_matters

    def _forget_earlier_sittings(self, requests: Sequence[Request]) -> None:
        for key in map(self._key, requests):
            if self._time_matters and self._stored.get(key, {}).get(_SITTING) != self.study.sitting:
                self._stored.pop(key, None)

    @property
    def _time_matters(self) -> bool:
        return self._max_slowdown < math.inf or bool(self.target.stakes and self.target.stakes.time_counts)

    def _patience(self, request: Request) -> float:
        goal = self.goal(request.case)
        is_final = request.as_patched or request.as_graded
        return goal.patience * (_FINAL_PATIENCE if is_final else 1) if goal.usual else math.inf

    def _store(self, key: str, value: object) -> None:
        self._stored[key] = value
        self.study.optuna.set_user_attr(key, value)

    def _key(self, request: Request) -> str:
        case = request.case
        seed = request.seed
        if self.study.repeats and not request.as_graded:
            seed = FIRST_UNSEEN_SEED if request.as_patched else FIRST_RACE_SEED
        return f"run {digest(request.values, case.settings.name, case.files.key, seed)[:20]}"


def _case_key(case: LoadedCase) -> str:
    return digest(case.settings.name, case.files.key)[:20]


def _fields(result: Evaluation) -> dict[str, Any]:
    return asdict(replace(result, details="", reached=()))


def _evaluation(fields: dict[str, Any]) -> Evaluation:
    return Evaluation(**{name: value for name, value in fields.items() if name not in (_SITTING, "reached")})
