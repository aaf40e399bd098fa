"""Writing a first assignment file, with the cases found in a folder."""

import json
import re
import shutil
from collections import defaultdict
from contextlib import suppress
from dataclasses import dataclass
from itertools import permutations
from pathlib import Path
from typing import Any

from pdgrade._grader.common.errors import InputError
from pdgrade._grader.common.text import Text, read_text
from pdgrade._grader.config.loader import load_preset
from pdgrade._grader.config.schema import VERSION, Assignment, Options
from pdgrade._grader.formats import Format, fits

_MAX_FILES_OF_A_STEM = 6


@dataclass(frozen=True)
class Started:
    path: Path
    cases: list[str]
    skipped: list[str]


def start_assignment(preset_name: str, folder: Path, source: Path | None) -> Started:
    """Copy the cases that `source` holds into the folder, and write the assignment beside them."""
    preset, path = load_preset(preset_name), folder / "assignment.toml"
    if path.exists():
        raise InputError(f"{path} exists; edit it, or choose another folder")
    found, skipped = _find_cases(preset.case_format, source) if source else ({}, [])
    if source and not found:
        usual = " ".join(preset.case_format.inputs)
        raise InputError(f"{source} holds no {preset.format} case, which would be named like {usual}")
    copies = {file: folder / "cases" / file.name for files in found.values() for file in files}
    for file, copy in copies.items():
        if copy.exists() and copy.read_bytes() != file.read_bytes():
            raise InputError(f"{copy} exists and differs from {file}; choose another folder")
    for name in ("cases", "submissions"):
        (folder / name).mkdir(parents=True, exist_ok=True)
    for file, copy in copies.items():
        if not copy.exists():
            shutil.copyfile(file, copy)
    cases = found or {"example": [Path(name) for name in preset.case_format.inputs]}
    tables = dict(
        _case_table(stem, files, variant)
        for variant in preset.variants or [Options()]
        for stem, files in cases.items()
    )
    path.write_text(_heading(preset_name, preset) + "".join(tables.values()), encoding="utf-8")
    return Started(path, list(tables) if found else [], skipped)


def _find_cases(format: Format[Any], source: Path) -> tuple[dict[str, list[Path]], list[str]]:
    """Files of one stem are a case if they read as one, in some order."""
    by_stem: dict[str, list[Text]] = defaultdict(list)
    files = sorted((path for path in source.iterdir() if path.is_file()), key=_natural_order)
    for path in files:
        with suppress(InputError):
            by_stem[path.stem].append(read_text(path))
    found = {}
    for stem, texts in by_stem.items():
        orders = permutations(texts[:_MAX_FILES_OF_A_STEM], len(format.inputs))
        if order := next((order for order in orders if fits(format, order)), None):
            found[stem] = [Path(text.name) for text in order]
    used = {path for paths in found.values() for path in paths}
    return found, [path.name for path in files if path not in used]


def _natural_order(path: Path) -> str:
    return re.sub(r"\d+", lambda digits: digits[0].zfill(12), path.name)


def _quoted(text: str) -> str:
    return json.dumps(text, ensure_ascii=False)


def _case_table(stem: str, files: list[Path], variant: Options) -> tuple[str, str]:
    options = variant.model_dump(exclude_none=True)
    name = "-".join([stem, *map(str, options.values())])
    inputs = ", ".join(_quoted(f"cases/{file.name}") for file in files)
    table = f"\n[[cases]]\nname = {_quoted(name)}\ninputs = [{inputs}]\n"
    return name, table + (f"options = {_inline(options)}\n" if options else "")


def _inline(values: dict[str, Any]) -> str:
    return "{ " + ", ".join(f"{key} = {value:g}" for key, value in values.items()) + " }"


def _heading(name: str, preset: Assignment) -> str:
    return f"""\
version = {VERSION}
preset = "{name}"
title = {_quoted(preset.title)}

[limits]  # for each run
seconds = {preset.limits.seconds:g}
memory_mb = {preset.limits.memory_mb:g}
cores = {preset.limits.cores}

[reference]
seconds = 10  # its budget for each case; enabled = false leaves it out

[intake]
# roster = "roster.csv"  # columns: id, name, lms_id
# overlay = "overlay"    # files in overlay/<id>/ replace that student's

[score]
points = {_inline(preset.score.points.given)}
# marks = "marks.csv"    # columns: id, report, demo, late_days, extension_days, adjustment, reason

# A case may also say: hidden = true, weight = 2, baseline = 1234, seconds = 600
"""
