"""What an assignment file can say. Presets are files of the same kind, without cases."""

from functools import cache
from pathlib import Path
from typing import Annotated, Any, Literal, Self

from pydantic import (
    AfterValidator,
    BeforeValidator,
    Field,
    model_validator,
)

from pdgrade._grader.common.student_ids import StudentId, ids_among
from pdgrade._grader.config.build_settings import Build, Intake
from pdgrade._grader.config.checker_settings import Checker
from pdgrade._grader.config.fields import FilePath, IdText, InnerPath, Points, Seconds, Section, listed
from pdgrade._grader.config.run_settings import Limits, RunSettings, SandboxSettings
from pdgrade._grader.config.score_settings import Score
from pdgrade._grader.config.student_settings import OVERRIDES, StudentSettings, overridden
from pdgrade._grader.formats import CaseOptions, Format, check_options, find_format
from pdgrade._grader.problems.table import PROBLEMS

VERSION = 1
EXTERNAL = "external"  # the format of an assignment that the course's own checker judges
REFERENCE_SECONDS = 10.0
EFFORT_PER_SECOND = 10
_NO_SETTINGS = StudentSettings()
_student_id = cache(StudentId)


def _format_name(name: str) -> str:
    return name if name == EXTERNAL else find_format(name).name


class Reference(Section):
    enabled: bool = True
    """Whether to run the reference solver."""
    seconds: Seconds | None = None
    """Its budget, as ten units of effort for each second. The default is 10, or the time limit if less."""
    effort: int | None = Field(default=None, ge=1, le=10**6)
    """Its budget on each case, in place of `seconds`. Load on the machine cannot spoil the result."""
    seed: int = Field(default=0, ge=0)
    """Its random seed."""
    threads: int = Field(default=1, ge=1, le=256)
    """How many threads it uses."""
    algorithm: str | None = None
    """An algorithm other than `auto`."""
    params: FilePath | None = None
    """A parameter file."""

    @model_validator(mode="after")
    def _one_budget(self) -> Self:
        if self.seconds and self.effort:
            raise ValueError("give seconds or effort, not both")
        return self


class Export(Section):
    course: Literal["nthu-2020", "nthu-2023", "nthu-2025"] = "nthu-2020"
    """The year whose columns `export --as course` writes."""


class Options(Section):
    ratio: float | None = None
    """The dead-space ratio."""
    alpha: float | None = None
    """The weight of the area in the cost."""
    ways: int | None = None
    """The number of parts."""
    imbalance: float | None = None
    """The allowed imbalance, in percent."""
    slicing: bool | None = None
    """Require a slicing floorplan."""


class CaseSettings(Section):
    name: str = Field(min_length=1, max_length=100)
    """The case's name."""
    inputs: Annotated[list[FilePath], BeforeValidator(listed)] = Field(min_length=1)
    """Its files, in the order that `pdgrade formats` shows."""
    options: Options = Options()
    """Options that differ from the assignment's."""
    hidden: bool = False
    """Keep it from students. `init` sets this for names such as `hidden1`."""
    weight: float = Field(default=1, ge=0)
    """Its weight in the mean over the cases."""
    baseline: float | None = None
    """The objective to beat."""
    seconds: Seconds | None = None
    """Its own time limit."""
    values: dict[Annotated[str, Field(pattern=r"^\w+$")], str | int | float] = {}
    """More placeholders, such as `{ k = 4 }` for `{k}`."""
    program: InnerPath = ""
    """Another program that the build makes, to run in place of the usual one."""
    cores: int | None = Field(default=None, ge=1, le=1024)
    """Its own number of cores."""
    bonus: Points = 0
    """The points that it gives on top of the score, in which it then has no weight."""

    @model_validator(mode="before")
    @classmethod
    def _bonus_has_no_weight(cls, data: Any) -> Any:
        if not (isinstance(data, dict) and data.get("bonus")):
            return data
        if data.get("weight"):
            raise ValueError("a case with a bonus is outside the weighted mean; leave out its weight")
        return {**data, "weight": 0}

    @property
    def placeholders(self) -> dict[str, list[str]]:
        """The placeholders that the case has besides its files and options."""
        return {"case": [self.name]} | {name: [str(value)] for name, value in self.values.items()}


class Assignment(Section):
    version: int = VERSION
    """The version of this file format."""
    preset: str = ""
    """The preset whose keys this file starts from."""
    title: str = "Leaderboard"
    """The heading of the pages."""
    format: Annotated[str, AfterValidator(_format_name)]
    """The format, or `external`. Without a preset, give it and `run.command`."""
    strict: bool = False
    """Refuse correct solutions in a form that a course's own checker may refuse."""
    options: Options = Options()
    variants: list[Options] = []
    """In a preset: sets of options, for each of which `init` lists every case."""
    intake: Intake = Intake()
    build: Build = Build()
    run: RunSettings
    limits: Limits = Limits()
    assumed_limits: list[str] = []
    """In a preset: the limits that the course never stated."""
    sandbox: SandboxSettings = SandboxSettings()
    reference: Reference = Reference()
    checker: Checker | None = None
    score: Score = Score()
    export: Export = Export()
    students: dict[IdText, StudentSettings] = {}
    cases: list[CaseSettings] = []
    _source: Path | None = None

    @property
    def source(self) -> Path | None:
        """The file that it was read from. A stored one has none."""
        return self._source

    def read_from(self, source: Path) -> Self:
        copy = self.model_copy()
        copy._source = source.resolve()
        return copy

    @property
    def is_external(self) -> bool:
        return self.format == EXTERNAL

    @property
    def case_format(self) -> Format[Any]:
        return find_format(self.format)

    @property
    def objective_name(self) -> str:
        """What the objective is called, such as cut or wirelength."""
        return (
            self.checker.objective_name if self.is_external and self.checker else self.case_format.objective
        )

    @property
    def figure_names(self) -> list[str]:
        """The figures that a legal result has."""
        if self.is_external:
            return list(self.checker.figures) if self.checker else []
        return list(dict.fromkeys([self.objective_name, *PROBLEMS[self.case_format.problem].figures]))

    @property
    def sign(self) -> int:
        """Multiplying an objective by this, 1 or -1, gives a figure of which lower is better."""
        return -1 if self.is_external and self.checker and self.checker.goal == "max" else 1

    def settings_of(self, student: StudentId | None) -> StudentSettings:
        """Return the student's own table, or an empty one."""
        own = (table for key, table in self.students.items() if _student_id(key) == student)
        return next(own, _NO_SETTINGS)

    def groups(self) -> dict[StudentId, list[StudentId]]:
        """Return each student's group as the tables give it, in their order. Groups that overlap are one."""
        groups: dict[StudentId, list[StudentId]] = {}
        for text, table in self.students.items():
            listed = ids_among([text, *table.group]) if table.group else []
            earlier = [member for student in listed for member in groups.get(student, ())]
            members = list(dict.fromkeys(earlier + listed))
            groups |= dict.fromkeys(members, members)
        return groups

    def overrides_of(self, student: StudentId | None) -> StudentSettings:
        """Return the table by which a student's upload is built and run: their own, or else their group's."""
        own = self.settings_of(student)
        if own.has_overrides or not student:
            return own
        partners = map(self.settings_of, self.groups().get(student, ()))
        return next((table for table in partners if table.has_overrides), own)

    def for_student(self, student: StudentId | None) -> Self:
        """Return the assignment as it applies to one student, with their overrides in place."""
        own = self.overrides_of(student)
        if not own.has_overrides:
            return self
        changes = {name: overridden(getattr(self, name), getattr(own, name)) for name in OVERRIDES}
        return self.model_copy(update=changes)

    def with_table(self, student: StudentId, table: StudentSettings) -> Self:
        """Return the assignment as it would be if a student had this table."""
        others = {key: own for key, own in self.students.items() if _student_id(key) != student}
        return self.model_copy(update={"students": {str(student): table, **others}})

    def for_anybody(self) -> Self:
        """Return the assignment without the tables and overlays of this class's students."""
        intake = self.intake.model_copy(update={"overlay": None})
        return self.model_copy(update={"intake": intake, "students": {}})

    def options_of(self, case: CaseSettings) -> CaseOptions:
        """Return the case's options over the assignment's. Raises InputError if the format refuses them."""
        options = CaseOptions(
            **self.options.model_dump(exclude_none=True) | case.options.model_dump(exclude_none=True)
        )
        if not self.is_external:
            check_options(self.case_format, options)
        return options

    def limits_of(self, case: CaseSettings, student: StudentId | None = None) -> Limits:
        """Return the limits on a case. A student's own outrank the case's, which outrank the class's."""
        limits = self.limits.model_copy(
            update={"seconds": case.seconds or self.limits.seconds, "cores": case.cores or self.limits.cores}
        )
        return overridden(limits, self.overrides_of(student).limits)

    @property
    def reference_effort(self) -> int:
        """The reference's budget on each case. It is counted work, so that load cannot spoil its result."""
        seconds = self.reference.seconds or min(REFERENCE_SECONDS, self.limits.seconds)
        return self.reference.effort or min(max(round(seconds * EFFORT_PER_SECOND), 1), 10**6)
