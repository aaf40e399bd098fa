"""The kinds of value that the tables of an assignment file are made of."""

import shlex
from pathlib import Path
from typing import Annotated, Any

from pydantic import (
    AfterValidator,
    BaseModel,
    BeforeValidator,
    ConfigDict,
    Field,
    ValidationInfo,
)

from pdgrade._grader.common.student_ids import StudentId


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


def listed(value: Any) -> Any:
    return [value] if isinstance(value, str) else value


FilePath = Annotated[Path, Field(strict=False), AfterValidator(_beside_the_file)]
InnerPath = Annotated[str, AfterValidator(_inside_the_submission)]
Command = Annotated[list[str], BeforeValidator(_words)]
IdText = Annotated[str, AfterValidator(lambda text: StudentId(text).text)]
Seconds = Annotated[float, Field(gt=0, le=10**6)]
Megabytes = Annotated[float, Field(gt=0, le=10**7)]
Points = Annotated[float, Field(ge=0)]


class Section(BaseModel):
    model_config = ConfigDict(frozen=True, extra="forbid", strict=True, allow_inf_nan=False)


def merged(base: dict[str, Any], top: dict[str, Any]) -> dict[str, Any]:
    """Merge two tables key by key. The points are replaced whole: whoever gives any gives them all."""
    both = base | top
    for key, value in top.items():
        if key != "points" and isinstance(value, dict) and isinstance(base.get(key), dict):
            both[key] = merged(base[key], value)
    return both
