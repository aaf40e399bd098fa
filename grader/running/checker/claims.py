"""The objective that a solution states, for a checker that verifies it and prints none.

A claim counts only if the checker refuses the solution once that claim is changed.
"""

import re
from collections import defaultdict
from dataclasses import replace
from itertools import islice
from string import digits

from pdgrade._grader.running.checker.echoes import Ask
from pdgrade._grader.running.checker.text import (
    NUMBER,
    CheckerAnswer,
    NoFigure,
    Number,
    matches,
    number_of,
)

_MAX_CLAIMS = 8
_MAX_MATCHES = 100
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
        value for value, places in claims.items() if not ask(_changed(solution, places, value, sign)).accepted
    ]
    worst = max(verified or claims, key=lambda value: sign * value)
    if len(verified) == 1:
        return replace(answer, objective=worst)
    doubt = "the solution makes several claims" if verified else "the checker accepts another claim too"
    return replace(answer, objective=worst, doubt=answer.doubt or doubt)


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


def _changed(solution: str, places: list[int], value: Number, sign: int) -> str:
    """Return the solution with a claim that is too good to be true at each of these places."""
    too_good = _TOO_GOOD[sign] if sign * value > sign * _TOO_GOOD[sign] else 2 * value - sign
    for place in sorted(set(places), reverse=True):
        digit = next(islice(re.finditer("[0-9]", solution), place, None), None)
        number = digit and NUMBER.match(solution, digit.start())
        if number:
            start = len(solution[: number.start()].rstrip("-"))
            solution = f"{solution[:start]}{too_good}{solution[number.end() :]}"
    return solution
