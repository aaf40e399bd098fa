"""The table [score] of an assignment file."""

from contextlib import suppress
from datetime import datetime
from typing import Annotated, Literal

from pydantic import (
    AfterValidator,
    BeforeValidator,
    Field,
)

from pdgrade._grader.common.catalogue import PRICED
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


def _finding_code(code: str) -> str:
    if code not in PRICED:
        raise ValueError(unknown("finding", code, PRICED))
    return code


def _moment(value: object) -> datetime:
    """Without its zone, a deadline would depend on the machine that grades."""
    with suppress(ValueError):
        moment = datetime.fromisoformat(str(value))
        if moment.tzinfo:
            return moment
    raise ValueError("give the date, the time and the zone, as in 2026-03-20T23:59:00+08:00")


FindingCode = Annotated[str, AfterValidator(_finding_code)]


class Score(Section):
    points: PointsByMethod = PointsByMethod(best=100)
    ntu_table: FilePath | None = None
    ntu_quality_share: float = Field(default=0.8, ge=0, le=1)
    clamp: bool = False
    quality_on: Literal["all", "hidden"] = "all"
    tie_seconds: float = Field(default=0.1, ge=0)
    tie_percent: float = Field(default=5, ge=0, le=100)
    late_percent: list[Annotated[float, Field(ge=0, le=100)]] = []
    deadline: Annotated[datetime, BeforeValidator(_moment)] | None = None
    late_folders: dict[str, Annotated[float, Field(ge=0)]] = {}  # the days for the work in each, by name
    penalties: dict[FindingCode, Points] = {}
    forbid: Annotated[list[FindingCode], BeforeValidator(listed)] = []
    out_of: float | None = Field(default=None, gt=0)  # the full grade, marks included; only pages use it
    marks: FilePath | None = None
    past: FilePath | None = None

    @property
    def prices(self) -> dict[str, float]:
        """The points that are taken off for each code of a finding, where there are any."""
        return {code: self.penalties[code] for code in PRICED if self.penalties.get(code)}

    @property
    def lateness_costs(self) -> bool:
        return any(self.late_percent)

    @property
    def uses_scale(self) -> bool:
        """Whether points depend on the class, the reference or a past class."""
        return bool(self.points.given.keys() - {"legal", "baseline"})

    @property
    def time_counts(self) -> bool:
        """Whether a run's time can affect its points."""
        return bool(self.points.runtime_rank or (self.points.ntu and self.ntu_quality_share < 1))
