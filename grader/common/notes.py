"""Notes: what was found about a submission, a build, a run or a changed grade, kept as data."""

import json
import re
from dataclasses import asdict, dataclass, field
from string import Formatter
from typing import Any

from pdgrade._grader.common.catalogue import CATALOGUE, Audience
from pdgrade._grader.common.findings import listing, one_line, printable, shown


@dataclass(frozen=True)
class Note:
    """A kind from the catalogue, and the values that fill in its sentences."""

    kind: str
    data: dict[str, Any] = field(default_factory=dict)
    # For a note that was stored as sentences: those, by the name of the catalogue's field.
    wording: dict[str, str] = field(default_factory=dict)

    @property
    def code(self) -> str:
        return self.wording.get("code", CATALOGUE[self.kind].code)

    @property
    def audience(self) -> Audience:
        return CATALOGUE[self.kind].audience

    @property
    def text(self) -> str:
        return self._written("text")

    @property
    def topic(self) -> str:
        return self._written("topic")

    @property
    def setting(self) -> str:
        return self._written("setting")

    @property
    def advice(self) -> str:
        return self._written("advice")

    @property
    def message(self) -> str:
        """The text, and for a guess the line of the assignment file that decides otherwise."""
        if self.audience == "student" or not self.setting:
            return self.text
        # A build may serve several students.
        place = f"under {table_of(self.data['table'])}" if "table" in self.data else "in the student's table"
        return f"{self.text}; to overrule, set {self.setting} {place}"

    def _written(self, part: str) -> str:
        if self.wording:
            return self.wording.get(part, "")
        return _Writer().format(getattr(CATALOGUE[self.kind], part), **self.data)


def note(kind: str, /, **data: object) -> Note:
    """Return a note. Its values are numbers, texts, lists of texts or other notes."""
    plain = {name: asdict(value) if isinstance(value, Note) else value for name, value in data.items()}
    return Note(kind, plain)


def table_of(student: str) -> str:
    """Return the heading of a student's table in the assignment file."""
    is_bare = re.fullmatch(r"[\w-]+", student, re.ASCII)
    return f"[students.{student if is_bare else toml_value(student)}]"


def toml_value(value: object) -> str:
    return printable(json.dumps(value, ensure_ascii=False))


class _Writer(Formatter):
    """Users' text is made short and harmless. `:whole` and `:each` keep its length, and `:toml` quotes it.

    `:table` gives the heading of a student's table, and `:grade` a grade in brackets if it is known.
    """

    def format_field(self, value: Any, format_spec: str) -> str:
        if format_spec == "toml":
            return toml_value(value)
        if format_spec == "table":
            return table_of(value)
        if format_spec == "grade":
            return "" if value is None else f" ({value:.2f})"
        if format_spec == "each":
            return one_line(", ".join(value[:8])) + (f" and {len(value) - 8} more" if value[8:] else "")
        if isinstance(value, dict):
            return Note(**value).text
        if isinstance(value, list):
            return listing(value, 8)
        if isinstance(value, str):
            return one_line(value) if format_spec == "whole" else shown(value)
        return format(value, format_spec)
