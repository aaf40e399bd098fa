"""The table [score] of an assignment file."""

from typing import Annotated, Literal

from pydantic import (
    AfterValidator,
    BeforeValidator,
    Field,
)

from pdgrade._grader.common.errors import unknown
from pdgrade._grader.config.fields import FilePath, Points, Section, listed


class PointsByMethod(Section):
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
    makefile: Points = 0
    binaries: Points = 0
    clean: Points = 0
    overlay: Points = 0
    link: Points = 0
    prebuilt: Points = 0
    compiler: Points = 0
    headers: Points = 0
    build_error: Points = 0


def _finding_code(code: str) -> str:
    if code not in Penalties.model_fields:
        raise ValueError(unknown("finding", code, list(Penalties.model_fields)))
    return code


class Score(Section):
    points: PointsByMethod = PointsByMethod(best=100)
    ntu_table: FilePath | None = None
    ntu_quality_share: float = Field(default=0.8, ge=0, le=1)
    clamp: bool = False
    quality_on: Literal["all", "hidden"] = "all"
    tie_seconds: float = Field(default=0.1, ge=0)
    tie_percent: float = Field(default=5, ge=0, le=100)
    late_percent: list[Annotated[float, Field(ge=0, le=100)]] = []
    penalties: Penalties = Penalties()
    forbid: Annotated[list[Annotated[str, AfterValidator(_finding_code)]], BeforeValidator(listed)] = []
    out_of: float | None = Field(default=None, gt=0)  # the full grade, marks included; only pages use it
    marks: FilePath | None = None
    past: FilePath | None = None

    @property
    def time_counts(self) -> bool:
        """Whether a run's time can affect its points."""
        return bool(self.points.runtime_rank or (self.points.ntu and self.ntu_quality_share < 1))
