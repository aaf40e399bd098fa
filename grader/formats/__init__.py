"""Every format by name, and reading a case in one of them."""

from collections.abc import Sequence
from contextlib import suppress
from itertools import permutations
from numbers import Real
from pathlib import Path
from typing import Any

from pdgrade._grader.common.errors import FileError, InputError, unknown
from pdgrade._grader.common.text import Text, read_text
from pdgrade._grader.formats.presets import preset_names, read_preset
from pdgrade._grader.problems.base import Case, CaseOptions, Format
from pdgrade._grader.problems.partition import hmetis
from pdgrade._grader.problems.table import PROBLEMS
from pdgrade._solver.model import Instance

__all__ = [
    "FORMATS",
    "Case",
    "CaseOptions",
    "Format",
    "check_options",
    "find_format",
    "load_case",
    "preset_options",
    "read_case",
]

FORMATS = {format.name: format for problem in PROBLEMS.values() for format in problem.formats}

_OPTION_RANGES = {"ratio": (0, 1000), "alpha": (0, 1), "ways": (2, hmetis.MAX_WAYS), "imbalance": (0, 50)}
# Larger files are not read again in every other format just for a hint.
_MAX_HINT_BYTES = 16 * 2**20


def find_format(name: str) -> Format[Any]:
    """Return the format of this name, or else that of the preset of this name."""
    if name in FORMATS:
        return FORMATS[name]
    if name == "external":
        raise InputError("an external format needs its assignment file; use `pdgrade selfcheck` with that")
    if name not in preset_names():
        raise InputError(unknown("format", name, list(dict.fromkeys([*FORMATS, *preset_names()]))))
    return FORMATS[read_preset(name).format]


def preset_options(name: str) -> dict[str, Any]:
    """Return the options that come with a preset which stands for a format. A format's own name has none."""
    return {} if name in FORMATS or name not in preset_names() else dict(read_preset(name).options)


def check_options(format: Format[Any], options: CaseOptions) -> None:
    given = options.given()
    for name, example in format.required.items():
        if name not in given:
            raise InputError(f"{format.name} needs the option {name}, for example --{name} {example}")
    for name, value in given.items():
        if name not in (*format.required, *format.optional):
            raise InputError(f"the option {name} does not apply to {format.name}")
        low, high = _OPTION_RANGES.get(name, (0, 1))
        if not isinstance(value, Real):
            raise InputError(f"the option {name} is {value!r}; it must be a number")
        if not low <= float(value) <= high:
            raise InputError(f"the option {name} is {value}; it must be from {low} to {high}")


def load_case(name: str, paths: Sequence[Path], options: CaseOptions, nearby: Sequence[Path] = ()) -> Case:
    """Read a case in a format or preset.

    `nearby` are the call's other files, which may be inputs that were given in the wrong order.
    """
    format = find_format(name)
    if len(paths) != len(format.inputs):
        usage = (
            f"{name} takes {len(format.inputs)} input file(s), {' '.join(format.inputs)}, not {len(paths)}"
        )
        raise InputError(usage + _hint(format, paths, nearby))
    options = CaseOptions(**preset_options(name) | options.given())
    check_options(format, options)
    try:
        return Case(format, format.read_case([read_text(Path(path)) for path in paths], options))
    except FileError as error:
        raise FileError(error.file, error.line, error.cause + _hint(format, paths, nearby)) from error


def read_case(name: str, paths: Sequence[Path], options: CaseOptions | None = None) -> Instance:
    return load_case(name, paths, options or CaseOptions()).instance


def fits(format: Format[Any], texts: Sequence[Text]) -> bool:
    """Return whether these files are a sound case in this format."""
    try:
        format.read_case(texts, format.example_options)
    except InputError:
        return False
    return True


def _hint(format: Format[Any], paths: Sequence[Path], nearby: Sequence[Path]) -> str:
    """Say so if the files fit this format in another order, or fit another format."""
    texts = []
    for path in map(Path, [*paths, *nearby][:4]):
        with suppress(InputError):
            if path.is_file():
                texts.append(read_text(path, _MAX_HINT_BYTES))
    for other in sorted(FORMATS.values(), key=lambda other: other is not format):
        for order in permutations(texts, len(other.inputs)):
            if fits(other, order):
                files = " ".join(text.name for text in order)
                if other is format:
                    return f". The files are in the wrong order or number: the inputs are {files}"
                return f". The format that fits is {other.name}: {files}"
    return ""
