"""The tables [run], [limits] and [sandbox] of an assignment file."""

import posixpath
from typing import Annotated, Literal

from pydantic import AfterValidator, Field

from pdgrade._grader.common.errors import InputError
from pdgrade._grader.config.fields import Command, FilePath, InnerPath, Megabytes, Seconds, Section

Keep = Literal["median", "best"]  # which of the repeats counts


def _relative_file(path: str) -> str:
    if path and (path.startswith("/") or "\0" in path or posixpath.basename(path) in ("", ".", "..")):
        raise ValueError(f"{path!r} must be a file's path from the program's working folder")
    return path


def _relative_folder(path: str) -> str:
    if path.startswith("/") or "\0" in path:
        raise ValueError(f"{path!r} must be a folder's path from the program's working folder")
    return path


class Limits(Section):
    """What one run or build may use."""

    seconds: Seconds = 60
    """Wall time."""
    memory_mb: Megabytes = 4096
    """The resident memory of all its processes."""
    stack_mb: Megabytes = 1024
    """Each stack."""
    output_mb: Megabytes = 256
    """Any one file that it writes."""
    disk_mb: Megabytes = 1024
    """All that it writes."""
    log_kb: int = Field(default=64, ge=1, le=16384)
    """How much is kept of what it prints, from both ends. Printing more is no fault."""
    processes: int = Field(default=64, ge=1, le=4096)
    """Its processes at any time. Threads are capped at 2048."""
    cores: int = Field(default=1, ge=1, le=1024)
    """The cores that it has to itself. Raise this if parallel programs should gain."""


class RunSettings(Section):
    """How a program is started, and where its solution is found."""

    command: Command = []
    """How to start the program, with placeholders."""
    folder: InnerPath = "."
    """The working folder. A `make` command always runs where the Makefile is."""
    output: Annotated[str, AfterValidator(_relative_file)] = ""
    """The file that the program writes, if it chooses the name. An input's placeholder is its bare name."""
    accept_crash: bool = False
    """Count a legal solution that a program wrote before it crashed."""
    inputs_in_folder: bool = False
    """Put the case in the working folder, and pass bare file names."""
    input_folder: Annotated[str, AfterValidator(_relative_folder)] = ""
    """The folder that the program puts before an input's name. It may write there or to `../output`."""
    repeats: int = Field(default=1, ge=1, le=99)
    """Run this often. Failures count as the worst runs."""
    keep: Keep = "median"
    """Which repeat counts: the median, with the median times, or the first by `score.rank_by`."""
    retry_margin: float = Field(default=0.2, ge=0, le=1)
    """A run that misses the time limit by less than this fraction is run again, alone."""

    @property
    def is_through_make(self) -> bool:
        return self.command[:1] == ["make"]

    @property
    def passes_bare_names(self) -> bool:
        return self.inputs_in_folder or bool(self.input_folder)

    def usual_outputs(self, name: str) -> list[str]:
        """Return where a program that is given bare names may write this one, from its working folder."""
        folders = ("", self.input_folder, posixpath.join(self.input_folder, "..", "output"))
        paths = (posixpath.normpath(posixpath.join(folder, name)) for folder in folders)
        return list(dict.fromkeys(paths)) if self.input_folder else [name]

    def check_output(self) -> None:
        """Raise InputError if the output or the input folder lies outside the submission."""
        for key, path in (("output", self.output), ("input_folder", self.input_folder)):
            if posixpath.normpath(posixpath.join(self.folder, path)).split("/")[0] == "..":
                raise InputError(f"run.{key} {path!r} must lie inside the submission")


class SandboxSettings(Section):
    """What builds and runs get besides the system's folders and the shell's toolchain."""

    read_only: list[FilePath] = []
    """More files and folders that builds, runs and the checker may read."""
    env: dict[Annotated[str, Field(pattern=r"^[A-Za-z_][A-Za-z0-9_]*$")], str] = {}
    """Variables, which replace the shell's."""
