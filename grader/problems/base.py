"""What a kind of problem is, and a format: readers and writers between text and the problem's model."""

from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import dataclass, field, fields
from fractions import Fraction
from functools import cached_property
from typing import Any, Generic, NamedTuple, Protocol, Self, TypeVar

import numpy as np

from pdgrade._grader.common.findings import Finding, Findings
from pdgrade._grader.common.text import Text
from pdgrade._grader.problems.parsing.cursor import numbered
from pdgrade._grader.problems.parsing.tokens import Mask
from pdgrade._solver.model import Instance, Ints, Solution

AnyInstance = TypeVar("AnyInstance", bound=Instance)
NamedBox = tuple[str, int, int, int, int]  # name, left, bottom, right, top


@dataclass(frozen=True)
class CaseOptions:
    """The parts of a case that the courses give on the command line."""

    ratio: float | None = None
    alpha: float | None = None
    ways: int | None = None
    imbalance: float | None = None
    slicing: bool = False

    def given(self) -> dict[str, Any]:
        values = {option.name: getattr(self, option.name) for option in fields(self)}
        return {name: value for name, value in values.items() if value is not None and value is not False}

    def flags(self) -> list[str]:
        """Return the same options as command-line words."""
        given = self.given().items()
        return [f"--{name}" if value is True else f"--{name}={value}" for name, value in given]


def exact(option: float | None) -> Fraction:
    """Return an option as the decimal that was typed, not as the nearest double."""
    return Fraction(str(option))


class Claim(NamedTuple):
    value: Fraction | int
    line: int | None


@dataclass
class Answer:
    """As much of a solution as could be read. Items that are not present hold arbitrary values."""

    solution: Solution
    present: Mask
    lines: Ints
    claims: dict[str, Claim] = field(default_factory=dict)
    groups: int = 0  # how many groups a partition's file lists, if its layout has them
    refused: list[NamedBox] = field(default_factory=list)  # a floorplan's faulty lines, as they were written

    @classmethod
    def whole(cls, solution: Solution, count: int) -> Self:
        """Return the answer for a solution that came from no file."""
        return cls(solution, np.ones(count, bool), np.zeros(count, np.int64))


class SolutionLayout(Protocol):
    """How a solution file is laid out."""

    def read(self, text: Text, case: "Case", findings: Findings) -> Answer: ...

    def write(self, instance: Any, solution: Any, figures: Mapping[str, Fraction], seconds: float) -> str: ...


@dataclass(frozen=True)
class Format(Generic[AnyInstance]):
    name: str
    summary: str
    problem: str  # its name
    inputs: tuple[str, ...]  # each input's usual file name, in order
    read_case: Callable[[Sequence[Text], CaseOptions], AnyInstance]
    write_case: Callable[[AnyInstance], list[str]]
    layout: SolutionLayout
    objective: str = "cut"
    required: Mapping[str, float] = field(default_factory=dict)  # options, each with an example value
    optional: tuple[str, ...] = ()
    part_names: Sequence[str] = ()
    ignored_claims: tuple[str, ...] = ()  # figures whose claim the course does not check

    @property
    def example_options(self) -> CaseOptions:
        """Options with which any sound case of this format can be read."""
        return CaseOptions(**self.required)  # type: ignore[arg-type]


@dataclass(frozen=True, eq=False)
class Case:
    """A parsed case, ready to judge any number of solutions."""

    format: Format[Any]
    instance: Instance

    @property
    def names(self) -> list[str]:
        return self.instance.names

    @cached_property
    def numbers(self) -> dict[str, int]:
        return numbered(self.names)

    @cached_property
    def max_solution_bytes(self) -> int:
        """The size limit of a solution file: far more than it needs, and little enough to judge quickly."""
        return 2 * 2**20 + 128 * len(self.names) + 4 * len("".join(self.names))


@dataclass(frozen=True)
class Judgement:
    faults: list[Finding]
    figures: dict[
        str, Fraction
    ]  # empty unless every item was given. The objective is the cut, or else the cost.
    offenders: list[int] = field(default_factory=list)

    @property
    def legal(self) -> bool:
        return not self.faults

    @property
    def objective(self) -> int | float | None:
        value = self.figures.get("cut", self.figures.get("cost"))
        return None if value is None else plain_number(value)


def plain_number(value: Fraction) -> int | float:
    return int(value) if value.denominator == 1 else float(value)


@dataclass(frozen=True)
class PlotData:
    """A solution in the few numbers that its pictures need. Only one problem's fields are filled."""

    # block, left, bottom, right, top; five lists of equal length
    boxes: list[list[int]] = field(default_factory=list)
    offenders: list[int] = field(default_factory=list)
    refused: list[NamedBox] = field(default_factory=list)
    # name, weight, least and most allowed
    parts: list[tuple[str, int, int, int]] = field(default_factory=list)
    # pins, nets cut, nets in all
    net_sizes: list[tuple[str, int, int]] = field(default_factory=list)


@dataclass(frozen=True, kw_only=True)
class Problem:
    """A kind of problem. Its options are those that its formats take.

    The parts that are slow to load are given as "module:name", for pkgutil.resolve_name.
    """

    name: str
    instance_type: type
    formats: tuple[Format[Any], ...]
    judge: Callable[[Any, Answer, Sequence[str]], Judgement]  # of an instance, an answer and the parts' names
    plot_data: Callable[[Case, Answer, list[int]], PlotData]  # also given the items that break a rule
    figures: tuple[str, ...] = ()  # those that a gradebook gives besides the objective
    # Of an instance and a solution: the name of a figure, a wrong value for it, and how that comes about.
    usual_mistakes: Callable[[Any, Any], Iterable[tuple[str, int, str]]] = lambda instance, solution: ()
    picture: str = ""  # a function from an instance and its plot data to a Picture, if it has one
    generator: str  # a function from a format, a Recipe and random numbers to an instance and any solution
    algorithms: str  # its Algorithms, by name
