"""The table [score] of an assignment file."""

import math
from contextlib import suppress
from datetime import datetime
from typing import Annotated, Any, Literal

from pydantic import (
    AfterValidator,
    BeforeValidator,
    ConfigDict,
    Field,
    model_validator,
)

from pdgrade._grader.common.catalogue import PRICED
from pdgrade._grader.common.csv_files import heading_key
from pdgrade._grader.common.errors import unknown
from pdgrade._grader.config.fields import FilePath, Points, Section, listed
from pdgrade._grader.config.formulas import formula

FIXED_MARK_COLUMNS = (
    "id",
    "name",
    "late_days",
    "extension_days",
    "adjustment",
    "reason",
    "comment",
    "handed_in",
)


def _formula_text(text: str) -> str:
    formula(text)
    return text


FormulaText = Annotated[str, AfterValidator(_formula_text)]


class OwnMethod(Section):
    points: Points
    earn: FormulaText


class PointsByMethod(Section):
    """The points that each built-in way of scoring gives. Any other key is a method of the TA's own."""

    model_config = ConfigDict(extra="allow")
    __pydantic_extra__: dict[str, OwnMethod] = Field(init=False)

    legal: Points = 0
    best: Points = 0
    reference: Points = 0
    baseline: Points = 0
    quality_rank: Points = 0
    runtime_rank: Points = 0
    ntu: Points = 0

    @model_validator(mode="before")
    @classmethod
    def _own_methods_have_own_names(cls, data: Any) -> Any:
        for name, value in data.items() if isinstance(data, dict) else ():
            if name in cls.model_fields and isinstance(value, dict):
                raise ValueError(f"{name} is a built-in method; give your formula another name")
            if name not in cls.model_fields and isinstance(value, str):
                raise ValueError(f'write a formula as {name} = {{ points = 30, earn = "best / objective" }}')
            if name not in cls.model_fields and not isinstance(value, dict):
                raise ValueError(unknown("key", name, list(cls.model_fields)))
            for key in value.keys() - OwnMethod.model_fields if isinstance(value, dict) else ():
                raise ValueError(unknown("key", key, list(OwnMethod.model_fields)))
        return data

    @property
    def own(self) -> dict[str, OwnMethod]:
        return self.__pydantic_extra__ or {}

    @property
    def given(self) -> dict[str, float]:
        points = {name: getattr(self, name) for name in type(self).model_fields}
        points |= {name: method.points for name, method in self.own.items()}
        return {name: value for name, value in points.items() if value}

    @property
    def names_the_reference(self) -> bool:
        return bool(self.reference) or any(
            "reference" in formula(each.earn).names for each in self.own.values()
        )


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


def _mark_columns(columns: dict[str, float]) -> dict[str, float]:
    taken = set(map(heading_key, ("", *FIXED_MARK_COLUMNS)))
    for name in columns:
        if heading_key(name) in taken:
            raise ValueError(f"the marks sheet already has a column like {name!r}; choose another name")
        taken.add(heading_key(name))
    return columns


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
    out_of: float | None = Field(default=None, gt=0)  # the full grade, marks included
    marks: Annotated[list[FilePath], BeforeValidator(lambda value: listed(value or []))] = []
    columns: Annotated[dict[str, Points], AfterValidator(_mark_columns)] = {}  # each with its maximum
    curve: FormulaText | None = None
    scale: Literal["all", "on_time"] = "all"
    rank_by: Annotated[list[FormulaText], BeforeValidator(listed), Field(min_length=1)] = ["objective"]
    past: FilePath | None = None

    @property
    def prices(self) -> dict[str, float]:
        """The points that are taken off for each code of a finding, where there are any."""
        return {code: self.penalties[code] for code in PRICED if self.penalties.get(code)}

    @property
    def lateness_costs(self) -> bool:
        return any(self.late_percent)

    @property
    def mark_columns(self) -> dict[str, float]:
        """The columns of the marks that are added to the score, each with its maximum."""
        return self.columns or {"report": math.inf, "demo": math.inf}
