"""Running sets of values side by side on the same cases and seeds, and keeping the results in the study."""

import time
from collections.abc import Iterator, Sequence
from concurrent.futures import FIRST_COMPLETED, Future, wait
from dataclasses import asdict
from itertools import islice

from pdgrade._grader.common.hashing import digest
from pdgrade._grader.config.cases import LoadedCase
from pdgrade._tuning.clock import wait_for_next_second
from pdgrade._tuning.evaluation_result import Evaluation
from pdgrade._tuning.spaces import Values
from pdgrade._tuning.storage import StoredStudy
from pdgrade._tuning.targets import Request, Target

# For one seed: each set of values, and within that each case.
Round = list[list[Evaluation]]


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


class Rounds:
    """Runs for the race and the validation. A run that the study already holds is not done again."""

    def __init__(self, study: StoredStudy, cases: Sequence[LoadedCase], *, as_patched: bool) -> None:
        self._study = study
        self._cases = cases
        self._as_patched = as_patched
        self._stored = study.optuna.user_attrs

    def play(
        self, candidates: Sequence[Values], seeds: Sequence[int], deadline: float, min_rounds: int
    ) -> Iterator[tuple[int, Round]]:
        """Yield each seed's round until the deadline. The caller may remove candidates between rounds."""
        for done, seed in enumerate(seeds):
            if done >= min_rounds and time.monotonic() > deadline:
                return
            if any(_key(run) not in self._stored for run in self._requests(candidates, [seed])):
                # Later rounds fill the machines that one round would leave idle.
                count = max(self._study.target.width // (len(candidates) * len(self._cases)), 1)
                if self._study.may_seed_from_clock:
                    count = 1
                    wait_for_next_second()
                self._run(self._requests(candidates, seeds[done : done + count]))
            yield seed, [[self._result(run) for run in self._requests([each], [seed])] for each in candidates]

    def _requests(self, candidates: Sequence[Values], seeds: Sequence[int]) -> list[Request]:
        return [
            Request(values, case, seed, self._as_patched)
            for seed in seeds
            for values in candidates
            for case in self._cases
        ]

    def _run(self, requests: Sequence[Request]) -> None:
        missing = [request for request in requests if _key(request) not in self._stored]
        for request, result in zip(missing, evaluate(self._study.target, missing), strict=True):
            self._stored[_key(request)] = asdict(result) | {"details": ""}
            self._study.optuna.set_user_attr(_key(request), self._stored[_key(request)])

    def _result(self, request: Request) -> Evaluation:
        return Evaluation(**self._stored[_key(request)])


def _key(request: Request) -> str:
    case = request.case
    return f"run {digest(request.values, case.settings.name, case.files.key, request.seed)[:20]}"
