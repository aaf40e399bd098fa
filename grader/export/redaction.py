"""Taking other students' ids and names out of the text that a student gets.

They get there through a file's name, a folder in a build log, or a TA's comment.
"""

import re
import unicodedata
from collections import defaultdict
from collections.abc import Callable, Iterable

from pdgrade._grader.store.rows import Submission

REPLACEMENT = "[another student]"
# Shorter words and numbers are too common in a log to stand for a person.
_MIN_BYTES = 4
_MIN_DIGITS = 6
# An ASCII word, or one character of a script that may have no spaces.
_PIECE = re.compile(r"[a-z0-9]+|[^\x00-\x7f]")


class Redactor:
    """Knows the ids and names of a class, indexed by their first piece so that a long log is quick.

    An id that is also a word of the `ordinary` text, as that of a stray upload "test" may be, is left alone.
    """

    def __init__(self, students: Iterable[Submission], ordinary: str = "") -> None:
        self._by_piece: dict[str, set[str]] = defaultdict(set)
        for word in _identifiers(students) - set(_PIECE.findall(ordinary.lower())):
            is_telling = len(word) >= _MIN_DIGITS if word.isdigit() else len(word.encode()) >= _MIN_BYTES
            if is_telling and (piece := _PIECE.search(word)):
                self._by_piece[piece[0]].add(word)

    def sparing(self, students: Iterable[Submission]) -> Callable[[str], str]:
        """Return a function that replaces every id and name in a text but those of these students."""
        own = _identifiers(students)

        def redact(text: str) -> str:
            pieces = self._by_piece.keys() & _PIECE.findall(text.lower())
            lowered = _evened(text) if pieces else ""
            words = {word for piece in pieces for word in self._by_piece[piece] if word in lowered}
            if words <= own:
                return text
            pattern = "|".join(map(_whole, sorted(words, key=len, reverse=True)))
            return re.sub(
                pattern, lambda found: found[0] if _evened(found[0]) in own else REPLACEMENT, text, flags=re.I
            )

        return redact


def _identifiers(students: Iterable[Submission]) -> set[str]:
    """Return ids and names in lower case. An id that several uploads share, as id~2, counts as itself."""
    ids = [
        each for s in students if s.student for each in (s.id, s.student.text, s.lms_id, *_spellings(s.name))
    ]
    return {_evened(word).encode(errors="replace").decode() for word in ids if word}


def _evened(text: str) -> str:
    """Return a text in lower case, with one space wherever it has spaces or commas."""
    return re.sub(r"[\s,]+", " ", text.lower())


def _spellings(name: str) -> set[str]:
    """Return a name as given, with the family name at either end, and without accents."""
    parts = name.replace(",", " ").split()
    orders = {name, *(" ".join(parts[turn:] + parts[:turn]) for turn in (0, 1, -1))}
    return orders | {re.sub("[\u0300-\u036f]", "", unicodedata.normalize("NFD", order)) for order in orders}


def _whole(word: str) -> str:
    """Return a pattern that does not match inside a longer ASCII word."""
    before = "(?<![a-z0-9])" if word[0].isascii() else ""
    return (
        before + r"[\s,]+".join(map(re.escape, word.split())) + ("(?![a-z0-9])" if word[-1].isascii() else "")
    )
