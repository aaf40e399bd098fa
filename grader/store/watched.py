"""Noticing that a file or folder which grading read has changed since, even after a move or a copy."""

import hashlib
import os
from collections.abc import Collection, Iterator, Sequence
from contextlib import suppress
from dataclasses import dataclass, field
from pathlib import Path

from pdgrade._grader.common.findings import listing
from pdgrade._grader.common.hashing import digest

SCORING_INPUTS = ("assignment", "marks", "past results", "NTU table")
_MAX_HASHED_BYTES = 2**29  # a larger file is known by its size and its two ends


@dataclass(frozen=True)
class Place:
    """Where a file or folder was."""

    absolute: str
    relative: str  # to the results folder, so that the two can be moved together

    @staticmethod
    def of(path: Path, results: Path) -> "Place":
        return Place(str(path), os.path.relpath(path, results.resolve()))

    def paths(self, results: Path) -> list[Path]:
        return [Path(os.path.normpath(results.resolve() / self.relative)), Path(self.absolute)]

    def find(self, results: Path) -> Path | None:
        return next((path for path in self.paths(results) if os.path.lexists(path)), None)

    def is_at(self, path: Path, results: Path) -> bool:
        return path.resolve() in [own.resolve() for own in self.paths(results)]


@dataclass(frozen=True)
class WatchedInput(Place):
    """A file or folder, and what it held. A file's one entry has the empty name."""

    kind: str  # such as "marks" or "submissions"
    contents: dict[str, str] = field(default_factory=dict)  # a digest of each entry
    stamps: dict[str, str] = field(default_factory=dict)  # of its sizes and times, to spare reading it


def watch(kind: str, path: Path, results: Path, before: WatchedInput | None = None) -> WatchedInput:
    """Record what a file or folder holds. Entries whose sizes and times are as `before` are not read."""
    path = Path(os.path.normpath(path.parent.resolve() / path.name))
    results = results.resolve()
    contents = {}
    stamps = {}
    for name, entry in _entries(path):
        files = list(_files(entry, [results]))
        if files:
            stamps[name] = digest([(str(file), _stamp(file)) for file in files])
            if before and before.stamps.get(name) == stamps[name]:
                contents[name] = before.contents[name]
            else:
                contents[name] = digest([(str(file.relative_to(entry)), _content(file)) for file in files])
    return WatchedInput(str(path), os.path.relpath(path, results), kind, contents, stamps)


def changed_inputs(watched: Sequence[WatchedInput], results: Path) -> list[str]:
    """Return a notice for each input that differs from what was graded, and one for those that are gone."""
    notices = []
    gone = []
    for before in watched:
        path = before.find(results)
        if path is None:
            gone.append(before.absolute)
            continue
        now = watch(before.kind, path, results, before).contents
        if now != before.contents:
            names = sorted({name for name, _ in now.items() ^ before.contents.items() if name})
            notices.append(
                f"{path} ({before.kind}) changed after grading{f': {listing(names)}' if names else ''}. "
                f"To use it, {'pass --assignment, or ' if before.kind in SCORING_INPUTS else ''}grade again."
            )
    if gone:
        notices.append(f"These were graded but are gone, so changes cannot be noticed: {', '.join(gone[:5])}")
    return notices


def _entries(path: Path) -> list[tuple[str, Path]]:
    return [(child.name, child) for child in _children(path)] if path.is_dir() else [("", path)]


def _children(folder: Path) -> list[Path]:
    with suppress(OSError):
        return sorted(child for child in folder.iterdir() if not child.name.startswith("."))
    return []


def _files(path: Path, skip: Collection[Path], *, top: bool = True) -> Iterator[Path]:
    """Yield the files at or below a path. Only a link at the top is followed."""
    with suppress(OSError):
        if path.is_symlink() and not top:
            return
        if path.is_file():
            yield path
        elif path.resolve() not in skip:
            for child in _children(path):
                yield from _files(child, skip, top=False)


def _stamp(file: Path) -> tuple[int, int]:
    with suppress(OSError):
        status = file.stat()
        return status.st_size, status.st_ctime_ns
    return 0, 0


def _content(file: Path) -> str:
    with suppress(OSError), file.open("rb") as opened:
        size = file.stat().st_size
        if size > _MAX_HASHED_BYTES:
            return digest(size, opened.read(2**20), os.pread(opened.fileno(), 2**20, size - 2**20))
        return hashlib.file_digest(opened, "sha256").hexdigest()
    return "unreadable"
