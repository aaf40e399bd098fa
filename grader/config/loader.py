"""Reading an assignment file over its preset."""

from pathlib import Path
from typing import Any

from pdgrade._grader.common.errors import InputError, unknown
from pdgrade._grader.common.toml_files import TomlFile, read_toml
from pdgrade._grader.config.placeholders import case_words, check_placeholders
from pdgrade._grader.config.schema import VERSION, Assignment

PRESETS = Path(__file__).with_name("presets")


def preset_names() -> list[str]:
    return sorted(path.stem for path in PRESETS.glob("*.toml"))


def load_preset(name: str) -> Assignment:
    return Assignment.model_validate(_preset_data(name))


def assignment_path(path: Path) -> Path:
    """The folder that `init` wrote stands for its file."""
    return path / "assignment.toml" if (path / "assignment.toml").is_file() else path


def load_assignment(path: Path) -> Assignment:
    file = read_toml(assignment_path(path))
    file.require_version(VERSION)
    if "preset" not in file.data and "format" not in file.data:
        raise file.error([], 'needs a preset, such as preset = "ntu-partition"')
    try:
        data = _over_its_preset(file.data)
    except InputError as error:
        raise file.error(["preset"], str(error)) from error
    assignment = file.validate(Assignment, data)
    if not assignment.run.command:
        raise file.error(["run", "command"], "run.command must say how to start the program")
    _check_cases(file, assignment)
    if not assignment.score.points.given:
        raise file.error(["score", "points"], "score.points gives no points")
    if assignment.score.points.reference and not assignment.reference.enabled:
        raise file.error(["score", "points"], "score.points needs the reference, which is not enabled")
    return assignment


def _preset_data(name: str) -> dict[str, Any]:
    if name not in preset_names():
        raise InputError(unknown("preset", name, preset_names()))
    return _over_its_preset(read_toml(PRESETS / f"{name}.toml").data)


def _over_its_preset(data: dict[str, Any]) -> dict[str, Any]:
    return _merged(_preset_data(str(data["preset"])), data) if "preset" in data else data


def _merged(base: dict[str, Any], top: dict[str, Any]) -> dict[str, Any]:
    """Tables merge key by key, except the points: whoever gives any means to give them all."""
    merged = base | top
    for key, value in top.items():
        if key != "points" and isinstance(value, dict) and isinstance(base.get(key), dict):
            merged[key] = _merged(base[key], value)
    return merged


def _check_cases(file: TomlFile, assignment: Assignment) -> None:
    if not any(case.weight for case in assignment.cases):
        raise file.error(["cases"], "needs a [[cases]] table with a name, inputs and a weight above 0")
    names = [case.name for case in assignment.cases]
    for index, case in enumerate(assignment.cases):
        if case.name in names[:index]:
            raise file.error(["cases", index, "name"], f"two cases are named {case.name!r}")
        place: list[str | int] = ["cases", index, "options"]
        try:
            known = {*case_words([path.name for path in case.inputs], "", assignment.options_of(case))}
            place = ["cases", index, "inputs"]
            if len(case.inputs) != len(usual := assignment.case_format.inputs):
                raise InputError(f"{assignment.format} takes the inputs {', '.join(usual)}")
            place = ["run", "command"]
            program = ["program"] if assignment.build.program else []
            check_placeholders(assignment.run.command, [*known, *program])
            place = ["checker", "arguments"]
            check_placeholders(assignment.checker.arguments if assignment.checker else [], known)
        except InputError as error:
            raise file.error(place, f"case {case.name}: {error}") from error
