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
    """The points of each method. Giving it replaces all of the preset's."""
    ntu_table: FilePath | None = None
    """NTU's `.list` file of a past class. Cases match by name or file name, floorplans only at alpha 0.5."""
    ntu_quality_share: float = Field(default=0.8, ge=0, le=1)
    """The weight of quality against time in `ntu` points."""
    clamp: bool = False
    """Keep both of NTU's marks between 0 and 10."""
    quality_on: Literal["all", "hidden"] = "all"
    """With `hidden`, points for quality come from the hidden cases alone, which then carry more."""
    tie_seconds: float = Field(default=0.1, ge=0)
    """Times this close count as equal."""
    tie_percent: float = Field(default=5, ge=0, le=100)
    """So do times within this percentage. With both at 0, times rank by hundredths of a second."""
    late_percent: list[Annotated[float, Field(ge=0, le=100)]] = []
    """What lateness costs after one day, two days and so on. The last holds from then on."""
    deadline: Annotated[datetime, BeforeValidator(_moment)] | None = None
    """With its zone, as in `2026-03-20T23:59:00+08:00`."""
    late_folders: dict[str, Annotated[float, Field(ge=0)]] = {}
    """The days late for the work in each folder, by its name."""
    penalties: dict[FindingCode, Points] = {}
    """The points taken off for each kind of finding, once."""
    forbid: Annotated[list[FindingCode], BeforeValidator(listed)] = []
    """The findings that turn a submission into `build_failed`."""
    out_of: float | None = Field(default=None, gt=0)
    """The full grade, if it is not the sum of the points and the columns."""
    marks: Annotated[list[FilePath], BeforeValidator(lambda value: listed(value or []))] = []
    """The marks sheet, or several."""
    columns: Annotated[dict[str, Points], AfterValidator(_mark_columns)] = {}
    """The marks that count, each with its maximum. Without it, `report` and `demo` count, with none."""
    curve: FormulaText | None = None
    """A formula that maps the grade, such as `min(100, grade + 5)`."""
    scale: Literal["all", "on_time"] = "all"
    """With `on_time`, late work sets no best and moves no rank."""
    rank_by: Annotated[list[FormulaText], BeforeValidator(listed), Field(min_length=1)] = ["objective"]
    """The figures that rank a case, least first. With several, the sum of those ranks breaks ties."""
    past: FilePath | None = None
    """A sheet with `name`, `case`, `objective` and `seconds`, whose rows the pages show without a rank."""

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
