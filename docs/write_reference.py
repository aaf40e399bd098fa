"""Writes docs/reference from the code: python docs/write_reference.py"""

import ast
import inspect
import json
import re
from collections.abc import Iterable, Iterator, Sequence
from importlib import import_module
from itertools import pairwise
from pathlib import Path
from typing import Any, Literal, get_args, get_origin, get_type_hints

import typer
from pydantic import BaseModel
from pydantic.fields import FieldInfo

from pdgrade.__main__ import COMMANDS
from pdgrade._grader.config.schema import Assignment, CaseSettings
from pdgrade._grader.config.student_settings import StudentSettings
from pdgrade._solver.registry import ALGORITHMS

FOLDER = Path(__file__).parent / "reference"
_WRITTEN = "<!-- Written by docs/write_reference.py. Edit the code instead. -->"


def pages() -> dict[str, str]:
    """Return each page's text by its file's name."""
    parts = {"commands.md": _commands(), "settings.md": _settings(), "parameters.md": _parameters()}
    return {name: "\n\n".join([_WRITTEN, *own]) + "\n" for name, own in parts.items()}


def _commands() -> Iterator[str]:
    yield "# Commands"
    yield (
        "`check`, `solve`, `selfcheck` and `bench` exit with 1 for a failure, and `doctor` if the machine "
        "cannot grade. `grade` exits with 0 whatever the verdicts, and with 3 while a run is "
        "[owed](../glossary.md) or a formula fails. A command that an open question stops also exits with 3, "
        "and one with a bad call, case or assignment file with 2. An assignment's folder serves for its file."
    )
    for name, summary in COMMANDS.items():
        app = typer.Typer(add_completion=False)
        run = import_module(f"pdgrade.commands.{name}").run
        app.command(name)(run)
        parameters = typer.main.get_command(app).params
        needed = [_call(each) for each in parameters if each.required]
        optional = [f"[{_call(each)}]" for each in parameters if _is_argument(each) and not each.required]
        yield f"## {name}\n\n{summary}\n\n```text\n{' '.join(['pdgrade', name, *needed, *optional])}\n```"
        kinds = get_type_hints(run)
        meanings = {f"`{_call(each)}`": _meaning(each, kinds[str(each.name)]) for each in parameters}
        rows = [(call, meaning) for call, meaning in meanings.items() if meaning]
        if rows:
            yield _table(["Argument or option", "Meaning"], rows)


def _is_argument(parameter: Any) -> bool:
    return bool(parameter.param_type_name == "argument")


def _call(parameter: Any) -> str:
    """Typer's own wording of this changes between its versions."""
    value = str(parameter.metavar or parameter.name.upper())
    if _is_argument(parameter):
        return value.replace("[", "").replace("]", "")
    names = ", ".join([*parameter.opts, *parameter.secondary_opts])
    return names if parameter.is_flag else f"{names} {value}"


def _meaning(parameter: Any, kind: Any) -> str:
    parts = f"{parameter.help or ''} {_choices(kind)}".split()
    is_list = any(get_origin(each) is list for each in (kind, *get_args(kind)))
    if is_list and not _is_argument(parameter) and "repeated" not in str(parameter.help):
        parts.append("May be repeated.")
    if parameter.default is True:
        parts.append(f"[default: {parameter.opts[0]}]")
    elif parameter.default not in (None, "") and parameter.default is not False:
        parts.append(f"[default: {parameter.default}]")
    return " ".join(parts)


def _choices(kind: Any) -> str:
    literals = [each for each in (kind, *get_args(kind)) if get_origin(each) is Literal]
    choices = [f"`{choice}`" for literal in literals for choice in get_args(literal)]
    return f"One of {', '.join(choices)}." if choices[1:] else ""


def _settings() -> Iterator[str]:
    yield "# Settings"
    yield (
        "These are the keys of an assignment file. A [preset](../../grader/config/presets) is a file of the "
        "same kind, whose keys yours overrides. The defaults hold where neither says anything. Paths are "
        "relative to your file, and an unknown key is an error."
    )
    yield (
        "A command is a string or a list of words, and no shell sees it. If you need one, write "
        '`["sh", "-c", "g++ -O2 *.cpp -o bin/fm"]`.'
    )
    yield _table(["Placeholder", "It becomes"], _PLACEHOLDERS)
    yield from _section("The top of the file", Assignment)
    yield from _section("`[[cases]]`", CaseSettings)
    yield from _section("`[students.<id>]`", StudentSettings)


_PLACEHOLDERS = [
    ("`{program}`", "The built program"),
    ("`{inputs}`, `{input}`, `{input2}` and so on", "All of the case's files, the first, the second"),
    ("`{stem}`, `{case}`", "The first file's name without its ending, and the case's name"),
    ("`{output}`", "The file to write: `run.output`, or else `<first input>.out` beside that input"),
    ("`{ratio}`, `{alpha}`, `{ways}`, `{imbalance}`", "The case's options"),
]


def _section(heading: str, model: type[BaseModel], prefix: str = "") -> Iterator[str]:
    """Yield a table of the described keys. Every other key must be a table, which follows."""
    meanings = _attribute_docstrings(model)
    fields = model.model_fields
    yield f"## {heading}"
    yield _keys({name: (field, meanings[name]) for name, field in fields.items() if name in meanings})
    for name in [name for name in fields if name not in meanings and name not in ("cases", "students")]:
        [table] = filter(_is_model, [fields[name].annotation, *get_args(fields[name].annotation)])
        yield from _section(f"`[{prefix}{name}]`", table, f"{prefix}{name}.")


def _attribute_docstrings(model: type[BaseModel]) -> dict[str, str]:
    """Pydantic can read these too, but it would do so at the start of every command."""
    found = {}
    for base in model.__mro__[: model.__mro__.index(BaseModel)]:
        [definition] = ast.parse(inspect.getsource(base)).body
        assert isinstance(definition, ast.ClassDef)
        for field, after in pairwise(definition.body):
            if isinstance(field, ast.AnnAssign) and isinstance(after, ast.Expr):
                found[ast.unparse(field.target)] = ast.literal_eval(after.value)
    return found


def _parameters() -> Iterator[str]:
    yield "# Solver parameters"
    yield (
        "These are the keys of a [parameter file](../solvers.md#parameter-files). Lengths are in sides of an "
        "average block, and temperatures are relative to the case's own wires or gains, so the defaults "
        "serve cases of any scale. A file may also use the names that keys had in earlier releases."
    )
    for problem, algorithms in ALGORITHMS.items():
        for name, algorithm in algorithms.items():
            fields = algorithm.parameters.model_fields
            tables = {key: field for key, field in fields.items() if _is_model(field.annotation)}
            yield f"## {problem.replace('_', ' ').capitalize()}: `{name}`"
            yield _keys({key: (f, f.description or "") for key, f in fields.items() if key not in tables})
            for key, field in tables.items():
                [like] = [
                    other for other in algorithms.values() if isinstance(field.default, other.parameters)
                ]
                usual = like.parameters().model_dump()
                own = [f"`{k} = {_toml(v)}`" for k, v in field.default.model_dump().items() if v != usual[k]]
                but = f", with the defaults {', '.join(own)}" if own else ""
                yield f"Its table `[{key}]` takes the keys of `{like.name}`{but}."


def _is_model(kind: Any) -> bool:
    return inspect.isclass(kind) and get_origin(kind) is None and issubclass(kind, BaseModel)


def _keys(described: dict[str, tuple[FieldInfo, str]]) -> str:
    rows = []
    for name, (field, meaning) in described.items():
        default = "" if field.is_required() else _toml(field.default)
        rows.append(
            (f"`{name}`", default and f"`{default}`", f"{meaning} {_choices(field.annotation)}".strip())
        )
    return _table(["Key", "Default", "Meaning"], rows)


def _toml(value: object) -> str:
    """Return a default as a file would give it, or nothing for one that is empty."""
    if isinstance(value, BaseModel):
        pairs = [f"{key} = {_toml(each)}" for key, each in value.model_dump(exclude_unset=True).items()]
        return f"{{ {', '.join(pairs)} }}" if pairs else ""
    return "" if value in (None, "", [], {}) else re.sub(r"\.0$", "", json.dumps(value))


def _table(headings: Sequence[str], rows: Iterable[Sequence[str]]) -> str:
    lines = [headings, ["---"] * len(headings), *rows]
    return "\n".join("| " + " | ".join(cell.replace("|", "\\|") for cell in line) + " |" for line in lines)


if __name__ == "__main__":
    FOLDER.mkdir(exist_ok=True)
    for file_name, page in pages().items():
        (FOLDER / file_name).write_text(page)
