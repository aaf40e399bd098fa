"""Reading zip and tar archives, recognised by content, without trusting anything in them."""

import bz2
import gzip
import lzma
import os
import re
import stat
import tarfile
import zipfile
import zlib
from collections.abc import Callable, Iterator
from dataclasses import dataclass
from typing import IO, Any, Literal, cast

from pdgrade._grader.common.findings import shown
from pdgrade._grader.common.text import decode_name

SUFFIX = re.compile(r"(\.(zip|tar|tgz|gz|bz2|xz|rar|7z))+$", re.IGNORECASE)
# Zip files, but documents.
_DOCUMENT = re.compile(r"\.(docx|xlsx|pptx|od[tsp]|pages|key|numbers|jar)$", re.IGNORECASE)
_COMPRESSED: dict[bytes, Callable[..., Any]] = {
    b"\x1f\x8b": gzip.open,
    b"BZh": bz2.open,
    b"\xfd7zXZ": lzma.open,
}
_UNSUPPORTED = {b"Rar!": "RAR", b"7z\xbc\xaf": "7-Zip"}
_DAMAGE = (tarfile.TarError, zipfile.BadZipFile, zlib.error, lzma.LZMAError, EOFError, OSError, ValueError)
_UTF8_NAME, _ENCRYPTED = 0x800, 0x1
_TAR_BYTES_PER_MEMBER = 4096


class BadArchive(Exception):
    """The submission cannot be unpacked safely. The message says why."""


@dataclass
class Allowance:
    """The limits on one submission, shared by the archives nested in it."""

    max_bytes: int
    max_files: int
    bytes: int = 0
    files: int = 0

    def spend(self, size: int) -> None:
        self.bytes, self.files = self.bytes + size, self.files + 1
        if self.bytes > self.max_bytes:
            raise self.too_large()
        if self.files > self.max_files:
            raise BadArchive(f"it holds more than the limit of {self.max_files:,} files")

    def too_large(self) -> BadArchive:
        return BadArchive(f"it unpacks to more than the limit of {self.max_bytes / 2**20:,g} MB")


@dataclass(frozen=True)
class Member:
    path: str  # relative, with forward slashes
    kind: Literal["file", "folder", "link"]
    data: bytes = b""
    executable: bool = False
    target: str = ""  # a link's, relative to its own folder


def readable_name(name: str) -> str:
    """A name from a tar file or a folder, which may be in Big5."""
    return decode_name(os.fsencode(name))


def safe_path(name: str) -> str:
    """Backslashes count as separators, so decode first: in Big5 one can be half of a character."""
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


def is_archive(name: str, start: bytes) -> bool:
    """`start` is the file's first 512 bytes or more."""
    if _DOCUMENT.search(name):
        return False
    return start.startswith((b"PK\x03\x04", b"PK\x05\x06", *_COMPRESSED, *_UNSUPPORTED)) or _is_tar(start)


def _is_tar(start: bytes) -> bool:
    try:
        tarfile.TarInfo.frombuf(start[:512], "latin-1", "strict")
    except tarfile.HeaderError:
        return False
    return True


def members(name: str, file: IO[bytes], allowance: Allowance) -> Iterator[Member]:
    start = file.read(512)
    file.seek(0)
    for magic, kind in _UNSUPPORTED.items():
        if start.startswith(magic):
            raise BadArchive(f"{shown(name)} is a {kind} archive; only zip and tar are unpacked")
    if not is_archive("", start):
        raise BadArchive(f"{shown(name)} is {'not a zip or tar archive' if start else 'empty'}")
    is_zip = start.startswith(b"PK") and not _is_tar(start)
    try:
        yield from _zip_members(file, allowance) if is_zip else _tar_members(file, start, allowance)
    except (*_DAMAGE, NotImplementedError, RecursionError) as error:
        raise BadArchive(f"{shown(name)} is damaged or cut off: {shown(str(error))}") from error


def zip_name(info: zipfile.ZipInfo) -> str:
    name = info.orig_filename
    return name if info.flag_bits & _UTF8_NAME else decode_name(name.encode("cp437"))


def _zip_members(file: IO[bytes], allowance: Allowance) -> Iterator[Member]:
    with zipfile.ZipFile(file) as archive:
        for info in archive.infolist():
            name, mode = zip_name(info), info.external_attr >> 16
            allowance.spend(info.file_size)
            if name.endswith(("/", "\\")):
                yield Member(safe_path(name), "folder")
                continue
            # The other methods cannot be stopped at the size that the archive declares.
            if info.flag_bits & _ENCRYPTED or info.compress_type not in (
                zipfile.ZIP_STORED,
                zipfile.ZIP_DEFLATED,
            ):
                raise BadArchive(f"{shown(name)} is encrypted, or compressed by a method other than deflate")
            with archive.open(info) as content:
                data = content.read(info.file_size + 1)
            if stat.S_ISLNK(mode):
                yield Member(safe_path(name), "link", target=decode_name(data))
            else:
                yield Member(safe_path(name), "file", data, bool(mode & stat.S_IXUSR))


class _Bounded:
    """Stops a compressed stream at the limit, wherever in the tar format the bulk is hidden."""

    def __init__(self, stream: IO[bytes], allowance: Allowance) -> None:
        self.stream, self.allowance = stream, allowance
        self.left = allowance.max_bytes + _TAR_BYTES_PER_MEMBER * (allowance.max_files + 4)

    def read(self, size: int) -> bytes:
        data = self.stream.read(size)
        self.left -= len(data)
        if self.left < 0:
            raise self.allowance.too_large()
        return data


def _tar_members(file: IO[bytes], start: bytes, allowance: Allowance) -> Iterator[Member]:
    opened = [opener(file) for magic, opener in _COMPRESSED.items() if start.startswith(magic)]
    stream = cast(IO[bytes], _Bounded(opened[0] if opened and not _is_tar(start) else file, allowance))
    with tarfile.open(fileobj=stream, mode="r|") as archive:
        for info in archive:
            path = safe_path(readable_name(info.name))
            allowance.spend(max(info.size, 0))
            if info.isdir():
                yield Member(path, "folder")
            elif info.issym():
                yield Member(path, "link", target=readable_name(info.linkname))
            elif info.islnk():
                yield Member(
                    path, "link", target="../" * path.count("/") + safe_path(readable_name(info.linkname))
                )
            elif info.isreg() and (content := archive.extractfile(info)):
                yield Member(path, "file", content.read(), bool(info.mode & stat.S_IXUSR))
            else:
                raise BadArchive(f"{shown(path)} is a device or a pipe, not a file")
