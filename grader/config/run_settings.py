"""The tables [run], [limits] and [sandbox] of an assignment file."""

from typing import Annotated

from pydantic import (
    Field,
)

from pdgrade._grader.config.fields import Command, FilePath, InnerPath, Megabytes, Seconds, Section


class Limits(Section):
    seconds: Seconds = 60
    memory_mb: Megabytes = 4096
    stack_mb: Megabytes = 1024
    output_mb: Megabytes = 256
    disk_mb: Megabytes = 1024
    log_kb: int = Field(default=64, ge=1, le=16384)
    processes: int = Field(default=64, ge=1, le=4096)
    cores: int = Field(default=1, ge=1, le=1024)


class RunSettings(Section):
    command: Command = []
    folder: InnerPath = "."
    output: InnerPath = ""  # the file that the program writes, if the course fixes its name
    accept_crash: bool = False  # judge the file that a crashed program left
    inputs_in_folder: bool = False
    repeats: int = Field(default=1, ge=1, le=99)
    retry_margin: float = Field(default=0.2, ge=0, le=1)


class SandboxSettings(Section):
    read_only: list[FilePath] = []
    env: dict[Annotated[str, Field(pattern=r"^[A-Za-z_][A-Za-z0-9_]*$")], str] = {}
