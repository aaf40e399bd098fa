"""The table [checker] of an assignment file: the course's own checker, and how to read what it prints."""

import re
from typing import Annotated, Literal, Self

from pydantic import AfterValidator, BeforeValidator, Field, model_validator

from pdgrade._grader.config.fields import Command, FilePath, InnerPath, Seconds, Section, listed


def _one_group(pattern: str) -> str:
    try:
        groups = re.compile(pattern).groups
    except re.error as error:
        raise ValueError(f"not a regular expression: {error}") from error
    if groups != 1:
        raise ValueError(f"the pattern has {groups} groups; it needs one, round the number, such as (\\d+)")
    return pattern


def _phrases(value: object) -> object:
    return [] if value == "" else listed(value)


def _which_match(value: object) -> object:
    if value not in ("only", "first", "last") and not (type(value) is int and value > 0):
        raise ValueError('give "only", "first", "last", or a number from 1')
    return value


Pattern = Annotated[str, AfterValidator(_one_group)]
Phrases = Annotated[list[Annotated[str, Field(pattern=r"\S")]], BeforeValidator(_phrases)]


class Sample(Section):
    """A solution that is known to be legal."""

    case: str
    solution: FilePath


class Checker(Section):
    program: FilePath
    interpreter: Command = []
    files: Annotated[list[FilePath], BeforeValidator(listed)] = []
    arguments: Command = ["{inputs}", "{output}"]
    case_folder: InnerPath = "."
    seconds: Seconds = 120
    success: Phrases = []
    failure: Phrases = []
    objective: Pattern | None = None
    objective_name: str = Field(default="objective", min_length=1, max_length=40)
    objective_in: Literal["checker", "solution"] = "checker"
    objective_match: Annotated[str | int, BeforeValidator(_which_match)] = "only"
    goal: Literal["min", "max"] = "min"
    figures: dict[str, Pattern] = {}
    sample: Sample | None = None
    trusted: bool = False  # believe it even on a case where it accepts nothing

    @model_validator(mode="after")
    def _can_accept(self) -> Self:
        if not (self.success or (self.failure and self.objective and self.objective_in == "checker")):
            raise ValueError("give success, the text that the checker prints for a legal solution")
        if self.objective_in == "solution" and self.objective_match != "only":
            raise ValueError(
                "an objective in the solution must match exactly once; leave out objective_match"
            )
        return self
