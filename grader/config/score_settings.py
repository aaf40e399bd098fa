"""The table [score] of an assignment file."""

from typing import Annotated

from pydantic import (
    Field,
)

from pdgrade._grader.config.fields import FilePath, Points, Section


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
    binaries: Points = 0
    clean: Points = 0
    overlay: Points = 0


class Score(Section):
    points: PointsByMethod = PointsByMethod(best=100)
    ntu_table: FilePath | None = None
    ntu_quality_share: float = Field(default=0.8, ge=0, le=1)
    clamp: bool = False
    late_percent: list[Annotated[float, Field(ge=0, le=100)]] = []
    penalties: Penalties = Penalties()
    marks: FilePath | None = None
    past: FilePath | None = None
