"""A submission's files, held in memory: no name or link in it ever reaches the file system unchecked."""

import io
import os
import posixpath
import re
import stat
import zipfile
from collections.abc import Iterable, Iterator
from dataclasses import dataclass, field
from pathlib import Path, PurePosixPath
from typing import NamedTuple, Self

from pdgrade._grader.common.findings import shown
from pdgrade._grader.common.hashing import digest
from pdgrade._grader.intake.archives import Allowance, BadArchive, Member, readable_name, safe_path
from pdgrade._grader.intake.file_names import HEADER, SOURCE

# Known junk only: other dot files may be part of the build.
JUNK = re.compile(r"(^|/)(__MACOSX|\._[^/]*|\.DS_Store|Thumbs\.db|desktop\.ini|\.git|\.nfs[0-9a-f]+)(/|$)")
# Any fixed time in the past keeps make from rebuilding, or from waiting for the future.
_FILE_TIME = 1_600_000_000
_MAX_LINK_HOPS = 8
_SCRIPT = re.compile(r"(makefile|\.(mk|sh|py))$", re.IGNORECASE)


class File(NamedTuple):
    data: bytes
    executable: bool = False


@dataclass
class Tree:
    files: dict[str, File] = field(default_factory=dict)
    folders: set[str] = field(default_factory=set)  # those that may be empty

    def add(self, members: Iterable[Member], allowance: Allowance) -> None:
        """Links become copies of what they name, and those that name nothing are dropped."""
        links = {}
        for member in members:
            if not (path := member.path) or JUNK.search(path):
                continue
            if member.kind == "link":
                links[path] = _link_target(member)
            elif member.kind == "folder":
                self.folders.add(path)
            else:
                self.files[path] = File(member.data, member.executable)
        for _ in range(_MAX_LINK_HOPS if links else 0):
            present = self.all_folders() | self.files.keys()
            for link in [link for link, target in links.items() if target in present]:
                self._copy(links.pop(link), link, allowance)

    def _copy(self, source: str, target: str, allowance: Allowance) -> None:
        copies = (
            {target: self.files[source]} if source in self.files else self.below(source).within(target).files
        )
        for path, file in copies.items():
            allowance.spend(len(file.data))
            self.files[path] = file

    def all_folders(self) -> set[str]:
        parents = {
            str(parent) for path in (*self.files, *self.folders) for parent in PurePosixPath(path).parents
        }
        return (parents | self.folders) - {"."}

    def below(self, folder: str) -> Self:
        prefix = "" if folder in ("", ".") else f"{folder}/"
        files = {path[len(prefix) :]: file for path, file in self.files.items() if path.startswith(prefix)}
        return type(self)(files, {path[len(prefix) :] for path in self.folders if path.startswith(prefix)})

    def within(self, folder: str) -> Self:
        files = {f"{folder}/{path}": file for path, file in self.files.items()}
        return type(self)(files, {f"{folder}/{path}" for path in self.folders})

    def pack(self) -> bytes:
        """The same bytes for the same content."""
        if clashes := self.all_folders() & self.files.keys():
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


def unpack(packed: bytes, folder: Path) -> None:
    """Write out what Tree.pack made."""
    folder.mkdir(parents=True)
    with zipfile.ZipFile(io.BytesIO(packed)) as archive:
        for info in archive.infolist():
            path = Path(archive.extract(info, folder))
            if not info.is_dir():
                path.chmod(info.external_attr >> 16)
                os.utime(path, (_FILE_TIME, _FILE_TIME))


def code_key(packed: bytes) -> str:
    """Changes with a packed tree's code, and not with results or notes that are saved beside it."""
    with zipfile.ZipFile(io.BytesIO(packed)) as archive:
        names = [n for n in archive.namelist() if SOURCE.search(n) or HEADER.search(n) or _SCRIPT.search(n)]
        return digest(names, *map(archive.read, names))


def _link_target(link: Member) -> str:
    target = posixpath.normpath(posixpath.join(posixpath.dirname(link.path), link.target))
    if posixpath.isabs(target) or target.split("/")[0] == "..":
        raise BadArchive(f"the link {shown(link.path)} leads out of the submission, to {shown(link.target)}")
    return target


def folder_members(path: Path, name: str, allowance: Allowance) -> Iterator[Member]:
    """What is on disk at `path`, called `name`. A link is followed only if it is the submission itself."""
    if JUNK.search(name):
        return
    status = path.lstat() if name else path.stat()
    allowance.spend(status.st_size if stat.S_ISREG(status.st_mode) else 0)
    if stat.S_ISLNK(status.st_mode):
        yield Member(safe_path(name), "link", target=readable_name(str(path.readlink())))
    elif stat.S_ISREG(status.st_mode):
        yield Member(safe_path(name), "file", path.read_bytes(), bool(status.st_mode & stat.S_IXUSR))
    elif stat.S_ISDIR(status.st_mode):
        yield Member(safe_path(name), "folder")
        for child in sorted(path.iterdir()):
            yield from folder_members(child, posixpath.join(name, readable_name(child.name)), allowance)
