"""The files of one run: the case going in, and the solution coming out."""

import os
import shutil
import stat
from dataclasses import dataclass
from pathlib import Path

from pdgrade._grader.config.cases import CaseFiles
from pdgrade._grader.running.sandbox.scratch import is_inside, remove


@dataclass(frozen=True)
class Written:
    """What was at the output path: its bytes, or in words what was there instead."""

    data: bytes = b""
    size: int = 0
    instead: str = ""


def write_case(files: CaseFiles, folder: Path) -> None:
    """Into a folder that the sandbox can only read."""
    folder.chmod(0o755)
    for text in files.texts:
        (folder / text.name).write_bytes(text.data)
        (folder / text.name).chmod(0o444)


def place_case(
    files: CaseFiles, originals: Path, folder: Path, *, as_copies: bool
) -> tuple[list[Path], Path]:
    """The inputs' paths and the output's. Links keep the case read-only in a folder that is not.

    The output is <input>.out beside the input, which is where programs that ignore the argument write.
    """
    inputs = [folder / text.name for text in files.texts]
    output = folder / f"{inputs[0].name}.out"
    for path in (*inputs, output):
        _clear(path)
    for path in inputs:
        if as_copies:
            shutil.copyfile(originals / path.name, path)
        else:
            path.symlink_to(originals / path.name)
    return inputs, output


def real_folder(folder: Path, scratch: Path) -> Path:
    """Make sure that it is a folder in the scratch, even if the build left a link in its place."""
    for step in reversed([folder, *folder.parents]):
        if step.is_relative_to(scratch) and (step.is_symlink() or not step.is_dir()):
            _clear(step)
            step.mkdir()
    return folder


def _clear(path: Path) -> None:
    if path.is_dir() and not path.is_symlink():
        remove(path)
    else:
        path.unlink(missing_ok=True)


def read_output(path: Path, scratch: Path, most_bytes: int) -> Written:
    """Nothing of the run is alive any more, so what lstat says stays true."""
    try:
        status = path.lstat()
        if stat.S_ISLNK(status.st_mode) or not is_inside(path, scratch):
            return Written(instead="left a link in place of its output file")
        if not stat.S_ISREG(status.st_mode):
            return Written(instead="left a pipe or a folder in place of its output file")
        if not status.st_size:
            return Written(instead="left its output file empty")
        # open(path, O_CREAT) without a mode leaves a file that even its owner cannot read.
        if not os.access(path, os.R_OK):
            path.chmod(0o600)
        with path.open("rb") as file:
            return Written(file.read(most_bytes + 1), status.st_size)
    except (FileNotFoundError, NotADirectoryError, PermissionError):
        return Written(instead="wrote no output file")
