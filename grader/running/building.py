"""Building a submission in its sandbox, and finding the program that it made."""

import posixpath
import re
import stat
from collections.abc import Callable, Sequence
from contextlib import suppress
from pathlib import Path

from pdgrade._grader.common.errors import SetupError
from pdgrade._grader.common.findings import Finding, shown
from pdgrade._grader.config.schema import Assignment
from pdgrade._grader.intake.archives import readable_name
from pdgrade._grader.intake.file_names import HEADER, SOURCE
from pdgrade._grader.intake.layout import STANDARD_NAMES
from pdgrade._grader.intake.source_tree import unpack
from pdgrade._grader.running.jobs import BuildResult, SubmissionProgram
from pdgrade._grader.running.sandbox.launch import Measurement
from pdgrade._grader.running.sandbox.scratch import (
    copy_tree,
    entries,
    fresh_folder,
    is_inside,
    remove,
    require_space,
)
from pdgrade._grader.running.termination import abnormal_ending

# Runs a command with (scratch, working folder).
Execute = Callable[[Sequence[str], Path, Path], Measurement]
# A plain std::fstream, which many students read with, opens its file for writing too.
_READ_WRITE = re.compile(rb'\bfstream\b(?![>"])|"r[bt]?\+|\bO_RDWR\b')
_CAUSE = re.compile(r"(?<!collect2: )error:|undefined reference|\bld: (?!.*in function)|\*\*\*")


def build(program: SubmissionProgram, assignment: Assignment, scratch: Path, execute: Execute) -> BuildResult:
    """Leaves the built tree in the scratch folder, under the name that the assignment gives it."""
    settings, root = assignment.build, scratch / assignment.intake.root
    packed = program.tree if isinstance(program.tree, bytes) else program.tree.read_bytes()
    folder = root / program.build_folder
    unpack(packed, root)
    shipped = {path for path, _ in entries(root)}
    sources = (path for path in shipped if SOURCE.search(path.name) or HEADER.search(path.name))
    read_write = any(path.is_file() and _READ_WRITE.search(path.read_bytes()) for path in sources)
    if settings.command[:1] == ["make"] and "-f" not in settings.command and not _has_makefile(folder):
        return BuildResult("build_failed", "there is no Makefile")
    measured = execute(settings.command or ["true"], scratch, folder)
    if measured.exit_code and "File exists" in measured.log and "mkdir" in measured.log:
        # A plain `mkdir bin` trips over the empty folder that other Makefiles need.
        remove(scratch)
        unpack(packed, root)
        for path, _ in list(entries(root)):
            with suppress(OSError):
                path.rmdir()
        measured = execute(settings.command, scratch, folder)
    log, seconds = measured.log, measured.wall_seconds
    if failure := _failure(measured, assignment, scratch):
        return BuildResult("build_failed", failure, log, seconds)
    found = _find_program(root, settings.program, shipped) if settings.program else ""
    if found is None:
        return BuildResult("build_failed", f"the build did not make {settings.program}", log, seconds)
    notes = _try_clean(assignment, program.build_folder, root, found, execute) if settings.clean else []
    if found != settings.program:
        notes.append(Finding("layout", f"the build made {shown(found)}, not {settings.program}"))
    return BuildResult("ok", "", log, seconds, notes, found, read_write)


def _has_makefile(folder: Path) -> bool:
    return any((folder / name).is_file() for name in STANDARD_NAMES)


def _failure(measured: Measurement, assignment: Assignment, scratch: Path) -> str:
    settings = assignment.build
    if measured.exec_error and "/" not in settings.command[0]:
        raise SetupError(f"the sandbox has no {settings.command[0]}; add its folder under [sandbox]")
    if not measured.succeeded:
        require_space(scratch, measured.log)
    if ending := abnormal_ending(measured, settings.limits, through_make=False):
        return f"the build {ending[1]}"
    if not measured.exit_code:
        return ""
    lines = measured.log.splitlines()
    errors = list(filter(_CAUSE.search, lines))
    return f"the build failed: {(errors or lines or [f'exit code {measured.exit_code}'])[0].strip()[:300]}"


def _find_program(root: Path, expected: str, shipped: set[Path]) -> str | None:
    """The expected file; else a new one of its name elsewhere; else the only new program."""
    if is_inside(root / expected, root) and (root / expected).is_file():
        return expected
    made = [
        str(path.relative_to(root))
        for path, status in (entries(root) if is_inside(root, root) else ())
        if stat.S_ISREG(status.st_mode) and status.st_mode & stat.S_IXUSR and path not in shipped
    ]
    made = [path for path in sorted(made) if readable_name(path) == path]
    named = [
        path for path in made if posixpath.basename(path).lower() == posixpath.basename(expected).lower()
    ]
    serial = [path for path in made if not path.endswith(("_parallel", ".so"))]
    return named[0] if named else serial[0] if len(serial) == 1 else None


def _try_clean(
    assignment: Assignment, folder: str, root: Path, program: str, execute: Execute
) -> list[Finding]:
    """On a copy, since some `make clean`s remove far more than they should."""
    command = assignment.build.clean
    if command[0] == "make" and not _has_makefile(root / folder):
        return []
    with fresh_folder(root.parents[len(Path(assignment.intake.root).parts)]) as scratch:
        copy = scratch / assignment.intake.root
        copy_tree(root, copy)
        if not execute(command, scratch, copy / folder).succeeded:
            return [Finding("clean", f"{' '.join(command)} fails")]
        if program and (copy / program).exists():
            return [Finding("clean", f"{' '.join(command)} leaves {shown(program)} behind")]
    return []
