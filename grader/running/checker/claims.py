"""The objective that a solution states, for a checker that verifies it and prints none.

A claim counts only if the checker refuses the solution once that claim is changed.
"""

import re
from collections import defaultdict
from collections.abc import Iterator
from dataclasses import replace
from itertools import islice
from string import digits
from typing import NamedTuple

from pdgrade._grader.running.checker.echoes import Ask
from pdgrade._grader.running.checker.text import (
    CheckerAnswer,
    NoFigure,
    Number,
    is_between_commas,
    matches,
    number_of,
)

_MAX_CLAIMS = 8
_MAX_MATCHES = 100
_MAX_LINES_TRIED = 8
# All that a checker could read as one number. It ends with a digit, so that a unit stays.
_ANY_NUMBER = re.compile(r"0[xX][\w.+-]*|\d(?:(?:[\w.']|,(?=\d)|(?<=[eEpP])[-+])*\d)?", re.ASCII)
_PLAIN = re.compile(r"-?(0|[1-9][0-9]*)(\.[0-9]+)?")
_TOO_GOOD = {1: 0, -1: 999_999_999}  # by the goal's sign
# The solution is read as it is, and failing that with each run of spaces, and then of line ends too, as one.
_SPACINGS = (" ", r"[ \t]+", r"\s+")


class _Place(NamedTuple):
    digits_before: int
    is_between_commas: bool


def with_claim(answer: CheckerAnswer, pattern: str, sign: int, solution: str, ask: Ask) -> CheckerAnswer:
    """Return an acceptance with the claim that the checker verified, or else with the worst, in doubt."""
    try:
        claims = _claims(pattern, solution)
    except NoFigure as error:
        return CheckerAnswer(False, answer.log, str(error))
    verified = [
        value
        for value, places in claims.items()
        if not ask(_stating(solution, places, _too_good(value, sign))).accepted
    ]
    value = max(verified or claims, key=lambda value: sign * value)
    plainly = _stating(solution, claims[value], value)
    if plainly != solution and not ask(plainly).accepted:
        return CheckerAnswer(False, answer.log, reason=f"it does not take the claim for {value}, as it reads")
    if len(verified) == 1:
        return replace(answer, objective=value, claim_place=_place_read(solution, claims[value], ask))
    doubt = "the solution makes several claims" if verified else "the checker accepts another claim too"
    return replace(answer, objective=value, doubt=answer.doubt or doubt)


def _claims(pattern: str, solution: str) -> dict[Number, list[_Place]]:
    """Return where each value is stated, however the words before it are spaced."""
    found = next(filter(None, (_spaced_matches(pattern, solution, each) for each in _SPACINGS)), [])
    if found:
        # A claim that the pattern misses, say by its case, may be the one that is verified.
        first = found[0][0]
        label = first.string[first.start() : first.start(1)]
        loosely = "(?i)" + r"\s*".join(map(re.escape, label.split())) + r"\s*([-+]?\.?\d)"
        found += _spaced_matches(loosely, solution, " ") if re.search(r"[^\W\d]", label) else []
    claims = defaultdict(list)
    for match, place in found:
        claims[number_of(match)].append(place)
    if not 1 <= len(claims) <= _MAX_CLAIMS:
        raise NoFigure(f"the solution must state one figure that matches {pattern}, and states {len(claims)}")
    return claims


def _spaced_matches(pattern: str, solution: str, space: str) -> list[tuple[re.Match[str], _Place]]:
    """Return each match in a respaced solution, with a place that does not depend on the spacing."""
    text = re.sub(space, " ", solution.replace("\r\n", "\n"))
    found = list(islice(matches(pattern, text), _MAX_MATCHES))
    return [
        (match, _Place(sum(map(text[: match.start(1)].count, digits)), is_between_commas(match)))
        for match in found
    ]


def _too_good(value: Number, sign: int) -> Number:
    return _TOO_GOOD[sign] if sign * value > sign * _TOO_GOOD[sign] else 2 * value - sign


def _numbers_at(solution: str, places: list[_Place]) -> Iterator[tuple[int, int]]:
    """Yield the span of each claim, the last first."""
    for place in sorted(set(places), reverse=True):
        digit = next(islice(re.finditer("[0-9]", solution), place.digits_before, None), None)
        number = digit and _ANY_NUMBER.match(solution, digit.start())
        if number:
            written = number[0].partition(",")[0] if place.is_between_commas else number[0]
            yield len(solution[: number.start()].rstrip("-.")), number.start() + len(written)


def _stating(solution: str, places: list[_Place], value: Number) -> str:
    """Return the solution with this value, written plainly, at each of these places."""
    for start, end in _numbers_at(solution, places):
        written = solution[start:end]
        if not (_PLAIN.fullmatch(written) and float(written) == value):
            solution = f"{solution[:start]}{value}{solution[end:]}"
    return solution


def _place_read(solution: str, places: list[_Place], ask: Ask) -> str:
    """Return the claim's place if the checker ignores its label, which a student could put before any number.

    Lines that the checker does not need, such as comments, do not count.
    """
    starts = [start for start, _ in _numbers_at(solution, places)]
    unlabelled = _without_label(solution, places)
    if not starts or (unlabelled != solution and not ask(unlabelled).accepted):
        return ""
    *lines, label = solution[: min(starts)].split("\n")
    rest = label + solution[min(starts) :]
    for at in [at for at, line in enumerate(lines) if line.strip()][:_MAX_LINES_TRIED]:
        fewer = [*lines[:at], "", *lines[at + 1 :]]
        if ask("\n".join([*filter(None, fewer), rest])).accepted:
            lines = fewer
    needed = [line for line in lines if line.strip()]
    words = " ".join([*needed, label]).split()
    return f"in line {len(needed) + 1}, after {len(words)} words"


def _without_label(solution: str, places: list[_Place]) -> str:
    for start, _ in _numbers_at(solution, places):
        before = max(solution.rfind("\n", 0, len(solution[:start].rstrip())), 0)
        solution = solution[:before] + re.sub(r"[^\W\d]", "x", solution[before:start]) + solution[start:]
    return solution
