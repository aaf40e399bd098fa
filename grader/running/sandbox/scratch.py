"""Temporary folders that submissions write in. Nothing in one is trusted, links least of all."""

import fcntl
import os
import shutil
import stat
import subprocess
import tempfile
import time
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from pathlib import Path

from pdgrade._grader.common.errors import SetupError

_PREFIX = "pdgrade-scratch-"
# A new folder is not locked yet for a moment.
_STALE_SECONDS = 5
_FULL_BELOW_BYTES = 4 * 2**20
_TIGHT_BELOW_BYTES = 2 * 2**30


@contextmanager
def scratch_root() -> Iterator[Path]:
    """A folder that is locked while in use. Unlocked ones were left by a killed grader, and are removed."""
    for old in Path(tempfile.gettempdir()).glob(f"{_PREFIX}*"):
        with suppress(OSError):
            status = old.lstat()
            if status.st_uid == os.getuid() and time.time() - status.st_mtime > _STALE_SECONDS:
                with _locked(old):
                    remove(old)
    root = Path(tempfile.mkdtemp(prefix=_PREFIX)).resolve()
    root.chmod(0o711)
    with _locked(root):
        try:
            yield root
        finally:
            remove(root)


@contextmanager
def _locked(folder: Path) -> Iterator[None]:
    descriptor = os.open(folder, os.O_RDONLY | os.O_DIRECTORY | os.O_NOFOLLOW)
    try:
        fcntl.flock(descriptor, fcntl.LOCK_EX | fcntl.LOCK_NB)
        yield
    finally:
        os.close(descriptor)


@contextmanager
def fresh_folder(root: Path) -> Iterator[Path]:
    folder = Path(tempfile.mkdtemp(prefix="run-", dir=root))
    try:
        yield folder
    finally:
        remove(folder)


def remove(folder: Path) -> None:
    try:
        shutil.rmtree(folder)
    except (OSError, RecursionError):
        # These cope with folders that a program made unreadable, or nested without end.
        subprocess.run(["chmod", "-R", "u+rwX", "--", folder], capture_output=True, check=False)
        subprocess.run(["rm", "-rf", "--", folder], capture_output=True, check=False)


def entries(folder: Path) -> Iterator[tuple[Path, os.stat_result]]:
    """Everything below a folder, parents first. Follows no link, and skips what cannot be read."""
    pending = [folder]
    while pending:
        with suppress(OSError):
            for path in list(pending.pop().iterdir()):
                yield path, (status := path.lstat())
                if stat.S_ISDIR(status.st_mode):
                    pending.append(path)


def copy_tree(source: Path, target: Path) -> None:
    """Files keep their times, so that make finds nothing to do. Pipes and sockets are left out."""
    target.mkdir(parents=True)
    for path, status in entries(source) if not source.is_symlink() else ():
        copy = target / path.relative_to(source)
        if stat.S_ISDIR(status.st_mode):
            copy.mkdir()
        elif stat.S_ISLNK(status.st_mode):
            copy.symlink_to(path.readlink())
        elif stat.S_ISREG(status.st_mode) and status.st_mode & stat.S_IRUSR:
            shutil.copyfile(path, copy)
            copy.chmod(status.st_mode & 0o777)
            os.utime(copy, ns=(status.st_atime_ns, status.st_mtime_ns))


def is_inside(path: Path, folder: Path) -> bool:
    return Path(os.path.realpath(path)).is_relative_to(folder)


def give_to(user: int, folder: Path) -> None:
    os.chown(folder, user, user)
    for path, _ in entries(folder):
        os.chown(path, user, user, follow_symlinks=False)


def require_space(folder: Path, log: str = "") -> None:
    """A full disk is not a program's fault. The log counts too, as a compiler frees space when it fails."""
    free = shutil.disk_usage(folder).free
    if free < (_TIGHT_BELOW_BYTES if "No space left on device" in log else _FULL_BELOW_BYTES):
        raise SetupError(
            f"the disk that holds {folder.parent.parent} is full; free some space, or set TMPDIR"
        )
