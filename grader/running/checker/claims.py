"""The objective that a solution states, for a checker that verifies it and prints none.

A claim counts only if the checker refuses the solution once that claim is changed.
"""

import re
from collections import defaultdict
from collections.abc import Iterator
from dataclasses import replace
from itertools import islice
from string import digits

from pdgrade._grader.running.checker.echoes import Ask
from pdgrade._grader.running.checker.text import (
    CheckerAnswer,
    NoFigure,
    Number,
    matches,
    number_of,
)

_MAX_CLAIMS = 8
_MAX_MATCHES = 100
_ANY_NUMBER = re.compile(r"\d(?:[\w.']|,(?=\d)|(?<=[eEpP])[-+])*")
_PLAIN = re.compile(r"-?(0|[1-9][0-9]*)(\.[0-9]+)?")
_TOO_GOOD = {1: 0, -1: 999_999_999}  # by the goal's sign
# The solution is read as it is, and failing that with each run of spaces, and then of line ends too, as one.
_SPACINGS = (" ", r"[ \t]+", r"\s+")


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
    if len(verified) != 1:
        doubt = "the solution makes several claims" if verified else "the checker accepts another claim too"
    elif min(claims[value]) and ask(_without_label(solution, claims[value])).accepted:
        doubt = "the checker ignores the word before the claim, which may then stand before another number"
    else:
        doubt = ""
    return replace(answer, objective=value, doubt=answer.doubt or doubt)


def _claims(pattern: str, solution: str) -> dict[Number, list[int]]:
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


def _spaced_matches(pattern: str, solution: str, space: str) -> list[tuple[re.Match[str], int]]:
    """Return each match in a respaced solution, with how many digits stand before its number."""
    text = re.sub(space, " ", solution.replace("\r\n", "\n"))
    found = list(islice(matches(pattern, text), _MAX_MATCHES))
    return [(match, sum(map(text[: match.start(1)].count, digits))) for match in found]


def _too_good(value: Number, sign: int) -> Number:
    return _TOO_GOOD[sign] if sign * value > sign * _TOO_GOOD[sign] else 2 * value - sign


def _numbers_at(solution: str, places: list[int]) -> Iterator[tuple[int, int]]:
    """Yield the span of each claim, the last first. It has all that a checker could read as one number."""
    for place in sorted(set(places), reverse=True):
        digit = next(islice(re.finditer("[0-9]", solution), place, None), None)
        number = digit and _ANY_NUMBER.match(solution, digit.start())
        if number:
            yield len(solution[: number.start()].rstrip("-.")), number.end()


def _stating(solution: str, places: list[int], value: Number) -> str:
    """Return the solution with this value, written plainly, at each of these places."""
    for start, end in _numbers_at(solution, places):
        written = solution[start:end]
        if not (_PLAIN.fullmatch(written) and float(written) == value):
            solution = f"{solution[:start]}{value}{solution[end:]}"
    return solution


def _without_label(solution: str, places: list[int]) -> str:
    for start, _ in _numbers_at(solution, places):
        before = max(solution.rfind("\n", 0, len(solution[:start].rstrip())), 0)
        solution = solution[:before] + re.sub("[A-Za-z]", "x", solution[before:start]) + solution[start:]
    return solution
