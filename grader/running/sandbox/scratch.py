"""Temporary folders that submissions write in. Nothing in one is trusted, links least of all."""

import errno
import fcntl
import os
import shutil
import socket
import stat
import subprocess
import tempfile
import time
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from pathlib import Path

from pdgrade._grader.common.errors import SetupError
from pdgrade._grader.common.hashing import digest

_LOCK = "lock"
# A new folder is not locked yet for a moment.
_STALE_SECONDS = 5
_FULL_BELOW_BYTES = 4 * 2**20
_TIGHT_BELOW_BYTES = 2 * 2**30
# The errors that a program can cause by how it leaves its files: links in a ring, endless depth, no rights.
OF_THE_FILES = (errno.ELOOP, errno.ENAMETOOLONG, errno.ENOTDIR, errno.EISDIR, errno.EACCES)


class DiskFull(SetupError):
    """The disk that holds the scratch folders has no room."""

    def __init__(self, message: str = "") -> None:
        advice = f"the disk that holds {tempfile.gettempdir()} is full; free some space, or set TMPDIR"
        super().__init__(message or advice)


def host_tag() -> str:
    """Return a short name for this host, for files in a temporary folder that several hosts may share."""
    return digest(socket.gethostname())[:8]


@contextmanager
def scratch_root() -> Iterator[Path]:
    """Make a folder for one grading's scratch folders, and remove those that killed graders left.

    A folder is locked while in use. Locks may not cross NFS, so only this host's folders are removed.
    """
    # Not "pdgrade-scratch-": version 0.1 removes such folders unless it finds its own kind of lock.
    prefix = f"pdgrade-{host_tag()}-scratch-"
    for old in Path(tempfile.gettempdir()).glob(f"{prefix}*"):
        with suppress(OSError):
            status = old.lstat()
            if status.st_uid == os.getuid() and time.time() - status.st_mtime > _STALE_SECONDS:
                with (old / _LOCK).open("a") as lock:
                    fcntl.flock(lock, fcntl.LOCK_EX | fcntl.LOCK_NB)
                remove(old)
    root = Path(tempfile.mkdtemp(prefix=prefix)).resolve()
    try:
        root.chmod(0o711)
        with (root / _LOCK).open("a") as lock:
            # Where there are no locks, no other grader can take this one either.
            with suppress(OSError):
                fcntl.flock(lock, fcntl.LOCK_EX | fcntl.LOCK_NB)
            yield root
    finally:
        remove(root)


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


def entries(folder: Path) -> Iterator[tuple[str, os.stat_result]]:
    """Yield everything below a folder, parents first. Follows no link, and skips what cannot be read.

    Every run walks its files twice, and making a Path of each would take longer than the system calls.
    """
    pending = [str(folder)]
    while pending:
        with suppress(OSError):
            for entry in list(os.scandir(pending.pop())):
                status = entry.stat(follow_symlinks=False)
                yield entry.path, status
                if stat.S_ISDIR(status.st_mode):
                    pending.append(entry.path)


def copy_tree(source: Path, target: Path) -> None:
    """Copy a folder, without pipes and sockets. Files keep their times, so that make finds nothing to do."""
    target.mkdir(parents=True)
    for path, status in entries(source) if not source.is_symlink() else ():
        copy = str(target) + path.removeprefix(str(source))
        if stat.S_ISDIR(status.st_mode):
            os.mkdir(copy)
        elif stat.S_ISLNK(status.st_mode):
            os.symlink(os.readlink(path), copy)
        elif stat.S_ISREG(status.st_mode) and status.st_mode & stat.S_IRUSR:
            _copy_file(path, copy, status)


def _copy_file(source: str, target: str, status: os.stat_result) -> None:
    with open(source, "rb", buffering=0) as original, open(target, "xb") as copy:
        shutil.copyfileobj(original, copy)
        copy.flush()
        os.chmod(copy.fileno(), status.st_mode & 0o777)
        os.utime(copy.fileno(), ns=(status.st_atime_ns, status.st_mtime_ns))


def is_inside(path: Path, folder: Path) -> bool:
    return Path(os.path.realpath(path)).is_relative_to(folder)


def give_to(user: int, folder: Path) -> None:
    os.chown(folder, user, user)
    for path, _ in entries(folder):
        os.chown(path, user, user, follow_symlinks=False)


def require_space(folder: Path, log: str = "") -> None:
    """Raise DiskFull if the folder's disk, or our quota on it, has no room.

    The log of a command counts too, since a compiler frees its space when it fails.
    """
    free = shutil.disk_usage(folder).free
    tight = os.strerror(errno.ENOSPC) in log and free < _TIGHT_BELOW_BYTES
    if tight or free < _FULL_BELOW_BYTES or os.strerror(errno.EDQUOT) in log:
        raise DiskFull
    try:
        # The free bytes say nothing of a quota, or of free inodes.
        with tempfile.TemporaryFile(dir=folder) as file:
            file.write(bytes(4096))
    except OSError as error:
        if is_out_of_space(error):
            raise DiskFull from error


def is_out_of_space(error: Exception) -> bool:
    return isinstance(error, DiskFull) or getattr(error, "errno", None) in (errno.ENOSPC, errno.EDQUOT)
