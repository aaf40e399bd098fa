"""Reading an assignment file over its preset."""

from pathlib import Path
from typing import Any

from pdgrade._grader.common.errors import InputError, unknown
from pdgrade._grader.common.student_ids import StudentId
from pdgrade._grader.common.toml_files import TomlFile, read_toml
from pdgrade._grader.config.fields import merged
from pdgrade._grader.config.formula_names import check_formulas
from pdgrade._grader.config.placeholders import case_words, check_placeholders
from pdgrade._grader.config.schema import EXTERNAL, VERSION, Assignment
from pdgrade._grader.formats import preset_options
from pdgrade._grader.formats.presets import PRESETS, preset_names


def load_preset(name: str) -> Assignment:
    return Assignment.model_validate(_preset_data(name))


def assignment_path(path: Path) -> Path:
    """Return the assignment file, given it or the folder that `init` wrote."""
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
    if data.get("format") == EXTERNAL:
        data = _without_reference(file, data)
    else:
        data = merged({"options": preset_options(str(data.get("format", "")))}, data)
    assignment = file.validate(Assignment, data)
    # A limit that the TA has changed is no longer the preset's guess.
    now = assignment.limits
    preset = load_preset(assignment.preset).limits if assignment.preset else None
    assumed = [n for n in assignment.assumed_limits if preset and getattr(now, n, 0) == getattr(preset, n, 1)]
    assignment = assignment.model_copy(update={"assumed_limits": assumed})
    if not assignment.run.command:
        raise file.error(["run", "command"], "run.command must say how to start the program")
    _check_cases(file, assignment)
    _check_checker(file, assignment)
    _check_students(file, assignment)
    check_formulas(file, assignment)
    if not assignment.score.points.given:
        raise file.error(["score", "points"], "score.points gives no points")
    if assignment.score.points.names_the_reference and not assignment.reference.enabled:
        raise file.error(["score", "points"], "score.points needs the reference, which is not enabled")
    return assignment.read_from(assignment_path(path))


def _preset_data(name: str) -> dict[str, Any]:
    if name not in preset_names():
        raise InputError(unknown("preset", name, preset_names()))
    return _over_its_preset(read_toml(PRESETS / f"{name}.toml").data)


def _over_its_preset(data: dict[str, Any]) -> dict[str, Any]:
    return merged(_preset_data(str(data["preset"])), data) if "preset" in data else data


def _check_cases(file: TomlFile, assignment: Assignment) -> None:
    if not any(case.weight for case in assignment.cases):
        raise file.error(["cases"], "needs a [[cases]] table with a name, inputs and a weight above 0")
    names = [case.name for case in assignment.cases]
    for index, case in enumerate(assignment.cases):
        if case.name in names[:index]:
            raise file.error(["cases", index, "name"], f"two cases are named {case.name!r}")
        if case.program and not any("{program}" in word for word in assignment.run.command):
            raise file.error(["cases", index, "program"], "a case's program needs {program} in run.command")
        place: list[str | int] = ["cases", index, "options"]
        try:
            words = case_words([path.name for path in case.inputs], "", assignment.options_of(case))
            known = {*words, *case.placeholders}
            place = ["cases", index, "inputs"]
            _check_inputs(assignment, case.inputs)
            for student in ("", *assignment.students):
                own = assignment.for_student(StudentId(student) if student else None)
                place = [*(["students", student] if student else []), "run", "output"]
                check_placeholders([own.run.output], known)
                own.run.check_output()
                place[-1] = "command"
                check_placeholders(own.run.command, [*known, *(["program"] if own.build.program else [])])
            place = ["checker", "arguments"]
            if assignment.checker:
                check_placeholders(assignment.checker.arguments, [*known, *assignment.checker.placeholders])
        except InputError as error:
            raise file.error(place, f"case {case.name}: {error}") from error


def _check_inputs(assignment: Assignment, inputs: list[Path]) -> None:
    if assignment.is_external:
        if len({path.name for path in inputs}) < len(inputs):
            raise InputError("its files are put side by side, so their names must differ")
    elif len(inputs) != len(assignment.case_format.inputs):
        raise InputError(f"{assignment.format} takes the inputs {', '.join(assignment.case_format.inputs)}")


def _without_reference(file: TomlFile, data: dict[str, Any]) -> dict[str, Any]:
    reference = data.get("reference", {})
    if isinstance(reference, dict) and reference.get("enabled") is True:
        raise file.error(["reference", "enabled"], 'format = "external" has no reference solver')
    return merged(data, {"reference": {"enabled": False}})


def _check_checker(file: TomlFile, assignment: Assignment) -> None:
    checker = assignment.checker
    names = [case.name for case in assignment.cases]
    if assignment.is_external and not checker:
        raise file.error(["format"], 'format = "external" needs a [checker] table with program and success')
    if checker and checker.sample and checker.sample.case not in names:
        raise file.error(["checker", "sample"], unknown("case", checker.sample.case, names))


def _check_students(file: TomlFile, assignment: Assignment) -> None:
    seen: dict[StudentId, str] = {}
    for student in assignment.students:
        first = seen.setdefault(StudentId(student), student)
        if first != student:
            raise file.error(["students", student], f"students.{first} is the same student; keep one table")
        if not assignment.for_student(StudentId(student)).run.command:
            raise file.error(["students", student, "run"], "run.command must say how to start the program")
