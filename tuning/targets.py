"""The interface of a tuning target: an algorithm or a program that can be run with given values."""

import math
from collections.abc import Mapping, Sequence
from concurrent.futures import Future
from typing import Any, NamedTuple

from pdgrade._grader.config.cases import LoadedCase
from pdgrade._grader.config.solver_parameters import parameter_text
from pdgrade._tuning.evaluation_result import Evaluation
from pdgrade._tuning.spaces import Space, Values
from pdgrade._tuning.stakes import Stakes


class Request(NamedTuple):
    """One run that a target is asked for."""

    values: Values
    case: LoadedCase
    seed: int
    as_patched: bool = False  # build the program as the patch would leave it, even if that is slower
    max_seconds: float = math.inf  # stop a program after this long, even within its time limit
    as_graded: bool = False  # run the patched program with its own seed, on the case itself
    traced: bool = False  # find out which marks the program comes to


class Target:
    """Base of what can be tuned."""

    name: str
    space: Space
    identity: dict[str, Any]  # all that its results depend on, besides case, seed and values
    sign = 1  # -1 if a higher figure is better
    width = 1  # how many runs it can do at once
    takes_seed = True
    can_shuffle = False  # whether it can run on shuffled copies of a case
    shuffles = False  # whether it does, with one copy for each seed
    stakes: Stakes | None = None  # if its results earn points
    starts: Sequence[Values] = ()  # values to try first
    roles: Mapping[str, str] = {}  # of the parameters that pdgrade found itself
    is_screened = False  # whether each parameter is known to matter
    runs_as_graded = False  # whether it can run as it would be handed in
    changing_seed = ""  # the place in its source, if one is known, where it seeds from the clock or the like
    rebuild_seconds = 0.0  # the time that each new set of values costs before its first run
    seed_advice = ""
    parameter_advice = ""

    def submit(self, request: Request) -> Future[Evaluation]:
        raise NotImplementedError

    def parameter_file(self, values: Values) -> str:
        return parameter_text(None, values)

    def patch(self, values: Values) -> bytes | None:
        """Return the patch that puts these values into the source, if they came from there."""
        return None

    def with_present_names(self, values: Mapping[str, Any]) -> dict[str, Any]:
        """Return stored values under the names that their parameters have now."""
        return dict(values)

    def fits_earlier_version(self, key: str, stored: Any) -> bool:
        """Whether this part of an older study's identity describes this target, although it differs."""
        return False
