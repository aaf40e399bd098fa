"""The tables [students.<id>] of an assignment file, which override settings for one student."""

from collections.abc import Mapping
from typing import Annotated, Any, Literal, Self, TypeVar

from pydantic import BeforeValidator, model_serializer

from pdgrade._grader.config.build_settings import Build
from pdgrade._grader.config.fields import IdText, InnerPath, Section, listed
from pdgrade._grader.config.run_settings import Limits, RunSettings, SandboxSettings

Table = TypeVar("Table", bound=Section)
OVERRIDES = ("build", "run", "limits", "sandbox")
SCORING_KEYS = ("sets_scale", "disqualified", "reason")  # those that change no run


class StudentSettings(Section):
    """In build, run, limits and sandbox, only the keys that the file gives count."""

    upload: str = ""  # the name of the file or folder that is theirs and counts
    root: InnerPath | None = None  # the project's folder, inside the submission
    report: InnerPath | Literal[False] = ""  # their report, inside the project, or that they have none
    group: Annotated[
        list[IdText], BeforeValidator(listed)
    ] = []  # the other students who share this submission
    build: Build = Build()
    run: RunSettings = RunSettings()
    limits: Limits = Limits()
    sandbox: SandboxSettings = SandboxSettings()
    sets_scale: bool = True  # False if nobody else's points are to be measured against theirs
    disqualified: bool = False
    reason: str = ""

    @property
    def has_overrides(self) -> bool:
        return not self.model_fields_set.isdisjoint(OVERRIDES)

    def with_keys(self, keys: Mapping[str, Any]) -> Self:
        """Return the table with more keys, given as they would be read from a file."""
        return self.model_validate(merged(self.model_dump(), keys))

    @model_serializer
    def _given_keys(self) -> dict[str, Any]:
        """Dump only what the file gives, so that a stored copy overrides no more than that."""
        given = {key: getattr(self, key) for key in type(self).model_fields if key in self.model_fields_set}
        return {
            k: v.model_dump(exclude_unset=True) if isinstance(v, Section) else v for k, v in given.items()
        }


def merged(base: Mapping[str, Any], more: Mapping[str, Any]) -> dict[str, Any]:
    """Return the keys of both, at every depth. Those of the second win."""
    both = dict(base)
    for key, value in more.items():
        both[key] = merged(base.get(key, {}), value) if isinstance(value, Mapping) else value
    return both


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
