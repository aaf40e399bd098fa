"""What a format is: readers and writers between text and the problem models."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field, fields
from fractions import Fraction
from functools import cached_property
from typing import Any, Generic, Literal, NamedTuple, Protocol, TypeVar

from pdgrade._grader.common.findings import Findings
from pdgrade._grader.common.text import Text
from pdgrade._grader.formats.parsing.cursor import numbered
from pdgrade._grader.formats.parsing.tokens import Mask
from pdgrade._solver.model import Instance, Ints, PartitionInstance, Solution

Problem = Literal["partition", "floorplan", "soft_floorplan"]
AnyInstance = TypeVar("AnyInstance", bound=Instance)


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


class SolutionLayout(Protocol):
    """How a solution file is laid out."""

    def read(self, text: Text, case: "Case", findings: Findings) -> Answer: ...

    def write(self, instance: Any, solution: Any, figures: Mapping[str, Fraction], seconds: float) -> str: ...


@dataclass(frozen=True)
class Format(Generic[AnyInstance]):
    name: str
    summary: str
    problem: Problem
    inputs: tuple[str, ...]  # each input's usual file name, in order
    read_case: Callable[[Sequence[Text], CaseOptions], AnyInstance]
    write_case: Callable[[AnyInstance], list[str]]
    layout: SolutionLayout
    objective: Literal["cut", "wirelength", "cost"] = "cut"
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
        if isinstance(self.instance, PartitionInstance):
            return self.instance.cell_names
        return self.instance.block_names

    @cached_property
    def numbers(self) -> dict[str, int]:
        return numbered(self.names)

    @cached_property
    def max_solution_bytes(self) -> int:
        """The size limit of a solution file: far more than it needs, and little enough to judge quickly."""
        return 2 * 2**20 + 128 * len(self.names) + 4 * len("".join(self.names))
