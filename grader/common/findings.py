"""Findings about a solution, and helpers that put users' text into messages."""

import re
from collections import Counter
from collections.abc import Callable, Sequence, Sized
from dataclasses import dataclass
from typing import Literal

SHOWN_PER_CODE = 10
# Control characters, halves of a pair, and the marks that turn the direction of writing or break a line.
_HARMFUL = re.compile(r"[\0-\x08\x0b-\x1f\x7f-\x9f\u2028-\u202e\u2066-\u2069\ud800-\udfff\ufffe\uffff]")
# The forms of a correct solution on which the courses' checkers disagree.
Quirk = Literal[
    "closer", "extra-word", "line-layout", "missing-flag", "number-form",
    "order", "repeated-header", "rounding", "spacing", "trailing-text",
]  # fmt: skip


@dataclass(frozen=True)
class Finding:
    """A fault or a warning. The code is stable; the message is for people."""

    code: str
    message: str
    line: int | None = None


class Capped:
    """The first few findings of each code, and a count of the rest."""

    def __init__(self) -> None:
        self._shown: list[Finding] = []
        self._counts: Counter[str] = Counter()

    def __bool__(self) -> bool:
        return bool(self._counts)

    def add(self, code: str, message: str, line: int | None = None) -> None:
        self._counts[code] += 1
        if self._counts[code] <= SHOWN_PER_CODE:
            self._shown.append(Finding(code, message, line))

    def add_each(self, code: str, items: Sized, describe: Callable[[int], tuple[str, int | None]]) -> None:
        """Add a finding per item, calling describe(position) only for those that are shown."""
        shown = min(len(items), SHOWN_PER_CODE)
        for position in range(shown):
            self.add(code, *describe(position))
        if len(items) > shown:
            self._counts[code] += len(items) - shown

    def listed(self) -> list[Finding]:
        rest = [
            Finding("more", f"and {count - SHOWN_PER_CODE} more of the kind {code}")
            for code, count in self._counts.items()
            if count > SHOWN_PER_CODE
        ]
        return self._shown + rest


class Findings:
    def __init__(self, *, strict: bool = False) -> None:
        self.faults = Capped()
        self.warnings = Capped()
        self._quirks = self.faults if strict else self.warnings

    def quirk(self, code: Quirk, message: str, line: int | None = None) -> None:
        self._quirks.add(code, f"{message}; a course's own checker may refuse this", line)


def harmless(text: str) -> str:
    """Spell out what could drive a terminal or break a page, and leave the rest as it was typed."""
    return _HARMFUL.sub(lambda found: ascii(found[0])[1:-1], text)


def printable(text: str) -> str:
    """Spell out every character that cannot be seen, except tabs and line ends."""
    return "".join(c if c.isprintable() or c in "\n\t" else ascii(c)[1:-1] for c in text)


def one_line(text: str) -> str:
    """Spell out line ends too, so that a user's text cannot start a line of its own."""
    return printable(text).replace("\n", "\\n")


def shown(word: str) -> str:
    """Return a word from a user's file, made short and harmless enough for a message."""
    return one_line(word if len(word) <= 60 else word[:57] + "...")


def counted(count: int, noun: str) -> str:
    return f"{count} {noun}" if count == 1 else f"{count} {noun}s"


def listing(names: Sequence[str], most: int = 20) -> str:
    """Join users' names for a message, with a count of those past the first few."""
    rest = f" and {len(names) - most} more" if len(names) > most else ""
    return ", ".join(map(shown, names[:most])) + rest
