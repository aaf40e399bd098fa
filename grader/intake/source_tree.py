"""A submission's files, held in memory: no name or link in it ever reaches the file system unchecked."""

import io
import os
import re
import zipfile
from collections.abc import Callable
from dataclasses import dataclass, field
from pathlib import Path, PurePosixPath
from typing import NamedTuple, Self

from pdgrade._grader.common.findings import shown
from pdgrade._grader.common.hashing import digest
from pdgrade._grader.intake.file_names import HEADER, SCRIPT, SOURCE

# Known junk only: other dot files may be part of the build.
JUNK = re.compile(r"(^|/)(__MACOSX|\._[^/]*|\.DS_Store|Thumbs\.db|desktop\.ini|\.git|\.nfs[0-9a-f]+)(/|$)")
# Any fixed time in the past keeps make from rebuilding, or from waiting for the future.
_FILE_TIME = 1_600_000_000


class BadArchive(Exception):
    """The submission cannot be unpacked safely. The message says why."""


class PastLimit(BadArchive):
    """The submission passes a limit under [intake]."""

    def __init__(self, message: str, limit: str, value: float) -> None:
        super().__init__(message)
        self.limit = limit
        self.value = value


class File(NamedTuple):
    data: bytes
    executable: bool = False

    @property
    def text(self) -> str:
        return self.data.decode(errors="replace")

    @property
    def key(self) -> str:
        return digest(self.data)

    @property
    def is_linux_binary(self) -> bool:
        """Whether it is an ELF file or a static library."""
        return self.data.startswith((b"\x7fELF", b"!<arch>\n"))


@dataclass
class Tree:
    """Files by their relative paths, which have forward slashes."""

    files: dict[str, File] = field(default_factory=dict)
    folders: set[str] = field(default_factory=set)  # those that may be empty

    @classmethod
    def from_packed(cls, packed: bytes) -> Self:
        """Read back what pack() made."""
        tree = cls()
        with zipfile.ZipFile(io.BytesIO(packed)) as archive:
            for info in archive.infolist():
                if info.is_dir():
                    tree.folders.add(info.filename.rstrip("/"))
                else:
                    tree.files[info.filename] = File(
                        archive.read(info), bool(info.external_attr >> 16 & 0o100)
                    )
        return tree

    @property
    def sources(self) -> list[str]:
        """The C and C++ sources, without headers or the probes that CMake leaves behind."""
        return [path for path in self.files if SOURCE.search(path) and "CMakeFiles/" not in path]

    def all_folders(self) -> set[str]:
        parents = {
            str(parent) for path in (*self.files, *self.folders) for parent in PurePosixPath(path).parents
        }
        return (parents | self.folders) - {"."}

    def below(self, folder: str) -> Self:
        """Return a copy of what a folder holds, with paths relative to it."""
        prefix = "" if folder in ("", ".") else f"{folder}/"
        files = {path[len(prefix) :]: file for path, file in self.files.items() if path.startswith(prefix)}
        return type(self)(files, {path[len(prefix) :] for path in self.folders if path.startswith(prefix)})

    def within(self, folder: str) -> Self:
        """Return a copy that is moved into a folder."""
        prefix = f"{folder}/" if folder else ""
        files = {prefix + path: file for path, file in self.files.items()}
        return type(self)(files, {prefix + path for path in self.folders})

    def only(self, keep: Callable[[str], object]) -> Self:
        """Return a copy with the files and empty folders whose paths pass a test."""
        files = {path: file for path, file in self.files.items() if keep(path)}
        return type(self)(files, set(filter(keep, self.folders)))

    def update(self, other: "Tree") -> None:
        self.files.update(other.files)
        self.folders.update(other.folders)

    def pack(self) -> bytes:
        """Return the tree as a zip file, whose bytes depend only on the content."""
        clashes = self.all_folders() & self.files.keys()
        if clashes:
            raise BadArchive(f"{shown(min(clashes))} is both a file and a folder")
        packed = io.BytesIO()
        with zipfile.ZipFile(packed, "w") as archive:
            for folder in sorted(self.all_folders()):
                archive.writestr(zipfile.ZipInfo(f"{safe_path(folder)}/"), b"")
            for path, file in sorted(self.files.items()):
                info = zipfile.ZipInfo(safe_path(path))
                info.external_attr = (
                    0o755 if file.executable or file.data.startswith(b"#!") else 0o644
                ) << 16
                archive.writestr(info, file.data)
        return packed.getvalue()


def safe_path(name: str) -> str:
    """Return a name as a path of a tree, or raise BadArchive if it cannot be one.

    Backslashes count as separators, so decode first: in Big5 one can be half of a character.
    """
    parts = [part for part in re.split(r"[/\\]", name) if part not in ("", ".")]
    if name.startswith(("/", "\\")) or re.match(r"[A-Za-z]:[/\\]", name) or ".." in parts:
        raise BadArchive(f"the path {shown(name)} leads out of the archive")
    if (
        "\0" in name
        or len(name.encode()) > 2000
        or len(parts) > 64
        or any(len(p.encode()) > 255 for p in parts)
    ):
        raise BadArchive(f"the path {shown(name)} is too long, or not a valid name")
    return "/".join(parts)


def is_below(path: str, folder: str) -> bool:
    """Whether a path lies in a folder, at any depth. The empty folder is the top of the tree."""
    return not folder or path.startswith(f"{folder}/")


def unpack(packed: bytes, folder: Path) -> None:
    """Write out what Tree.pack made.

    Binaries are dated before the sources, so that make builds again any that it has a rule for.
    """
    folder.mkdir(parents=True)
    with zipfile.ZipFile(io.BytesIO(packed)) as archive:
        for info in archive.infolist():
            path = Path(archive.extract(info, folder))
            if not info.is_dir():
                with path.open("rb") as file:
                    time = _FILE_TIME - 3600 * File(file.read(8)).is_linux_binary
                path.chmod(info.external_attr >> 16)
                os.utime(path, (time, time))


def code_key(packed: bytes) -> str:
    """Hash a packed tree's code, without the results or notes that are saved beside it."""
    with zipfile.ZipFile(io.BytesIO(packed)) as archive:
        names = [n for n in archive.namelist() if SOURCE.search(n) or HEADER.search(n) or SCRIPT.search(n)]
        return digest(names, *map(archive.read, names))
