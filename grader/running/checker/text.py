"""What a course's checker printed, taken at its word. Whether a student had a say in it is for echoes.py."""

import math
import re
from collections.abc import Iterator
from dataclasses import dataclass, field

from pdgrade._grader.common.findings import shown
from pdgrade._grader.config.checker_settings import Checker

Number = int | float
DOUBTFUL_READING = "doubtful-reading"  # the code of the warning that becomes a question
CLAIM_PLACE = "claim-place"  # the code of a warning that matters only if it differs within the class

COLOUR = re.compile(r"\x1b\[[0-9;?]*[A-Za-z]")
NUMBER = re.compile(r"[+-]?(\d{1,3}(,\d{3})+(?!\d)|\d+|(?=\.\d))(\.\d+)?([eE][+-]?\d+)?")


@dataclass(frozen=True)
class CheckerAnswer:
    """What the checker made of one output. With `trouble` it gave no verdict, and the text says why."""

    accepted: bool
    log: str
    trouble: str = ""
    reason: str = ""  # the line that refuses
    objective: Number | None = None
    figures: dict[str, Number] = field(default_factory=dict)  # besides the objective
    timed_out: bool = False
    doubt: str = ""  # why the acceptance or a figure may be the student's doing
    claim_place: str = ""  # where the claim stands, if the checker finds it by its place and not by its label


class NoFigure(Exception):
    """A figure cannot be read for certain. The message says why."""


def without_colour(text: str) -> str:
    return COLOUR.sub("", text)


def last_line(log: str) -> str:
    return log.strip().rpartition("\n")[2][:300]


def absent_phrase(settings: Checker, log: str) -> str:
    """Return a phrase of success that does not appear as often as it is listed, or an empty text."""
    absent = (phrase for phrase in settings.success if log.count(phrase) < settings.success.count(phrase))
    return next(absent, "")


def failure_line(settings: Checker, log: str) -> str:
    """Return the first line with a phrase of failure, or an empty text."""
    places = [log.index(phrase) for phrase in settings.failure if phrase in log]
    return log[log.rfind("\n", 0, min(places)) + 1 :].strip().partition("\n")[0][:300] if places else ""


def matches(pattern: str, text: str) -> Iterator[re.Match[str]]:
    return re.finditer(pattern, text, re.MULTILINE)


def printed_figure(pattern: str, which: str | int, log: str) -> Number:
    """Return the figure that `which` chooses among those that a pattern matches."""
    found = list(matches(pattern, log))
    if which == "only" and len(set(map(number_of, found))) > 1:
        raise NoFigure(f"it printed {len(found)} figures that match {pattern}; set checker.objective_match")
    place = which - 1 if isinstance(which, int) else -(which == "last")
    if not found[place:]:
        raise NoFigure(f"it printed no figure that matches {pattern}")
    return number_of(found[place])


def is_between_commas(match: re.Match[str]) -> bool:
    """Whether the pattern has a comma beside its group, as in cost,(\\d+). It then marks no thousands."""
    before = match.string[match.start() : match.start(1)]
    after = match.string[match.end(1) : match.end()]
    return before.rstrip().endswith(",") or after.startswith(",")


def number_in(match: re.Match[str]) -> re.Match[str] | None:
    """Return the whole number that starts at the pattern's group, so that 1e6 is not read as 1."""
    group = match[1] or ""
    start = match.start(1) + len(group) - len(group.lstrip())
    comma = match.string.find(",", start) if is_between_commas(match) else -1
    number = NUMBER.match(match.string, start, comma if comma >= 0 else len(match.string))
    return number if group and number and number[0] else None


def number_of(match: re.Match[str]) -> Number:
    number = number_in(match)
    value = float(number[0].replace(",", "")) if number else math.nan
    if not math.isfinite(value):
        raise NoFigure(f"{shown(match[0])!r} holds no number")
    return int(value) if value.is_integer() else value
