"""A student's id."""

import unicodedata
from collections.abc import Iterable
from dataclasses import dataclass
from functools import cached_property

from pdgrade._grader.common.errors import InputError


@dataclass(frozen=True, eq=False)
class StudentId:
    """An id as somebody wrote it. It equals every other spelling of the same id."""

    text: str
    copy: int = 0  # from 1, among one student's uploads that nothing orders and that are graded apart

    def __post_init__(self) -> None:
        if not self.text.strip():
            raise InputError("a student's id cannot be empty")
        # An id can come from a file's name, and is printed everywhere.
        object.__setattr__(self, "text", self.text.replace("\n", "\\n"))

    def __str__(self) -> str:
        return f"{self.text}~{self.copy}" if self.copy else self.text

    def __eq__(self, other: object) -> bool:
        return isinstance(other, StudentId) and self.key == other.key

    def __hash__(self) -> int:
        return hash(self.key)

    @cached_property
    def key(self) -> str:
        """Students type their numbers in either case and width, and Excel drops leading zeros."""
        folded = unicodedata.normalize("NFKC", str(self)).strip().casefold()
        if folded.isdigit():
            return folded.lstrip("0") or "0"
        return folded

    @property
    def person(self) -> "StudentId":
        """The id without the number of its copy."""
        return StudentId(self.text)


def ids_among(words: Iterable[str]) -> list[StudentId]:
    """Return the words that are not blank, as ids."""
    return [StudentId(word) for word in words if word.strip()]
