"""Guessing which constants of an unmarked submission are worth tuning."""

import re
from collections.abc import Iterator, Mapping, Sequence
from contextlib import suppress
from dataclasses import replace

from pdgrade._tuning.marks.declarations import as_stored
from pdgrade._tuning.marks.literals import Literal, last_literal
from pdgrade._tuning.marks.parsing import CHANGING_SEED, MAX_WHOLE, SEED, SEEDING, Mark, seed_literal
from pdgrade._tuning.marks.tokens import ENCODING, Line, source_lines

MAX_SUGGESTIONS = 20

_LIKELY_NAME = re.compile(
    r"temp(?!$)|^t_?(0|init|start|end|min|max|final)?$|cool|decay|alpha|beta|gamma|lambda|rate|ratio|weight"
    r"|penal|prob|percent|factor|moves|iter|steps|sweeps|passes|restarts|tries|threshold|patience",
    re.IGNORECASE,
)
_UNLIKELY_NAME = re.compile(
    r"(^|_)(inf|infinity|pi|buf|buffer|size|len|maxn|debug|time|limit)(_|$)", re.IGNORECASE
)
_PROBABILITY = re.compile(r"prob|rate|ratio|alpha|^p_|^p$", re.IGNORECASE)


def suggested_marks(sources: Mapping[str, str]) -> list[str]:
    """Return `file:line: code  // tune: ...` for the likeliest constants and seeds, in source order."""
    found = [item for path in sorted(sources) for item in _suggestions(path, sources)]
    likeliest = sorted(range(len(found)), key=lambda place: not found[place][0])[:MAX_SUGGESTIONS]
    return [found[place][1] for place in sorted(likeliest)]


def changing_seeds(sources: Mapping[str, str], marks: Sequence[Mark]) -> list[Mark]:
    """Return the marks that the unmarked lines would have which seed from the clock or the like."""
    marked = {mark.place for mark in marks}
    found = []
    for path, source in sorted(sources.items()):
        for line in source_lines(source) if CHANGING_SEED.search(source) else ():
            if line.code and _sets_seed(line, None, source[line.code[0].start : line.code[-1].end]):
                with suppress(ValueError):
                    found.append(Mark(SEED, path, line, seed_literal(line, source)))
    return [mark for mark in found if mark.place not in marked and _is_only_a_seed(mark, sources[mark.path])]


def _is_only_a_seed(mark: Mark, source: str) -> bool:
    """A variable that holds the time may be a timer's start too."""
    literal = mark.literal
    is_timer = literal.token.text.startswith(("time", "std::time")) and re.search(
        rf"(-|difftime\(.*,)\s*{re.escape(literal.name)}\b", source
    )
    return bool(CHANGING_SEED.search(literal.token.text)) and not is_timer


def _suggestions(path: str, sources: Mapping[str, str]) -> Iterator[tuple[bool, str]]:
    """Yield each candidate line, and whether its name speaks for it."""
    source = sources[path]
    for line in (line for line in source_lines(source) if line.code):
        code = source[line.code[0].start : line.code[-1].end]
        literal = last_literal(line, source)
        shown = f"{path}:{line.number}: {code.encode(ENCODING).decode(errors='replace')}"
        if _sets_seed(line, literal, code):
            yield True, f"{shown}  // tune: seed"
        elif literal and _is_setting(line, literal):
            is_likely = bool(_LIKELY_NAME.search(literal.name))
            is_constant = bool({"const", "constexpr", "define"} & {token.text for token in literal.before})
            if is_likely or is_constant or isinstance(literal.value, float):
                yield is_likely, f"{shown}  // tune: {_range_around(as_stored(literal, line, sources))}"


def _sets_seed(line: Line, literal: Literal | None, code: str) -> bool:
    if not any(SEEDING.fullmatch(token.text) for token in line.code):
        return False
    return bool(
        CHANGING_SEED.search(code) or (literal and isinstance(literal.value, int) and _is_alone(literal))
    )


def _is_alone(literal: Literal) -> bool:
    """Whether the number starts what is defined, assigned or passed."""
    words = [token.text for token in literal.before]
    return words[-1:] in (["="], ["*="], ["{"], ["("]) or (words[:2] == ["#", "define"] and len(words) == 3)


def _is_setting(line: Line, literal: Literal) -> bool:
    rest = [token.text for token in line.code if token.start >= literal.token.end]
    before = literal.before
    while before and before[-1].text == "(" and rest[:1] == [")"]:
        before = before[:-1]
        rest = rest[1:]
    is_declared = (
        len(before) > 1 and before[-2].text in ("double", "float", "int") and before[-1].kind == "name"
    )
    is_count = isinstance(literal.value, int) and not literal.follows_real_type
    return (
        (is_declared or _is_alone(replace(literal, before=before)))
        and rest in ([], [";"], ["}", ";"])
        and int(is_count) < literal.value < MAX_WHOLE / 10**7
        and not _UNLIKELY_NAME.search(literal.name)
    )


def _range_around(literal: Literal) -> str:
    value = literal.value
    if isinstance(value, int) and not literal.follows_real_type:
        return f"{max(value // 5, 1)}..{value * 5} log"
    if 0.8 <= value < 1:  # most likely a cooling factor, whose distance from 1 is what matters
        return f"{max(1 - 4 * (1 - value), 0.5):.10g}..{1 - (1 - value) / 5:.10g}"
    if 0.05 <= value < 1 and _PROBABILITY.search(literal.name):
        return "0.0..1.0"
    return f"{value / 30:.1g}..{float(f'{value * 10:.2g}'):g} log"
