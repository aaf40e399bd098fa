"""What an assignment file can say. Presets are files of the same kind, without cases."""

import re
import shlex
from pathlib import Path
from typing import Annotated, Any, Literal, Self

from pydantic import (
    AfterValidator,
    BaseModel,
    BeforeValidator,
    ConfigDict,
    Field,
    ValidationInfo,
    model_validator,
)

from pdgrade._grader.formats import CaseOptions, Format, check_options, find_format

VERSION = 1
REFERENCE_SECONDS = 10.0
EFFORT_PER_SECOND = 10


def _beside_the_file(path: Path, info: ValidationInfo) -> Path:
    if "\0" in str(path):
        raise ValueError("a path cannot hold a NUL character")
    return Path(info.context or "") / Path(str(path).replace("\\", "/")).expanduser()


def _inside_the_submission(path: str) -> str:
    if Path(path).is_absolute() or ".." in Path(path).parts:
        raise ValueError(f"{path!r} must lie inside the submission")
    return path


def _words(command: Any) -> Any:
    return shlex.split(command) if isinstance(command, str) else command


def _listed(value: Any) -> Any:
    return [value] if isinstance(value, str) else value


def _id_pattern(pattern: str) -> str:
    try:
        groups = re.compile(pattern).groupindex
    except re.error as error:
        raise ValueError(f"not a regular expression: {error}") from error
    if pattern and "id" not in groups:
        raise ValueError("the pattern needs a group (?P<id>...)")
    return pattern


def _format_name(name: str) -> str:
    return find_format(name).name


FilePath = Annotated[Path, Field(strict=False), AfterValidator(_beside_the_file)]
InnerPath = Annotated[str, AfterValidator(_inside_the_submission)]
Command = Annotated[list[str], BeforeValidator(_words)]
Seconds = Annotated[float, Field(gt=0, le=10**6)]
Megabytes = Annotated[float, Field(gt=0, le=10**7)]
Points = Annotated[float, Field(ge=0)]


class Section(BaseModel):
    model_config = ConfigDict(frozen=True, extra="forbid", strict=True, allow_inf_nan=False)


class Limits(Section):
    seconds: Seconds = 60
    memory_mb: Megabytes = 4096
    stack_mb: Megabytes = 1024
    output_mb: Megabytes = 256
    disk_mb: Megabytes = 1024
    log_kb: int = Field(default=64, ge=1, le=16384)
    processes: int = Field(default=64, ge=1, le=4096)
    cores: int = Field(default=1, ge=1, le=1024)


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


class Run(Section):
    command: Command = Field(min_length=1)
    folder: InnerPath = "."
    inputs_in_folder: bool = False
    repeats: int = Field(default=1, ge=1, le=99)
    retry_margin: float = Field(default=0.2, ge=0, le=1)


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


class Sandbox(Section):
    read_only: list[FilePath] = []
    env: dict[Annotated[str, Field(pattern=r"^[A-Za-z_][A-Za-z0-9_]*$")], str] = {}


class Reference(Section):
    enabled: bool = True
    seconds: Seconds | None = None
    effort: int | None = Field(default=None, ge=1, le=10**6)
    seed: int = Field(default=0, ge=0)
    threads: int = Field(default=1, ge=1, le=256)
    algorithm: str | None = None
    params: FilePath | None = None

    @model_validator(mode="after")
    def _one_budget(self) -> Self:
        if self.seconds and self.effort:
            raise ValueError("give seconds or effort, not both")
        return self


class Checker(Section):
    program: FilePath
    arguments: Command = ["{inputs}", "{output}"]
    success: str = Field(min_length=1)
    failure: str = ""


class Shares(Section):
    """The points that each way of scoring gives."""

    legal: Points = 0
    best: Points = 0
    reference: Points = 0
    baseline: Points = 0
    quality_rank: Points = 0
    runtime_rank: Points = 0
    ntu: Points = 0

    @property
    def given(self) -> dict[str, float]:
        return {name: points for name, points in self if points}


class Penalties(Section):
    """Points taken off for each kind of finding about a submission."""

    name: Points = 0
    layout: Points = 0
    folders: Points = 0
    readme: Points = 0
    report: Points = 0
    binaries: Points = 0
    clean: Points = 0
    overlay: Points = 0


class Score(Section):
    points: Shares = Shares(best=100)
    ntu_table: FilePath | None = None
    ntu_quality_share: float = Field(default=0.8, ge=0, le=1)
    clamp: bool = False
    late_percent: list[Annotated[float, Field(ge=0, le=100)]] = []
    penalties: Penalties = Penalties()
    marks: FilePath | None = None
    past: FilePath | None = None


class Export(Section):
    course: Literal["nthu-2020", "nthu-2025"] = "nthu-2020"


class Options(Section):
    ratio: float | None = None
    alpha: float | None = None
    ways: int | None = None
    imbalance: float | None = None
    slicing: bool | None = None


class CaseSettings(Section):
    name: str = Field(min_length=1, max_length=100)
    inputs: Annotated[list[FilePath], BeforeValidator(_listed)] = Field(min_length=1)
    options: Options = Options()
    hidden: bool = False
    weight: float = Field(default=1, ge=0)
    baseline: float | None = Field(default=None, ge=0)
    seconds: Seconds | None = None


class Assignment(Section):
    version: int = VERSION
    preset: str = ""
    title: str = "Leaderboard"
    format: Annotated[str, AfterValidator(_format_name)]
    strict: bool = False
    options: Options = Options()
    variants: list[Options] = []
    intake: Intake = Intake()
    build: Build = Build()
    run: Run
    limits: Limits = Limits()
    sandbox: Sandbox = Sandbox()
    reference: Reference = Reference()
    checker: Checker | None = None
    score: Score = Score()
    export: Export = Export()
    cases: list[CaseSettings] = []

    @property
    def case_format(self) -> Format[Any]:
        return find_format(self.format)

    def options_of(self, case: CaseSettings) -> CaseOptions:
        """The case's options over the assignment's. Raises InputError if they do not suit the format."""
        options = CaseOptions(
            **self.options.model_dump(exclude_none=True) | case.options.model_dump(exclude_none=True)
        )
        check_options(self.case_format, options)
        return options

    def limits_of(self, case: CaseSettings) -> Limits:
        return self.limits.model_copy(update={"seconds": case.seconds or self.limits.seconds})


def reference_budget(assignment: Assignment) -> tuple[float, int | None]:
    """Its seconds, and its effort if that is what bounds it: always when grades depend on its result."""
    settings = assignment.reference
    if settings.effort:
        return settings.effort / EFFORT_PER_SECOND, settings.effort
    seconds = settings.seconds or min(REFERENCE_SECONDS, assignment.limits.seconds)
    return seconds, max(round(seconds * EFFORT_PER_SECOND), 1) if assignment.score.points.reference else None
