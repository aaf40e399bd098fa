"""C, C++ and Python source as lines of tokens: enough to tell numbers from names, strings and comments."""

import re
from collections.abc import Iterator
from dataclasses import dataclass, field
from typing import NamedTuple

# One character for each byte, so that source in any encoding is written back as it was.
ENCODING = "latin-1"
BYTE_ORDER_MARK = "\xef\xbb\xbf"

_TOKEN = re.compile(
    r"""(?P<newline>\r\n?|\n)
    |(?P<comment>//[^\r\n]*|/\*.*?(?:\*/|\Z))
    |(?P<string>(?:u8|[uUL])?R"(?P<tag>[^\s()\\]{0,16})\(.*?(?:\)(?P=tag)"|\Z)
        |"(?:\\.|[^"\\\r\n])*"?|'(?:\\.|[^'\\\r\n])*'?)
    |(?P<number>\.?\d(?:[eEpP][+-]|'?\w|\.)*)
    |(?P<name>[A-Za-z_]\w*)
    |(?P<symbol>[-+*/<>=!]=|[!-~])""",
    re.VERBOSE | re.DOTALL | re.ASCII,
)
_PYTHON_TOKEN = re.compile(
    r"""(?P<newline>\r\n?|\n)
    |(?P<comment>\#[^\r\n]*)
    |(?P<string>(?P<quotes>"{3}|'{3})(?:\\.|[^\\])*?(?:(?P=quotes)|\Z)
        |"(?:\\.|[^"\\\r\n])*"?|'(?:\\.|[^'\\\r\n])*'?)
    |(?P<number>\.?\d(?:[eE][+-]|\w|\.)*)
    |(?P<name>[A-Za-z_]\w*)
    |(?P<symbol>[-+*/<>=!]=|[!-~])""",
    re.VERBOSE | re.DOTALL | re.ASCII,
)
_LINE_END = re.compile(r"\r\n?|\n")


class Token(NamedTuple):
    kind: str
    text: str
    start: int

    @property
    def end(self) -> int:
        return self.start + len(self.text)


@dataclass
class Line:
    number: int
    in_class: bool  # directly inside a class or struct, and not inside one of its functions
    code: list[Token] = field(default_factory=list)
    comments: list[Token] = field(default_factory=list)


def is_python(path: str) -> bool:
    return path.endswith(".py")


def source_lines(source: str, path: str = "") -> Iterator[Line]:
    """Yield each line's tokens. A comment or string of several lines belongs to its first."""
    line = Line(1, False)
    scopes = [False]
    statement = set[str]()
    for found in (_PYTHON_TOKEN if is_python(path) else _TOKEN).finditer(source):
        token = Token(str(found.lastgroup), found[0], found.start())
        if token.kind == "comment":
            line.comments.append(token)
        elif token.kind != "newline":
            line.code.append(token)
            statement.add(token.text)
        if token.text == "{":
            scopes.append(bool(statement & {"class", "struct"}) and "(" not in statement)
        elif token.text == "}" and len(scopes) > 1:
            scopes.pop()
        if token.text in ("{", "}", ";"):
            statement.clear()
        line_ends = len(_LINE_END.findall(token.text))
        if line_ends:
            yield line
            line = Line(line.number + line_ends, scopes[-1])
    yield line
