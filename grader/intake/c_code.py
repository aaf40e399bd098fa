"""The comments and the string literals of C and C++ code."""

import re

# A character literal is matched only so that a quote in it opens no string.
_PART = re.compile(r"""//[^\n]*|/\*.*?(?:\*/|\Z)|"(?:[^"\\\n]|\\.)*"|'\\?"'""", re.DOTALL)


def string_literals(code: str) -> list[str]:
    """Return them with their quotes."""
    return [part for part in _PART.findall(code) if part.startswith('"')]


def without_comments(code: str) -> str:
    return _PART.sub(lambda found: "" if found[0].startswith("/") else found[0], code)


def without_comments_and_strings(code: str) -> str:
    return _PART.sub("", code)
