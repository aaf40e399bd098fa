"""Search spaces: from an algorithm's parameter definitions, from marks in source, or from a TOML file."""

import math
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Annotated, Any, Literal, Self, get_args, get_origin

from optuna.distributions import BaseDistribution, CategoricalDistribution, FloatDistribution, IntDistribution
from pydantic import Field, model_validator

from pdgrade._grader.common.toml_files import read_toml
from pdgrade._grader.config.fields import Command, Section
from pdgrade._solver.parameters import Parameters, Tune
from pdgrade._tuning.marks.mark import Mark

VERSION = 1
_DIGITS = 4

Value = bool | int | float | str
Values = Mapping[str, Value]


@dataclass(frozen=True)
class Space:
    """Each parameter's range and default. Names of nested parameters have dots."""

    distributions: dict[str, BaseDistribution]
    defaults: dict[str, Value]

    def rounded(self, values: Values) -> dict[str, Value]:
        """Return a value for every parameter, with no more digits than someone would type."""
        return {
            name: self._rounded(name, values.get(name, default)) for name, default in self.defaults.items()
        }

    def _rounded(self, name: str, value: Value) -> Value:
        kind = self.distributions[name]
        if value == self.defaults[name]:
            return self.defaults[name]
        if not isinstance(kind, FloatDistribution) or not isinstance(value, float):
            return value
        # In a range such as 0.999..0.9999, the digits that matter start late.
        size = min(abs(value), kind.high - kind.low) or 1
        return min(max(round(value, _DIGITS - 1 - math.floor(math.log10(size))), kind.low), kind.high)


def marked_space(marks: Sequence[Mark]) -> Space:
    """Return the space of a submission's marks, with the values in its source as the defaults."""
    ranges = [(mark, mark.range) for mark in marks if mark.range]
    return Space(
        {mark.name: _range(span.low, span.high, span.log, whole=span.whole) for mark, span in ranges},
        {mark.name: mark.literal.value for mark, _ in ranges},
    )


def algorithm_space(start: Parameters) -> Space:
    """Return the space of the fields marked with Tune, with the values of `start` as the defaults."""
    found = list(_tunable(start, ""))
    return Space({name: kind for name, kind, _ in found}, {name: value for name, _, value in found})


def _tunable(parameters: Parameters, prefix: str) -> Iterator[tuple[str, BaseDistribution, Value]]:
    for name, definition in type(parameters).model_fields.items():
        value = getattr(parameters, name)
        kind = definition.annotation
        if isinstance(value, Parameters):
            yield from _tunable(value, f"{prefix}{name}.")
        for tune in (mark for mark in definition.metadata if isinstance(mark, Tune)):
            distribution: BaseDistribution
            if kind is bool or get_origin(kind) is Literal:
                distribution = CategoricalDistribution(get_args(kind) or (False, True))
            else:
                low = min(tune.low, value)
                high = max(tune.high, value)
                distribution = _range(low, high, tune.log and low > 0, whole=kind is int)
            yield prefix + name, distribution, value


def _range(low: float, high: float, log: bool, *, whole: bool) -> BaseDistribution:
    return IntDistribution(int(low), int(high), log=log) if whole else FloatDistribution(low, high, log=log)


def with_values(start: Parameters, values: Values) -> Parameters:
    """Return `start` with these values in place of its own."""
    tables = start.model_dump()
    for name, value in values.items():
        *parents, leaf = name.split(".")
        table = tables
        for parent in parents:
            table = table[parent]
        table[leaf] = value
    return type(start).model_validate(tables)


class _Dimension(Section):
    """A range, which is of whole numbers if all three are written so, or a list of choices."""

    default: Any
    low: int | float | None = None
    high: int | float | None = None
    log: bool = False
    choices: list[Value] = Field(default_factory=list)

    @model_validator(mode="after")
    def _holds_its_default(self) -> Self:
        if self.choices:
            if self.default not in self.choices or self.low is not None or self.high is not None:
                raise ValueError("with choices, give a default among them, and no low or high")
        elif self.low is None or self.high is None or type(self.default) not in (int, float):
            raise ValueError("give the numbers low, high and default, or choices and a default")
        elif not self.low <= self.default <= self.high or (self.log and self.low <= 0):
            raise ValueError("the default must lie from low to high, and low above 0 if log is true")
        return self

    def distribution(self) -> BaseDistribution:
        if self.low is None or self.high is None:
            return CategoricalDistribution(self.choices)
        whole = all(type(value) is int for value in (self.low, self.high, self.default))
        return _range(self.low, self.high, self.log, whole=whole)


class _SpaceFile(Section):
    version: int = VERSION
    command: Command = Field(default_factory=list)
    parameters: dict[Annotated[str, Field(pattern=r"^\w+$")], _Dimension] = Field(min_length=1)


def read_space(path: Path) -> tuple[Space, list[str]]:
    """Read a space file, and return its space and its command. The command is empty if it gives none."""
    file = read_toml(path)
    file.require_version(VERSION)
    read = file.validate(_SpaceFile, file.data)
    dimensions = read.parameters.items()
    space = Space(
        {name: d.distribution() for name, d in dimensions}, {name: d.default for name, d in dimensions}
    )
    return space, read.command
