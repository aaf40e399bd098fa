"""A short check on the public cases that tuning left out. They are in the grade too.

Values that suit small cases can ruin a larger one. The check can only refuse values, never confirm them.
"""

import time
from collections.abc import Sequence
from contextlib import suppress
from dataclasses import replace

from pdgrade._grader.common.errors import InputError, SetupError
from pdgrade._grader.config.cases import LoadedCase
from pdgrade._grader.config.schema import Assignment
from pdgrade._grader.pipeline.grade_one import named_cases
from pdgrade._tuning.comparison import Pair
from pdgrade._tuning.evaluations import Runs, evaluate, paired
from pdgrade._tuning.plan import FIRST_UNSEEN_SEED, Plan
from pdgrade._tuning.spaces import Values
from pdgrade._tuning.targets import Request
from pdgrade._tuning.validation import Validation, validation_of

_ALLOWANCE = "seconds for left-out cases"  # its key in the study
_SHARE_OF_TIME = 0.05  # of what tuning has taken
_LEAST_SECONDS = 5
_MOST_SEEDS = 100
_FEWEST_RUNS = 5  # one of the defaults for their time, and two pairs


def left_out_cases(assignment: Assignment, used: Sequence[LoadedCase]) -> list[LoadedCase]:
    """Load the other public cases, the smallest first. One that cannot be read is no obstacle to tuning."""
    names = {case.settings.name for case in used}
    cases = []
    for case in assignment.cases:
        if not (case.hidden or case.name in names):
            with suppress(InputError, OSError):
                cases += named_cases(assignment, [case.name])
    return sorted(cases, key=lambda case: sum(path.stat().st_size for path in case.settings.inputs))


def with_left_out(runs: Runs, plan: Plan, winner: Values, validation: Validation) -> Validation:
    """Add the comparison on as many of those cases as a little time allows."""
    if not validation.better:
        return validation
    cases = plan.left_out()
    deadline = time.monotonic() + _allowance(runs, plan)
    pairs = list[Pair]()
    for done, case in enumerate(cases):
        # A checker that fails on a case which was not asked for must not cost the verdict.
        with suppress(SetupError):
            if _is_affordable(runs, case, deadline):
                now = time.monotonic()
                pairs += _compared(runs, winner, case, now + (deadline - now) / (len(cases) - done))
    unchecked = [
        case.settings.name for case in cases if all(pair.case != case.settings.name for pair in pairs)
    ]
    if not pairs:
        return replace(validation, unchecked=unchecked)
    quality = replace(validation.quality, pairs=pairs, held_out=True)
    left_out = validation_of(quality, cases, runs.target.stakes, plan.max_slowdown)
    return replace(validation, left_out=left_out, unchecked=unchecked)


def _allowance(runs: Runs, plan: Plan) -> float:
    """Return the seconds for the check. A resumed study gets no fewer, or it could pass what was refused."""
    study = runs.study.optuna
    earlier: float = study.user_attrs.get(_ALLOWANCE, _LEAST_SECONDS)
    seconds = max(_SHARE_OF_TIME * (time.monotonic() - plan.started), earlier)
    study.set_user_attr(_ALLOWANCE, seconds)
    return seconds


def _is_affordable(runs: Runs, case: LoadedCase, deadline: float) -> bool:
    """Time the defaults on a case, unless that is known, and stop them once they take too long."""
    seconds = (deadline - time.monotonic()) / _FEWEST_RUNS
    if seconds > 0 and not runs.goal(case).usual:
        request = Request(runs.target.space.defaults, case, 1, as_patched=True, max_seconds=seconds)
        (result,) = evaluate(runs.target, [request])
        if not result.is_stopped:
            runs.set_usual(case, [result])
    return bool(runs.goal(case).usual) and runs.goal(case).usual_seconds <= seconds


def _compared(runs: Runs, winner: Values, case: LoadedCase, deadline: float) -> list[Pair]:
    seeds = range(FIRST_UNSEEN_SEED, FIRST_UNSEEN_SEED + (1 if runs.study.repeats else _MOST_SEEDS))
    both = [runs.target.space.defaults, winner]
    rounds = runs.rounds(both, [case], seeds, deadline, min_rounds=2, as_patched=True)
    return [pair for seed, results in rounds for pair in paired([case], seed, *results)]
