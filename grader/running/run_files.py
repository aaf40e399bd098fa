"""The files of one run: the case going in, and the solution coming out."""

import errno
import os
import stat
from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path

from pdgrade._grader.common.errors import InputError
from pdgrade._grader.config.cases import CaseFiles
from pdgrade._grader.config.placeholders import Placeholders, case_words, fill
from pdgrade._grader.config.run_settings import RunSettings
from pdgrade._grader.intake.unpacking.archives import readable_name
from pdgrade._grader.running.sandbox.scratch import OF_THE_FILES, entries, is_inside, remove

_MAX_OTHER_FILES = 20


@dataclass(frozen=True)
class OutputFile:
    """What was at the output path: its bytes, or in words what was there instead."""

    data: bytes = b""
    size: int = 0
    problem: str = ""


@dataclass(frozen=True)
class CasePaths:
    """Where a run's inputs are, and where its solution may appear."""

    words: Placeholders  # for the command
    relative_words: Placeholders  # the same, with paths from the working folder
    outputs: list[Path]  # the first of these that is written counts
    inputs: list[Path]


def place_case(
    files: CaseFiles, settings: RunSettings, scratch: Path, folder: Path, values: Placeholders
) -> CasePaths:
    """Copy the inputs to where a program working in `folder` finds them, and remove any stale output.

    They are writable, since a plain std::fstream, which many students read with, opens its file for writing
    too. The usual output is <input>.out beside the input, where programs that ignore the argument write.
    """
    is_bare = settings.passes_bare_names
    beside = Path(os.path.normpath(folder / settings.input_folder)) if is_bare else scratch / "case"
    if not beside.is_relative_to(scratch):
        raise InputError(f"run.input_folder {settings.input_folder!r} must lie inside the submission")
    inputs = [beside / text.name for text in files.texts]
    argument = (folder if is_bare else beside) / f"{inputs[0].name}.out"

    def words(output: Path, relative: bool) -> Placeholders:
        *names, last = (
            os.path.relpath(path, folder) if relative else str(path) for path in (*inputs, output)
        )
        return case_words([path.name for path in inputs] if is_bare else names, last, files.options)

    usual = (Path(os.path.normpath(folder / name)) for name in settings.usual_outputs(argument.name))
    outputs = [path for path in usual if scratch in path.parents] if is_bare else [argument]
    if settings.output:
        # A program that names its output after an argument may or may not keep that argument's folder.
        by_name = case_words([path.name for path in inputs], argument.name, files.options)
        names = (
            " ".join(fill([settings.output], {**known, **values}))
            for known in (by_name, words(argument, True))
        )
        outputs = [Path(os.path.normpath(folder / name)) for name in dict.fromkeys(names)]
        outputs = [path for path in outputs if scratch in path.parents]
        if not outputs:
            raise InputError(f"run.output {settings.output!r} must lie inside the submission")
        if "{output}" not in settings.output:
            argument = outputs[0]
    for path in (*outputs, *inputs):
        real_folder(path.parent, scratch)
        _clear(path)
    for path, text in zip(inputs, files.texts, strict=True):
        path.write_bytes(text.data)
    return CasePaths(words(argument, is_bare), words(argument, True), outputs, inputs)


def real_folder(folder: Path, scratch: Path) -> Path:
    """Make this path a folder inside the scratch folder, even if the build left a link in its place."""
    step = scratch
    for name in folder.relative_to(scratch).parts:
        step /= name
        if step.is_symlink() or not step.is_dir():
            _clear(step)
            step.mkdir()
    return folder


def _clear(path: Path) -> None:
    if path.is_dir() and not path.is_symlink():
        remove(path)
    else:
        path.unlink(missing_ok=True)


def read_output(paths: Sequence[Path], scratch: Path, max_bytes: int) -> OutputFile:
    """Read the first of the paths that exists, up to one byte past the maximum.

    No process of the run is left, so what lstat says stays true.
    """
    path = next(filter(os.path.lexists, paths), paths[0])
    try:
        status = path.lstat()
        if stat.S_ISLNK(status.st_mode) or not is_inside(path, scratch):
            return OutputFile(problem="left a link in place of its output file")
        if not stat.S_ISREG(status.st_mode):
            return OutputFile(problem="left a pipe or a folder in place of its output file")
        if not status.st_size:
            return OutputFile(problem="left its output file empty")
        # open(path, O_CREAT) without a mode leaves a file that even its owner cannot read.
        if not os.access(path, os.R_OK):
            path.chmod(0o600)
        with path.open("rb") as file:
            return OutputFile(file.read(max_bytes + 1), status.st_size)
    except OSError as error:
        if error.errno not in (errno.ENOENT, *OF_THE_FILES):
            raise
        return OutputFile(problem="wrote no output file")


def other_files(paths: CasePaths, scratch: Path, built: Path, folder: Path) -> list[str]:
    """Return what else a run wrote, the latest first, from its working folder. It started with `built`."""
    own = {str(path) for path in (*paths.inputs, *paths.outputs)}
    before = {os.path.relpath(path, built): status.st_mtime_ns for path, status in entries(built)}
    written = [
        os.path.relpath(path, folder)
        for path, status in sorted(entries(scratch), key=lambda entry: (-entry[1].st_mtime_ns, entry[0]))
        if stat.S_ISREG(status.st_mode)
        and status.st_size
        and path not in own
        and before.get(os.path.relpath(path, scratch)) != status.st_mtime_ns
    ]
    named = (path for path in written if readable_name(path) == path and not Path(path).name.startswith("."))
    return list(named)[:_MAX_OTHER_FILES]
