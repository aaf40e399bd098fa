"""The tables [students.<id>] of an assignment file, which override settings for one student."""

from typing import Annotated, Any, Literal, Self, TypeVar

from pydantic import BeforeValidator, model_serializer

from pdgrade._grader.config.build_settings import Build
from pdgrade._grader.config.fields import IdText, InnerPath, Section, listed, merged
from pdgrade._grader.config.run_settings import Limits, RunSettings, SandboxSettings

Table = TypeVar("Table", bound=Section)
OVERRIDES = ("build", "run", "limits", "sandbox")
SCORING_KEYS = ("sets_scale", "disqualified", "reason")  # those that change no run


class StudentSettings(Section):
    """In build, run, limits and sandbox, only the keys that the file gives count."""

    upload: str = ""
    """The file or folder that is theirs and counts, or the archive within it."""
    root: InnerPath | None = None
    """The project's folder. `.` takes the loose files and not an archive beside them."""
    report: InnerPath | Literal[False] = ""
    """Their report, or `false` if they have none."""
    group: Annotated[list[IdText], BeforeValidator(listed)] = []
    """The others who share this submission. The student's own id alone says that nobody does."""
    build: Build = Build()
    """Keys that replace the class's."""
    run: RunSettings = RunSettings()
    """Keys that replace the class's."""
    limits: Limits = Limits()
    """Keys that replace the class's."""
    sandbox: SandboxSettings = SandboxSettings()
    """Folders and variables that are added to the class's."""
    sets_scale: bool = True
    """`false` keeps their results out of everyone else's points."""
    disqualified: bool = False
    """Grade 0, no rank, and no part in the scale."""
    reason: str = ""
    """Your explanation, which the student sees."""

    @property
    def has_overrides(self) -> bool:
        return not self.model_fields_set.isdisjoint(OVERRIDES)

    def with_keys(self, keys: dict[str, Any]) -> Self:
        """Return the table with more keys, given as they would be read from a file."""
        return self.model_validate(merged(self.model_dump(), keys))

    @model_serializer
    def _given_keys(self) -> dict[str, Any]:
        """Dump only what the file gives, so that a stored copy overrides no more than that."""
        given = {key: getattr(self, key) for key in type(self).model_fields if key in self.model_fields_set}
        return {
            k: v.model_dump(exclude_unset=True) if isinstance(v, Section) else v for k, v in given.items()
        }


def overridden(base: Table, own: Table) -> Table:
    """Return the class's table with the keys that the student's gives. Paths and variables are added."""
    changes: dict[str, Any] = {}
    for key in own.model_fields_set:
        old = getattr(base, key)
        new = getattr(own, key)
        if isinstance(new, Section):
            new = overridden(old, new)
        elif isinstance(own, SandboxSettings) and isinstance(new, dict | list):
            new = old | new if isinstance(new, dict) else old + new
        changes[key] = new
    return base.model_copy(update=changes)
