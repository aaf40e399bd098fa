"""Whether a number is stored in an integer variable, however the number is written."""

import re
from collections.abc import Iterable, Mapping
from dataclasses import replace
from functools import lru_cache

from pdgrade._tuning.marks.literals import Literal
from pdgrade._tuning.marks.tokens import Line, Token, source_lines

_INTEGER = r"(?:int|long|short|unsigned|signed|char|s?size_t|ptrdiff_t|u?int\w*_t|u?ll|LL|[iu](?:32|64))"
_CAST = rf"(?:[()<>:] |static_cast |std |{_INTEGER} )*"


def as_stored(literal: Literal, line: Line, sources: Mapping[str, str]) -> Literal:
    """Return the literal as its variable holds it, so that `int limit = 1e3` is the whole number 1000."""
    name = re.escape(literal.name)
    rest = _text(token for token in line.code if token.start >= literal.token.end)
    is_assigned = re.search(rf"\b{name} (?:= {_CAST}|[({{] )$", _text(literal.before))
    if not is_assigned or not re.match(r"(?:[)}] )*(?:[;,{]|$)", rest) or abs(literal.value) > 2**64:
        return literal
    declaration = rf"\b({_INTEGER}|double|float|auto) (?:& )?(?:\w+ (?:= [^,;()]*)?, )*{name} "
    types = re.findall(declaration, _text(literal.before))[-1:]
    if not types and isinstance(literal.value, float) and literal.value.is_integer():
        # It is declared elsewhere, so every variable of its name must be an integer.
        types = [
            kind for text in sources.values() for kind in re.findall(rf"{declaration}(?!\()", _code(text))
        ]
    if not types or not all(re.fullmatch(_INTEGER, kind) for kind in types):
        return literal
    suffix = literal.suffix if isinstance(literal.value, int) else ""
    return replace(literal, value=int(literal.value), suffix=suffix, in_integer=True)


def _text(tokens: Iterable[Token]) -> str:
    return "".join(f"{token.text} " for token in tokens if token.kind != "string")


@lru_cache(maxsize=64)
def _code(source: str) -> str:
    return _text(token for line in source_lines(source) for token in line.code)
