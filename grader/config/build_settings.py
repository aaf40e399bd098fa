"""The tables [intake] and [build] of an assignment file."""

import re
from typing import Annotated

from pydantic import (
    AfterValidator,
    Field,
)

from pdgrade._grader.config.fields import (
    Command,
    FilePath,
    InnerPath,
    Megabytes,
    Seconds,
    Section,
)
from pdgrade._grader.config.run_settings import Limits


def _id_pattern(pattern: str) -> str:
    try:
        groups = re.compile(pattern).groupindex
    except re.error as error:
        raise ValueError(f"not a regular expression: {error}") from error
    if pattern and "id" not in groups:
        raise ValueError("the pattern needs a group (?P<id>...)")
    return pattern


class Intake(Section):
    name_pattern: Annotated[str, AfterValidator(_id_pattern)] = ""
    root: InnerPath = "hand-in"
    folders: list[InnerPath] = []
    readme: str = ""
    report: str = ""
    roster: FilePath | None = None
    overlay: FilePath | None = None
    max_mb: Megabytes = 512
    max_files: int = Field(default=10_000, ge=1)
    max_nesting: int = Field(default=3, ge=1, le=10)


class BuildLimits(Limits):
    seconds: Seconds = 300
    output_mb: Megabytes = 1024
    disk_mb: Megabytes = 2048
    processes: int = Field(default=256, ge=1, le=4096)


class Build(Section):
    command: Command = ["make"]
    clean: Command = ["make", "clean"]
    folder: InnerPath = "."
    program: InnerPath = ""
    limits: BuildLimits = BuildLimits()
