"""Source files as normalised tokens, so that new names, comments and layout change nothing.

C and C++ have a tokeniser of their own, since Pygments's is slow and takes a macro's body for a comment.
"""

import re
import zlib
from collections.abc import Iterator
from functools import cache
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

C_FAMILY = re.compile(r"\.(c|cc|cpp|cxx|c\+\+|cu|h|hh|hpp|hxx|h\+\+|cuh|tpp|ipp|inl)$", re.IGNORECASE)
_LEXERS = {
    "py": "python",
    "java": "java",
    "rs": "rust",
    "go": "go",
    "jl": "julia",
    "cs": "csharp",
    "sh": "bash",
}

_C_TOKEN = re.compile(
    r"""\s*+(?://[^\n]*|/\*.*?(?:\*/|\Z)
    |\#[ \t]*(?:include|pragma)[^\n]*|using\s+namespace\s+\w+\s*;|this\s*->|\w++\s*::
    |(R"[^\s()]{0,16}\(.*?(?:\)[^\s()"]{0,16}"|\Z)|"(?:[^"\\\n]|\\.)*+"?|'(?:[^'\\\n]|\\.){1,8}'
    |\.?\d(?:[\w.']|(?<=[eEpP])[+-])*+|\w+|->|\+\+|--|<<|&&|\|\||[-+*/%&|^<>=!]=|\S))""",
    re.VERBOSE | re.DOTALL,
)
_KEYWORDS = re.compile(
    "break|case|catch|class|continue|default|define|delete|do|else|enum|false|for|goto|if|namespace|new"
    "|operator|private|protected|public|return|sizeof|struct|switch|template|this|throw|true|try|typedef"
    "|typename|union|using|virtual|void|while"
)
_NUMBER_TYPES = re.compile(r"auto|bool|char|double|float|int|long|short|(un)?signed|s?size_t|u?int\d+_t")
# They can be added or dropped without changing what a program does.
_OPTIONAL = re.compile("const|constexpr|explicit|inline|noexcept|override|register|static|volatile")
_SKIPPED = 0


class Tokens(NamedTuple):
    codes: NDArray[np.uint64]  # equal for tokens that count as the same
    offsets: NDArray[np.int64]  # where each starts in the text


def is_source(path: str) -> bool:
    """Whether a file is in a language that is compared."""
    return bool(C_FAMILY.search(path)) or _suffix(path) in _LEXERS


def tokenise(path: str, text: str) -> Tokens:
    """Return a file's tokens. All names count as one, as do all numbers, strings and numeric types."""
    if C_FAMILY.search(path):
        found = [(_c_code(token[1]), token.start(1)) for token in _C_TOKEN.finditer(text.rstrip())]
    else:
        found = list(_lexed(_LEXERS[_suffix(path)], text))
    table = np.array(found, dtype=np.int64).reshape(-1, 2)
    table = table[table[:, 0] != _SKIPPED]
    # A run of strings is one string, and "unsigned long long" is one type.
    repeats = np.zeros(len(table), dtype=bool)
    repeats[1:] = (table[1:, 0] == table[:-1, 0]) & np.isin(table[1:, 0], [_code("string"), _code("type")])
    return Tokens(table[~repeats, 0].astype(np.uint64), table[~repeats, 1])


def _suffix(path: str) -> str:
    return path.rpartition(".")[2].lower() if "." in path else ""


def _code(kind: str) -> int:
    return zlib.crc32(kind.encode()) + 1


@cache
def _c_code(token: str | None) -> int:
    if token is None or _OPTIONAL.fullmatch(token):
        return _SKIPPED
    if token[0] == '"' or token.startswith('R"'):
        return _code("string")
    if re.match(r"\.?\d|'.|NULL$|nullptr$", token):
        return _code("number")
    if _NUMBER_TYPES.fullmatch(token):
        return _code("type")
    return _code("name" if re.match(r"\w", token) and not _KEYWORDS.fullmatch(token) else token)


def _lexed(language: str, text: str) -> Iterator[tuple[int, int]]:
    from pygments.lexers import get_lexer_by_name
    from pygments.token import Comment, Keyword, Name, Number, String, Text

    kinds = {Name: "name", Text: "name", Number: "number", String: "string", Keyword.Type: "type"}
    for offset, kind, token in get_lexer_by_name(language).get_tokens_unprocessed(text + "\n"):
        if token.strip() and kind not in Comment and kind not in String.Doc:
            yield _code(next((name for family, name in kinds.items() if kind in family), token)), offset
