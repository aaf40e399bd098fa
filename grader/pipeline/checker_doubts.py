"""Deciding whether a checker that did not accept an output found the student's fault, or has one itself."""

from collections import defaultdict
from collections.abc import Collection, Iterator, Sequence
from typing import NamedTuple

from pdgrade._grader.config.checker_settings import Checker
from pdgrade._grader.running.checker.course_checker import CheckerAnswer
from pdgrade._grader.running.checker.text import failure_line
from pdgrade._grader.store.models import StoredRun

_WAY_OUT = "if the outputs are really wrong, set checker.trusted = true"


class Rejection(NamedTuple):
    run: StoredRun
    answer: CheckerAnswer
    output_key: str


def doubts(
    settings: Checker, rejections: Sequence[Rejection], proven: Collection[str]
) -> Iterator[tuple[Rejection, str]]:
    """Yield each rejection with the reason not to believe it, which is empty if it stands.

    `proven` are the cases on which the checker has accepted something.
    """
    by_case = defaultdict(list)
    for rejection in rejections:
        by_case[rejection.run.planned.case_name].append(rejection)
    real_refusals = {rejection.answer.log for name in proven for rejection in by_case.get(name, ())}
    for name, own in by_case.items():
        refusals = [rejection for rejection in own if not rejection.answer.trouble]
        is_sound = settings.trusted or name in proven
        doubt = "" if is_sound else _about_refusals(settings, refusals, real_refusals, bool(proven))
        # One output that breaks a checker which works elsewhere is the student's doing. Several may not be.
        is_students = bool(proven) and (is_sound or len(own) == 1 or bool(refusals and not doubt))
        for rejection in own:
            if rejection.answer.trouble:
                yield rejection, "" if is_students else rejection.answer.trouble
            else:
                yield rejection, doubt and f"{doubt} ({rejection.answer.reason}); {_WAY_OUT}"


def _about_refusals(
    settings: Checker, refusals: Sequence[Rejection], real: set[str], has_accepted: bool
) -> str:
    """Return why the refusals on a case where nothing was accepted look like a fault of the set-up."""
    logs = {refusal.answer.log for refusal in refusals}
    if len({refusal.output_key for refusal in refusals}) > 1 and len(logs) == 1 and not logs <= real:
        return "it refuses every output on this case in the same words"
    if len(refusals) > 1 and not has_accepted and not any(failure_line(settings, log) for log in logs):
        return "it has accepted nothing, so checker.success may be misspelt"
    return ""
