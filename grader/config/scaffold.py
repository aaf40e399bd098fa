"""Writing a first assignment file, with the cases found in a folder."""

import json
import shutil
from collections import defaultdict
from collections.abc import Iterable
from dataclasses import dataclass, field
from pathlib import Path
from string import Template
from typing import Any

from pdgrade._grader.common.errors import InputError
from pdgrade._grader.common.findings import listing
from pdgrade._grader.common.writing import whole_folder
from pdgrade._grader.config.case_discovery import CaseFolder, natural_order, visible_files
from pdgrade._grader.config.cases import is_named_as_hidden
from pdgrade._grader.config.loader import load_preset
from pdgrade._grader.config.schema import VERSION, Assignment, Options
from pdgrade._grader.formats.presets import Preset, read_preset

EXTERNAL = "external"
_TEMPLATES = Path(__file__).with_name("templates")

Cases = dict[str, list[Path]]


@dataclass(frozen=True)
class Started:
    path: Path
    cases: list[str]
    skipped: list[str]  # files that belong to no case
    notes: list[str] = field(default_factory=list)  # what the TA should check or fill in


def start_assignment(preset_name: str, folder: Path, source: Path | None) -> Started:
    """Copy the cases that `source` holds into the folder, and write the assignment beside them."""
    path = folder / "assignment.toml"
    if path.exists():
        raise InputError(f"{path} exists; edit it, or choose another folder")
    if source and not source.is_dir():
        raise InputError(f"{source} is not a folder of cases")
    if preset_name == EXTERNAL:
        return _start_external(path, source)
    assignment = load_preset(preset_name)
    preset = read_preset(preset_name)
    found, skipped, notes = _find_cases(assignment, preset, source) if source else ({}, [], [])
    cases = _inner_paths(found, source) or {"example": list(map(Path, assignment.case_format.inputs))}
    hints = ["# baseline = 1234\n"] if assignment.score.points.baseline else []
    hints += ["# hidden = true\n"] if assignment.score.quality_on == "hidden" else []
    tables = dict(
        _case_table(stem, files, variant, hints)
        for variant in assignment.variants or [Options()]
        for stem, files in cases.items()
    )
    _write(path, found, source, _heading(preset_name, assignment) + "".join(tables.values()))
    return Started(
        path, list(tables) if found else [], skipped, notes + _about_hidden(found) + _score_needs(assignment)
    )


def _find_cases(assignment: Assignment, preset: Preset, source: Path) -> tuple[Cases, list[str], list[str]]:
    """Return the cases, the names of the other files, and notes on other editions that the files fit."""
    folder = CaseFolder(source)
    format = assignment.case_format
    found = folder.cases(format)
    used = [path for paths in found.values() for path in paths]
    skipped = [path for path in folder.files if path not in used]
    others = folder.other_presets(preset, skipped)
    if not found:
        error = folder.first_error(format)
        cause = (
            f": {error}"
            if error
            else ""
            if others
            else f", which would be named like {' '.join(format.inputs)}"
        )
        hint = f". Its files read as {_either(others)}" if others else ""
        raise InputError(f"{source} holds no {preset.name} case{cause}{hint}")
    notes = [f"Some of the files left out read as {_either(others)}."] if others else []
    alike = [other for other in folder.other_presets(preset, used[:1]) if other.course == preset.course]
    if alike:
        notes.append(f'This preset is "{preset.title}". The same cases also fit {_either(alike)}.')
    return found, [path.name for path in skipped], notes


def _either(presets: list[Preset]) -> str:
    return " or ".join(preset.name for preset in presets)


def _start_external(path: Path, source: Path | None) -> Started:
    """Write the file for a course's own checker. A case is a subfolder, or the files of one stem."""
    found: Cases = defaultdict(list)
    if source:
        for file in visible_files(source):
            found[file.stem].append(file)
        for inner in sorted(source.iterdir(), key=natural_order):
            if inner.is_dir() and not inner.name.startswith(".") and (files := visible_files(inner)):
                found[inner.name] += files
        if not found:
            raise InputError(f"{source} holds no files")
    cases = _inner_paths(found, source) or {"example": [Path("case.txt")]}
    tables = [_case_table(stem, files, Options())[1] for stem, files in cases.items()]
    _write(path, found, source, _template(EXTERNAL).substitute(version=VERSION) + "".join(tables))
    notes = ["Fill in [build], [run] and [checker], as the file's comments explain."]
    if any(len(files) > 1 for files in found.values()):
        notes.append("Each case lists its inputs by name: put them in the order in which programs take them.")
    return Started(path, list(found), [], notes + _about_hidden(found))


def _inner_paths(found: Cases, source: Path | None) -> Cases:
    """Return the cases' paths inside the folder of cases."""
    return {stem: [file.relative_to(source or "") for file in files] for stem, files in found.items()}


def _write(path: Path, found: Cases, source: Path | None, text: str) -> None:
    """Write the assignment file with its folders and its cases."""
    folder = path.parent
    inner = {file: file.relative_to(source or "") for files in found.values() for file in files}
    copies = {file: folder / "cases" / name for file, name in inner.items()}
    for file, copy in copies.items():
        if copy.exists() and copy.read_bytes() != file.read_bytes():
            raise InputError(f"{copy} exists and differs from {file}; choose another folder")
    with whole_folder(folder) as draft:
        for name in ("cases", "submissions"):
            (draft / name).mkdir()
        for file, name_inside in inner.items():
            if not copies[file].exists():
                (draft / "cases" / name_inside).parent.mkdir(exist_ok=True)
                shutil.copyfile(file, draft / "cases" / name_inside)
        (draft / path.name).write_text(text, encoding="utf-8")


def _case_table(stem: str, files: list[Path], variant: Options, hints: Iterable[str] = ()) -> tuple[str, str]:
    options = variant.model_dump(exclude_none=True)
    name = "-".join([stem, *map(str, options.values())])
    inputs = ", ".join(_quoted(f"cases/{file}") for file in files)
    table = f"\n[[cases]]\nname = {_quoted(name)}\ninputs = [{inputs}]\n"
    if options:
        table += f"options = {_inline(options)}\n"
    if is_named_as_hidden(stem):
        return name, f"{table}hidden = true\n"
    return name, table + "".join(hints)


def _about_hidden(stems: Iterable[str]) -> list[str]:
    hidden = list(filter(is_named_as_hidden, stems))
    return [f"By their names, these are marked hidden = true: {listing(hidden)}"] if hidden else []


def _score_needs(assignment: Assignment) -> list[str]:
    """Say what the TA must add for the course's own score."""
    score = assignment.score
    needs = []
    if score.points.ntu:
        needs.append("NTU scores against last year's results: name the course's .list file as ntu_table.")
    if score.points.baseline:
        needs.append("The course gives points for beating a baseline: give each public case its baseline.")
    if score.quality_on == "hidden":
        needs.append("The course gives points for quality on hidden cases only: mark those hidden = true.")
    return needs


def _heading(name: str, assignment: Assignment) -> str:
    score_lines = [f"# {need}\n" for need in _score_needs(assignment)]
    if assignment.score.points.ntu:
        score_lines.append('# ntu_table = "scores.list"\n')
    full_name = read_preset(name).name
    build = assignment.build
    made = f", which makes {build.program}" if build.program else ""
    return _template("preset").substitute(
        build=f"{' '.join(build.command)} (in {build.folder}){made}",
        run=f"{' '.join(assignment.run.command)} (in {assignment.run.folder})",
        version=VERSION,
        preset=_quoted(name) + (f"  # the same as {full_name}" if full_name != name else ""),
        title=_quoted(assignment.title),
        seconds=_limit(assignment, "seconds"),
        memory_mb=_limit(assignment, "memory_mb"),
        cores=assignment.limits.cores,
        points=_inline(assignment.score.points.given),
        score_needs="".join(score_lines),
    )


def _limit(assignment: Assignment, key: str) -> str:
    """Return a limit's line. One that the course never stated is marked as a guess."""
    line = f"{key} = {getattr(assignment.limits, key):g}"
    return f"{line}  # a guess: the course states no such limit" if key in assignment.assumed_limits else line


def _template(name: str) -> Template:
    return Template((_TEMPLATES / f"{name}.txt").read_text(encoding="utf-8"))


def _quoted(text: str) -> str:
    return json.dumps(text, ensure_ascii=False)


def _inline(values: dict[str, Any]) -> str:
    return "{ " + ", ".join(f"{key} = {value:g}" for key, value in values.items()) + " }"
