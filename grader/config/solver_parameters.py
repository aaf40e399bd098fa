"""Choosing a reference algorithm and its parameters, by name or from a file."""

from collections.abc import Iterator, Mapping
from importlib import import_module
from pathlib import Path
from pkgutil import resolve_name
from types import ModuleType
from typing import Any

import tomli_w
from pydantic import AliasChoices

from pdgrade._grader.common.errors import InputError, SetupError, unknown
from pdgrade._grader.common.findings import Finding, listing
from pdgrade._grader.common.toml_files import read_toml
from pdgrade._grader.problems.table import PROBLEMS
from pdgrade._solver.parameters import Parameters
from pdgrade._solver.registry import Algorithm

VERSION = 1


def find_algorithm(problem: str, name: str) -> Algorithm:
    algorithms: dict[str, Algorithm] = resolve_name(PROBLEMS[problem].algorithms)
    if name not in algorithms:
        raise InputError(unknown(f"{problem} algorithm", name, list(algorithms)))
    return algorithms[name]


def load_algorithm(algorithm: Algorithm) -> ModuleType:
    try:
        return import_module(algorithm.module)
    except ModuleNotFoundError as error:
        if not algorithm.module.startswith(str(error.name)):
            raise
        raise SetupError("this pdgrade came from a course's kit that holds no reference solver") from error


def choose_algorithm(problem: str, name: str | None, path: Path | None) -> tuple[Algorithm, Parameters]:
    """Return the algorithm and its parameters: the one named, else the one in the file, else auto."""
    if path is None:
        algorithm = find_algorithm(problem, name or "auto")
        return algorithm, algorithm.parameters()
    file = read_toml(path)
    file.require_version(VERSION)
    values = {key: value for key, value in file.data.items() if key != "version"}
    own = str(values.pop("algorithm", name or "auto"))
    if name not in (None, own):
        raise file.error(["algorithm"], f"these parameters are for {own}, not {name}")
    try:
        algorithm = find_algorithm(problem, own)
    except InputError as error:
        raise file.error(["algorithm"], str(error)) from error
    return algorithm, file.validate(algorithm.parameters, values)


def parameter_text(algorithm: str | None, values: Mapping[str, Any]) -> str:
    """Return the text of a parameter file. That of a student's program names no algorithm."""
    return tomli_w.dumps({"version": VERSION, **({"algorithm": algorithm} if algorithm else {}), **values})


def retired_warnings(algorithm: Algorithm, path: Path | None) -> list[Finding]:
    """Return a warning if a parameter file sets what earlier releases had and this one ignores."""
    names = [
        name
        for name in _dotted(read_toml(path).data if path else {})
        if not with_present_names(algorithm.parameters, {name: 0})
    ]
    if not names:
        return []
    return [Finding("retired-parameter", f"{path}: these no longer have any effect: {listing(names)}")]


def with_present_names(model: type[Parameters], values: Mapping[str, Any]) -> dict[str, Any]:
    """Return `values` with former names replaced by present ones, and without retired parameters.

    Nested parameters may be given as tables or by dotted names. An unknown name is kept as it is.
    """
    renamed = {}
    for key, value in values.items():
        name, dot, rest = key.partition(".")
        if name in model.retired:
            continue
        name = _present_name(model, name)
        inner = model.model_fields[name].default if name in model.model_fields else None
        if isinstance(inner, Parameters) and dot:
            nested = with_present_names(type(inner), {rest: value})
            renamed.update({f"{name}.{leaf}": item for leaf, item in nested.items()})
        elif isinstance(inner, Parameters) and isinstance(value, Mapping):
            renamed[name] = with_present_names(type(inner), value)
        else:
            renamed[name + dot + rest] = value
    return renamed


def _present_name(model: type[Parameters], name: str) -> str:
    for present, field in model.model_fields.items():
        if isinstance(field.validation_alias, AliasChoices) and name in field.validation_alias.choices:
            return present
    return name


def _dotted(table: Mapping[str, Any]) -> Iterator[str]:
    for name, value in table.items():
        yield from (f"{name}.{inner}" for inner in _dotted(value)) if isinstance(value, dict) else [name]
