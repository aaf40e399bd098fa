"""The table [checker] of an assignment file: the course's own checker, and how to read what it prints."""

import re
from typing import Annotated, Literal, Self

from pydantic import AfterValidator, BeforeValidator, Field, ValidationInfo, model_validator

from pdgrade._grader.config.fields import Command, FilePath, InnerPath, Seconds, Section, listed

FIGURES_FILE = "figures.json"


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


def _source_of_a_figure(text: str, info: ValidationInfo) -> str:
    return text if info.data.get("verdict") == "exit-code" else _one_group(text)


def _by_name(value: object, info: ValidationInfo) -> object:
    if isinstance(value, list) and info.data.get("verdict") == "exit-code":
        return {str(name): name for name in value}
    return value


# A pattern in the checker's text, or with a verdict by exit code, a name in its file of figures.
Figure = Annotated[str, AfterValidator(_source_of_a_figure)]
Phrases = Annotated[list[Annotated[str, Field(pattern=r"\S")]], BeforeValidator(_phrases)]


class Sample(Section):
    """A solution that is known to be legal."""

    case: str
    solution: FilePath


class Checker(Section):
    program: FilePath
    """The checker's file."""
    interpreter: Command = []
    """What runs it, such as `python3`, if it has no `#!` line. It is found as in your shell."""
    files: Annotated[list[FilePath], BeforeValidator(listed)] = []
    """Other files or folders that it needs beside it."""
    arguments: Command = ["{inputs}", "{output}"]
    """With the placeholders of the run command."""
    case_folder: InnerPath = "."
    """Where it expects the case, from its working folder."""
    seconds: Seconds = 120
    """Its time limit."""
    verdict: Literal["text", "exit-code"] = "text"
    """Whether its text or its exit code is the verdict."""
    success: Phrases = []
    """Texts that must all appear. One that is listed five times must appear five times."""
    failure: Phrases = []
    """Texts of which none may appear."""
    objective: Figure | None = None
    """A regular expression whose one group starts the figure, or with `exit-code` its name."""
    objective_name: str = Field(default="objective", min_length=1, max_length=40)
    """What pages call that figure."""
    objective_in: Literal["checker", "solution"] = "checker"
    """Where the figure is read: in the checker's text, or in the solution that it accepts."""
    objective_match: Annotated[str | int, BeforeValidator(_which_match)] = "only"
    """If the checker prints several: `first`, `last`, or a number from 1."""
    goal: Literal["min", "max"] = "min"
    """Whether less or more is better."""
    figures: Annotated[dict[str, Figure], BeforeValidator(_by_name)] = {}
    """More figures to record, each by its name and expression, or with `exit-code` a list of names."""
    sample: Sample | None = None
    """A `case`, and a legal `solution` of it. Grading stops unless the checker accepts that."""
    trusted: bool = False
    """Believe its refusals even on a case where it accepts nothing."""

    @property
    def placeholders(self) -> dict[str, list[str]]:
        """Those that its arguments have besides the case's."""
        return {"figures": [FIGURES_FILE]} if self.verdict == "exit-code" else {}

    @model_validator(mode="after")
    def _can_accept(self) -> Self:
        if self.verdict == "exit-code":
            if (
                self.success
                or self.failure
                or self.objective_in != "checker"
                or self.objective_match != "only"
            ):
                raise ValueError(
                    'with verdict = "exit-code" no text is read; '
                    "leave out success, failure, objective_in and objective_match"
                )
            return self
        if not (self.success or (self.failure and self.objective and self.objective_in == "checker")):
            raise ValueError("give success, the text that the checker prints for a legal solution")
        if self.objective_in == "solution" and self.objective_match != "only":
            raise ValueError(
                "an objective in the solution must match exactly once; leave out objective_match"
            )
        return self
