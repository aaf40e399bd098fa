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
    """How uploads must be named: a regular expression with a group `id`, matched at the start in any case."""
    root: InnerPath = "hand-in"
    """The name that the project's folder gets for the build."""
    folders: list[InnerPath] = []
    """Folders that are created if they are absent."""
    readme: str = ""
    """A pattern such as `src/README*`. A submission without a match gets a finding."""
    report: str = ""
    """The same for the report."""
    roster: FilePath | None = None
    """The class list."""
    overlay: FilePath | None = None
    """A folder with a folder for each student, whose files replace the student's own."""
    max_mb: Megabytes = 512
    """The size of one submission, unpacked."""
    max_files: int = Field(default=10_000, ge=1)
    """The files and folders of one submission."""
    max_nesting: int = Field(default=3, ge=1, le=10)
    """How deep archives may lie in one another."""


class BuildLimits(Limits):
    seconds: Seconds = 300
    output_mb: Megabytes = 1024
    disk_mb: Megabytes = 2048
    processes: int = Field(default=256, ge=1, le=4096)


class Build(Section):
    command: Command = ["make"]
    """It is run where the Makefile is."""
    clean: Command = ["make", "clean"]
    """It is tried on a copy after the build. `[]` skips it."""
    folder: InnerPath = "."
    """Where the Makefile belongs."""
    program: InnerPath = ""
    """The file that the build must make."""
    limits: BuildLimits = BuildLimits()
