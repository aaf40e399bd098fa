"""Numbers as C, C++ and Python write them."""

import re
from dataclasses import dataclass

from pdgrade._tuning.marks.tokens import Line, Token

TRUTH = {"false": 0, "true": 1, "False": 0, "True": 1}

_WHOLE = re.compile(r"(0x[0-9a-f]+|0b[01]+|0[0-7]*|[1-9]\d*)([ulz]{0,3})", re.IGNORECASE)
_REAL = re.compile(r"((?:\d+\.\d*|\.\d+)(?:e[+-]?\d+)?|\d+e[+-]?\d+)([fl]?)", re.IGNORECASE)


@dataclass(frozen=True)
class Literal:
    """A number in the source, with its minus sign if it has one."""

    token: Token
    value: int | float
    suffix: str
    before: list[Token]  # the code that precedes it on its line
    in_integer: bool = False  # whether it is known to be stored in an integer variable

    def with_value(self, value: float) -> str:
        """Return the text that gives this literal another value. A real literal stays real."""
        if value == self.value:
            return self.token.text
        if self.token.text in TRUTH:
            word = "true" if value else "false"
            return word.title() if self.token.text.istitle() else word
        text = repr(float(value) if isinstance(self.value, float) else value) + self.suffix
        follows_minus = bool(self.before) and self.before[-1].text == "-"
        return f"({text})" if value < 0 and follows_minus else text

    @property
    def name(self) -> str:
        """The macro that it defines, else the variable that it is assigned to, else the name before it."""
        words = [token.text for token in self.before]
        if words[:2] == ["#", "define"] and len(words) > 2:
            return words[2]
        assignments = [place for place, word in enumerate(words) if word in ("=", "*=", "/=", "+=", "-=")]
        target = self.before[: assignments[-1]] if assignments else self.before
        return next((token.text for token in reversed(target) if token.kind == "name"), "constant")

    @property
    def follows_real_type(self) -> bool:
        """Whether its line declares a double or a float that it is assigned to directly."""
        words = [token.text for token in self.before]
        types = [
            word for word in words if word in ("double", "float", "int", "long", "unsigned", "auto", ";")
        ]
        return not self.in_integer and types[-1:] in (["double"], ["float"]) and words[-1] in ("=", "{")


def last_literal(line: Line, source: str) -> Literal | None:
    """Return the last number of a line, or None if it has none or that is of an unusual form."""
    return next(reversed(literals_of(line, source)), None)


def literals_of(line: Line, source: str) -> list[Literal | None]:
    return [
        literal_at(line, place, source) for place, token in enumerate(line.code) if token.kind == "number"
    ]


def literal_at(line: Line, place: int, source: str) -> Literal | None:
    """Return the number that is this token of a line, or None if it is of an unusual form."""
    token = line.code[place]
    before = line.code[:place]
    digits = re.sub(r"['_]", "", token.text)
    value: int | float
    found = _WHOLE.fullmatch(digits)
    if found:
        value = int(found[1], 8 if re.fullmatch(r"0\d+", found[1]) else 0)
    elif found := _REAL.fullmatch(digits):
        value = float(found[1])
    else:
        return None
    if _ends_in_unary_minus(before):
        start = before.pop().start
        token = Token("number", source[start : token.end], start)
        value = -value
    return Literal(token, value, found[2], before)


def _ends_in_unary_minus(tokens: list[Token]) -> bool:
    words = [token.text for token in tokens]
    if len(words) < 2 or words[-1] != "-":
        return False
    if words[:2] == ["#", "define"] and len(words) == 4:
        return True
    return words[-2] == "return" or (tokens[-2].kind == "symbol" and words[-2] not in (")", "]", "-"))


def truths_of(line: Line) -> list[Literal]:
    return [
        Literal(token, TRUTH[token.text], "", line.code[:at])
        for at, token in enumerate(line.code)
        if token.text in TRUTH
    ]


def required_literal(line: Line, source: str) -> Literal:
    literal = last_literal(line, source) or next(reversed(truths_of(line)), None)
    if not literal:
        raise ValueError("a mark applies to the last number on its line, and this line has no plain number")
    return literal
