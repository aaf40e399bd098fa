"""Users' TOML files, checked against a model, with errors that name the line."""

import re
import tomllib
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Any, TypeVar, get_args

from pydantic import BaseModel, ValidationError

from pdgrade._grader.common.errors import FileError, unknown
from pdgrade._grader.common.findings import shown
from pdgrade._grader.common.text import read_text

MAX_TOML_BYTES = 2**20

Model = TypeVar("Model", bound=BaseModel)
Place = Sequence[str | int]


@dataclass(frozen=True)
class TomlFile:
    path: Path
    text: str
    data: dict[str, Any]

    def error(self, place: Place, cause: str) -> FileError:
        return FileError(str(self.path), self._line_of(place), cause)

    def require_version(self, newest: int) -> None:
        version = self.data.get("version", newest)
        if type(version) is not int or not 1 <= version <= newest:
            cause = f"version is {shown(repr(version))}, but this pdgrade reads up to {newest}; upgrade it"
            raise self.error(["version"], cause)

    def validate(self, model: type[Model], data: Mapping[str, Any]) -> Model:
        try:
            return model.model_validate(data, context=self.path.absolute().parent)
        except ValidationError as error:
            # A misspelt key is also a missing one; the spelling is the cause.
            first = min(error.errors(), key=lambda item: item["type"] != "extra_forbidden")
            place = first["loc"]
            raise self.error(place, _describe(model, place, first)) from error

    def _line_of(self, place: Place) -> int | None:
        """The line whose key shares the longest start with this place."""
        table: list[str | int] = []
        seen: dict[str, int] = {}
        best_depth = 0
        best_line = None
        for number, line in enumerate(self.text.split("\n"), 1):
            header = re.match(r"\s*(\[\[?)([^\]]+)\]", line)
            if header:
                table = [*_key_parts(header[2])]
                if header[1] == "[[":
                    seen[header[2]] = seen.get(header[2], -1) + 1
                    table.append(seen[header[2]])
                key = table
            elif pair := re.match(r"\s*([^#=]+)=", line):
                key = [*table, *_key_parts(pair[1])]
            else:
                continue
            depth = min(len(key), len(place))
            if depth > best_depth and list(place[:depth]) == key[:depth]:
                best_depth = depth
                best_line = number
        return best_line


def read_toml(path: Path) -> TomlFile:
    text = str(read_text(path, MAX_TOML_BYTES))
    try:
        return TomlFile(path, text, tomllib.loads(text))
    except (ValueError, RecursionError) as error:
        cause, *line = re.split(r" \(at line (\d+), column \d+\)", str(error))
        if "escape" in cause or "hex value" in cause:
            cause += "; write paths with / and patterns in 'single quotes'"
        raise FileError(str(path), int(line[0]) if line else None, f"not valid TOML: {cause}") from error


def _key_parts(key: str) -> list[str]:
    return [part.strip().strip("\"'") for part in key.split(".")]


def _describe(model: type[BaseModel], place: Place, error: Mapping[str, Any]) -> str:
    name = shown(".".join(part for part in place if isinstance(part, str) and part != "[key]"))
    if error["type"] == "extra_forbidden":
        return unknown("key", shown(str(place[-1])), _keys_at(model, place[:-1]))
    if error["type"] == "missing":
        return f"the key {name} is missing"
    if error["type"] == "value_error":
        return f"{name}: {error['ctx']['error']}" if name else str(error["ctx"]["error"])
    return f"{name} is {shown(repr(error['input']))}; {error['msg'].replace('Input', 'it', 1)}"


def _keys_at(model: type[BaseModel], place: Place) -> list[str]:
    for part in place:
        if part in model.model_fields:
            inner = [model.model_fields[str(part)].annotation]
            inner += get_args(inner[0])
            model = next((t for t in inner if isinstance(t, type) and issubclass(t, BaseModel)), model)
    return list(model.model_fields)
