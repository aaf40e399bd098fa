"""Deciding whether a checker that did not accept an output found the student's fault, or has one itself."""

from collections import defaultdict
from collections.abc import Collection, Sequence
from typing import NamedTuple

from pdgrade._grader.config.checker_settings import Checker
from pdgrade._grader.running.checker.text import failure_line
from pdgrade._grader.store.rows import Assessment

_WAY_OUT = "if the outputs are really wrong, set checker.trusted = true"


class Rejection(NamedTuple):
    case_name: str
    output_key: str
    assessment: Assessment


def doubts(settings: Checker, rejections: Sequence[Rejection], accepting: Collection[str]) -> list[str]:
    """Return for each rejection the reason not to believe it, which is empty if it stands.

    `accepting` are the cases on which the checker has accepted something besides its sample.
    """
    proven = {*accepting, settings.sample.case} if settings.sample else set(accepting)
    by_case = defaultdict(list)
    for rejection in rejections:
        by_case[rejection.case_name].append(rejection)
    real_refusals = {rejection.assessment.log for name in proven for rejection in by_case.get(name, ())}
    about_refusals = {}
    is_students = {}
    for name, own in by_case.items():
        refusals = [rejection for rejection in own if not rejection.assessment.trouble]
        is_sound = settings.trusted or name in proven
        doubt = "" if is_sound else _about_refusals(settings, refusals, real_refusals, bool(proven))
        about_refusals[name] = doubt
        # One output that breaks a checker which works elsewhere is the student's doing. Several may not be.
        is_alone = len({rejection.output_key for rejection in own}) == 1
        is_students[name] = bool(proven) and (is_sound or is_alone or bool(refusals and not doubt))
    found = []
    for name, _, assessment in rejections:
        if assessment.trouble:
            found.append("" if is_students[name] else assessment.trouble)
        else:
            reason = assessment.check.faults[0].message if assessment.check else ""
            found.append(about_refusals[name] and f"{about_refusals[name]} ({reason}); {_WAY_OUT}")
    return found


def _about_refusals(
    settings: Checker, refusals: Sequence[Rejection], real: set[str], has_accepted: bool
) -> str:
    """Return why the refusals on a case where nothing was accepted look like a fault of the set-up."""
    logs = {refusal.assessment.log for refusal in refusals}
    if len({refusal.output_key for refusal in refusals}) > 1 and len(logs) == 1 and not logs <= real:
        return "it refuses every output on this case in the same words"
    is_by_text = settings.verdict == "text"
    if (
        is_by_text
        and len(refusals) > 1
        and not has_accepted
        and not any(failure_line(settings, log) for log in logs)
    ):
        return "it has accepted nothing, so checker.success may be misspelt"
    return ""
