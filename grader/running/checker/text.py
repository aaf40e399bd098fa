"""Reading a verdict and figures from what a course's checker prints.

Checkers echo parts of the solution in their messages, so nothing that a student wrote may pass for either.
"""

import math
import re
from collections.abc import Sequence

from pdgrade._grader.common.findings import shown
from pdgrade._grader.config.checker_settings import Checker

_COLOUR = re.compile(r"\x1b\[[0-9;?]*[A-Za-z]")
_NUMBER = re.compile(r"[+-]?(\d{1,3}(,\d{3})+(?!\d)|\d+|(?=\.\d))(\.\d+)?([eE][+-]?\d+)?")


class NoFigure(Exception):
    """A figure cannot be read for certain. The message says why."""


def without_colour(text: str) -> str:
    return _COLOUR.sub("", text)


def masked(solution: str, phrases: Sequence[str], names: Sequence[str]) -> str:
    """Return the solution with the checker's phrases of success spoilt, or unchanged if it has none.

    `names` are the case's own words that contain such a phrase; they are left whole.
    """
    if not phrases:
        return solution
    spoilt = "|".join(r"\s*".join(map(re.escape, phrase.split())) for phrase in phrases)
    kept = "".join(rf"(?<!\S){re.escape(name)}(?!\S)|" for name in names)
    plain = without_colour(solution)
    changed = re.sub(f"{kept}({spoilt})", lambda m: re.sub(r"\S", "~", m[0]) if m[1] else m[0], plain)
    return solution if changed == plain else changed


def names_with_phrases(case_text: str, phrases: Sequence[str]) -> list[str]:
    """Return the case's words that contain a phrase of success, such as a net ByPass1 for the phrase Pass."""
    present = [phrase for phrase in phrases if phrase in case_text]
    words = set(case_text.split()) if present else set()
    return sorted(word for word in words if any(phrase in word and phrase != word for phrase in present))


def says_success(settings: Checker, log: str, names: Sequence[str]) -> bool:
    """Whether every phrase of success appears, as often as it is listed."""
    for name in sorted(names, key=len, reverse=True):
        log = log.replace(name, " ")
    return all(log.count(phrase) >= settings.success.count(phrase) for phrase in settings.success)


def failure_line(settings: Checker, log: str) -> str:
    """Return the first line with a phrase of failure, or an empty text."""
    places = [log.index(phrase) for phrase in settings.failure if phrase in log]
    return log[log.rfind("\n", 0, min(places)) + 1 :].strip().partition("\n")[0][:300] if places else ""


def printed_figure(pattern: str, which: str | int, log: str, solution: str, sign: int) -> int | float:
    """Return a figure from the checker's text. Where a match may be an echo, the worse reading counts."""
    written = _unspaced(solution)
    own: list[int | float] = []
    echoes: list[int | float] = []
    for match in re.finditer(pattern, log, re.MULTILINE):
        (echoes if _may_be_echo(match, written) else own).append(_number(match))
    if which == "only" and len(set(own)) > 1:
        raise NoFigure(f"it printed {len(own)} figures that match {pattern}; set checker.objective_match")
    place = which - 1 if isinstance(which, int) else -(which == "last")
    readings = [*own[place:][:1], *echoes]
    if not readings:
        raise NoFigure(f"it printed no figure that matches {pattern}")
    return max(readings, key=lambda value: sign * value)


def has_own_figure(pattern: str, log: str, solution: str) -> bool:
    """Whether the checker printed a figure that cannot be an echo of the solution."""
    written = _unspaced(solution)
    return any(not _may_be_echo(match, written) for match in re.finditer(pattern, log, re.MULTILINE))


def _may_be_echo(match: re.Match[str], written: str) -> bool:
    text = _unspaced(match[0])
    return text in written and not _NUMBER.fullmatch(text)


def _unspaced(text: str) -> str:
    return "".join(without_colour(text).split())


def claimed_figure(pattern: str, solution: str) -> int | float:
    """Return the figure that a solution states, which it must do exactly once."""
    solution = solution.replace("\r\n", "\n")
    spellings = (solution, re.sub(r"[ \t]+", " ", solution), " ".join(solution.split()))
    matches = next(filter(None, (list(re.finditer(pattern, text, re.MULTILINE)) for text in spellings)), [])
    count = len(matches)
    label = matches[0].string[matches[0].start() : matches[0].start(1)] if count == 1 else ""
    if re.search(r"[A-Za-z]", label):
        # A second claim that the pattern misses, say by its spacing, may be the one that was verified.
        loosely = r"\s*".join(map(re.escape, label.split()))
        count = max(len(re.findall(rf"{loosely}\s*[-+.\d]", solution, re.IGNORECASE)), 1)
    if count != 1:
        raise NoFigure(f"the solution must match {pattern} exactly once, and matches it {count} times")
    return _number(matches[0])


def _number(match: re.Match[str]) -> int | float:
    """Return the whole number that starts at the pattern's group, so that 1e6 is not read as 1."""
    group = match[1] or ""
    number = _NUMBER.match(match.string, match.start(1) + len(group) - len(group.lstrip()))
    value = float(number[0].replace(",", "")) if group and number and number[0] else math.nan
    if not math.isfinite(value):
        raise NoFigure(f"{shown(match[0])!r} holds no number")
    return int(value) if value.is_integer() else value
