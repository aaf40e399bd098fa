"""Keeping the runs of a program that seeds itself from the clock independent."""

import time

from pdgrade._tuning.evaluation_result import Evaluation
from pdgrade._tuning.targets import Request, Target

# C's time() reads a coarse clock, which may lag by this much.
_LAG_SECONDS = 0.02


def wait_for_next_second() -> None:
    """Sleep until `srand(time(NULL))` gives another seed than it gave to any run so far."""
    time.sleep(1 - time.time() % 1 + _LAG_SECONDS)


def overrides_seed(target: Target, request: Request, result: Evaluation) -> bool:
    """Whether a program that is given a seed also uses one of its own, so that this run does not repeat.

    The run is repeated only if the source has such a seed, which may be no more than a fallback.
    """
    if not (target.takes_seed and target.changing_seed):
        return False
    wait_for_next_second()
    return target.submit(request).result().outcome != result.outcome
