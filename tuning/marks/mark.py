"""A constant or a seed that tuning varies, whether a comment or the parser named it."""

from collections.abc import Collection, Iterable
from dataclasses import dataclass, replace

from pdgrade._tuning.marks.literals import Literal
from pdgrade._tuning.marks.tokens import Line

SEED = "seed"


@dataclass(frozen=True)
class Range:
    low: float
    high: float
    log: bool
    whole: bool

    def between(self, low: float, high: float) -> "Range":
        return replace(self, low=low, high=high)

    def __str__(self) -> str:
        return f"{self.low:.12g}..{self.high:.12g}{' log' if self.log else ''}"


@dataclass(frozen=True, eq=False)
class Mark:
    """A marked constant. One without a range is a seed."""

    name: str
    path: str
    line: Line
    literal: Literal
    range: Range | None = None
    role: str = ""  # of a constant that pdgrade found itself

    @property
    def place(self) -> str:
        return f"{self.path}:{self.line.number}"

    def overlaps(self, other: "Mark") -> bool:
        own = self.literal.token
        theirs = other.literal.token
        return self.path == other.path and own.start < theirs.end and theirs.start < own.end


def with_own_names(marks: Iterable[Mark]) -> list[Mark]:
    """Number the constants that have the name of an earlier one."""
    named = []
    names = {SEED}
    for mark in marks:
        if mark.range:
            mark = replace(mark, name=_unused(mark.name, names))
            names.add(mark.name)
        named.append(mark)
    return named


def _unused(name: str, taken: Collection[str]) -> str:
    numbered = (f"{name}_{number}" for number in range(2, len(taken) + 3))
    return next(each for each in (name, *numbered) if each not in taken)
