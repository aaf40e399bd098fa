"""The one way to write: what is written gets its name only once it is whole.

Until then it has a hidden name that depends only on its place. So a retry clears up after a kill, and a
second command that writes to the same place waits for the first.
"""

import errno
import fcntl
import os
import re
import shutil
from collections.abc import Callable, Iterator, Mapping, Sequence
from contextlib import ExitStack, contextmanager, suppress
from pathlib import Path
from typing import BinaryIO

from pdgrade._grader.common.hashing import short_digest

_UNFINISHED = re.compile(r"\.pdgrade-[0-9a-f]{12}\.(part|lock)")
_STREAM = re.compile(r"/dev/(std|fd/)|/proc/")


def write_file(path: Path, content: str | bytes) -> None:
    write_files({path: content})


def write_files(contents: Mapping[Path, str | bytes]) -> None:
    """Write several files, text as UTF-8. If one cannot be written, none is."""
    places = {os.path.realpath(path): path for path in contents}
    with ExitStack() as stack:
        for _, path in sorted(places.items()):
            content = contents[path]
            file = stack.enter_context(whole_file(path))
            file.write(content.encode() if isinstance(content, str) else content)
            _flush(file)


@contextmanager
def whole_file(path: Path, mode: int = 0o666) -> Iterator[BinaryIO]:
    """Open a file for writing. One that it replaces keeps its mode, and a link to it stays a link."""
    with ExitStack() as stack:
        stack.enter_context(_naming(path))
        written = path if _is_irreplaceable(path) else stack.enter_context(whole_path(path, mode))
        with written.open("wb") as file:
            yield file
            _flush(file)


@contextmanager
def whole_path(path: Path, mode: int = 0o666) -> Iterator[Path]:
    """Yield the name of an empty file, which takes the path's place if the block ends well."""
    target = Path(os.path.realpath(path))
    part = _hidden(target.parent, target.name, "part")
    with _naming(path), turn_to_write(target.parent, target.name):
        try:
            part.unlink(missing_ok=True)
            part.touch(mode, exist_ok=False)
            if target.exists():
                _take_permissions(part, target)
            yield part
            part.replace(target)
        finally:
            part.unlink(missing_ok=True)


@contextmanager
def whole_folder(folder: Path, replacing: Sequence[str] = ()) -> Iterator[Path]:
    """Yield an empty folder, whose files go into this one if the block ends well.

    A folder that exists is kept, since it may hold others' files or be where a shell or a web server stands.
    Of its files, those that match a pattern of `replacing` go.
    """
    with _naming(folder), _draft_of(folder) as draft:
        yield draft
        stale = [path for pattern in replacing for path in folder.glob(pattern)]
        stale = [path for path in stale if not (draft / path.relative_to(folder)).exists()]
        _move_into(draft, Path(os.path.realpath(folder)))
        for path in stale:
            if not path.is_dir():
                path.unlink()


def is_unfinished(path: Path) -> bool:
    """Whether a path is, or lies in, something that is still being written or that a kill left."""
    return any(map(_UNFINISHED.fullmatch, path.parts))


@contextmanager
def turn_to_write(folder: Path, name: str, on_wait: Callable[[], None] = lambda: None) -> Iterator[None]:
    """Wait until no other process has its turn for this name in this folder. A kill ends a turn too."""
    path = _hidden(folder, name, "lock")
    while True:
        with path.open("a") as file:
            _lock(file.fileno(), on_wait)
            # Whoever had the turn before has removed the file that we waited at.
            if _is_at(file.fileno(), path):
                try:
                    yield
                finally:
                    path.unlink(missing_ok=True)
                return


def _lock(descriptor: int, on_wait: Callable[[], None]) -> None:
    # Some network file systems have no locks.
    with suppress(OSError):
        try:
            fcntl.flock(descriptor, fcntl.LOCK_EX | fcntl.LOCK_NB)
        except BlockingIOError:
            on_wait()
            fcntl.flock(descriptor, fcntl.LOCK_EX)


def _is_at(descriptor: int, path: Path) -> bool:
    try:
        return os.path.samestat(os.fstat(descriptor), path.stat())
    except FileNotFoundError:
        return False


@contextmanager
def _draft_of(folder: Path) -> Iterator[Path]:
    """Yield an empty folder on the same disk: inside this one, or beside it if it does not exist yet."""
    target = Path(os.path.realpath(folder))
    with ExitStack() as stack:
        place = target.parent
        if not target.exists():
            place.mkdir(parents=True, exist_ok=True)
            stack.enter_context(turn_to_write(place, target.name))
        if target.exists():
            place = target
            stack.enter_context(turn_to_write(place, ""))
        draft = _hidden(place, "" if place == target else target.name, "part")
        shutil.rmtree(draft, ignore_errors=True)
        stack.callback(shutil.rmtree, draft, ignore_errors=True)
        draft.mkdir()
        yield draft


def _move_into(draft: Path, target: Path) -> None:
    if draft.is_dir() and target.is_dir():
        for path in sorted(draft.iterdir()):
            _move_into(path, target / path.name)
        return
    draft.replace(target)


def _hidden(folder: Path, name: str, suffix: str) -> Path:
    return folder / f".pdgrade-{short_digest(os.fsencode(name))}.{suffix}"


def _is_irreplaceable(path: Path) -> bool:
    """Whether it can only be written in place: a device, a pipe, or a file in a folder that is not ours."""
    if _STREAM.match(str(path.absolute())):
        return True
    return path.exists() and not (path.is_file() and os.access(path.resolve().parent, os.W_OK))


def _take_permissions(part: Path, target: Path) -> None:
    if not os.access(target, os.W_OK):
        raise PermissionError(errno.EACCES, os.strerror(errno.EACCES))
    # Some file systems have neither groups nor modes.
    with suppress(OSError):
        os.chown(part, -1, target.stat().st_gid)
    with suppress(OSError):
        shutil.copymode(target, part)


def _flush(file: BinaryIO) -> None:
    """A network disk may report a full quota only now."""
    file.flush()
    try:
        os.fsync(file.fileno())
    except OSError as error:
        if error.errno not in (errno.EINVAL, errno.ENOTSUP):  # as for a pipe
            raise


@contextmanager
def _naming(path: Path) -> Iterator[None]:
    """Make an error name the place that was asked for, and not a hidden one or none."""
    try:
        yield
    except OSError as error:
        named = error.filename2 or error.filename
        if error.errno and (named is None or is_unfinished(Path(str(named)))):
            raise OSError(error.errno, f"cannot be written: {error.strerror}", str(path)) from error
        raise
