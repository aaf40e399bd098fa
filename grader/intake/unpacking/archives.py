"""Reading zip, tar, 7-Zip and RAR archives, recognised by content, without trusting anything in them."""

import bz2
import calendar
import copy
import gzip
import lzma
import os
import re
import stat
import tarfile
import zipfile
import zlib
from collections.abc import Callable, Iterator
from contextlib import suppress
from typing import IO, Any, cast

from pdgrade._grader.common.findings import shown
from pdgrade._grader.common.text import decode_name
from pdgrade._grader.intake.source_tree import BadArchive, safe_path
from pdgrade._grader.intake.unpacking import through_libarchive
from pdgrade._grader.intake.unpacking.decompressors import cannot_read, inflate64, open_zstandard, unzip_lzma
from pdgrade._grader.intake.unpacking.limits import Allowance
from pdgrade._grader.intake.unpacking.member import Member, hard_link

_COMPRESSED: dict[bytes, Callable[..., Any]] = {
    b"\x1f\x8b": gzip.open,
    b"BZh": bz2.open,
    b"\xfd7zXZ": lzma.open,
    b"\x28\xb5\x2f\xfd": open_zstandard,
    b"\x50\x2a\x4d\x18": open_zstandard,  # pzstd starts with a frame that is to be skipped
}
# Compressions that nothing here reads.
_UNREAD = {b"\x04\x22\x4d\x18": "LZ4", b"LZIP": "lzip", b"\x1f\x9d": "compress", b"\x5d\0\0": "LZMA"}
# Zip's methods beyond deflate, by their numbers.
_DEFLATE64 = 9
_LZMA = 14
_ZIP_STREAMS: dict[int, Callable[..., Any]] = {12: bz2.open, 93: open_zstandard, 95: lzma.open}
# Zip files, but documents.
_DOCUMENT = re.compile(r"\.(docx|xlsx|pptx|od[tsp]|pages|key|numbers|jar)$", re.IGNORECASE)
_DAMAGE = (
    *(tarfile.TarError, zipfile.BadZipFile, zlib.error, lzma.LZMAError),
    *(EOFError, OSError, ValueError, RecursionError),
)
_UTF8_NAME = 0x800
_ENCRYPTED = 0x1
_TAR_BYTES_PER_MEMBER = 4096


def readable_name(name: str) -> str:
    """Decode a name from a tar file or a folder, which may be in Big5."""
    return decode_name(os.fsencode(name))


def is_archive(name: str, start: bytes) -> bool:
    """Whether a file is an archive, going by its first 512 bytes or more."""
    if _DOCUMENT.search(name):
        return False
    return start.startswith((b"PK\3\4", b"PK\5\6", *_COMPRESSED, *through_libarchive.FORMATS)) or _is_tar(
        start
    )


def needs_libarchive(start: bytes) -> bool:
    return start.startswith(tuple(through_libarchive.FORMATS))


def _is_tar(start: bytes) -> bool:
    try:
        tarfile.TarInfo.frombuf(start[:512], "latin-1", "strict")
    except tarfile.HeaderError:
        return False
    return True


def members(name: str, file: IO[bytes], allowance: Allowance) -> Iterator[Member]:
    """Yield what an archive holds, without junk. Raises BadArchive if it is damaged or past a limit."""
    start = file.read(512)
    file.seek(0)
    for magic, compression in _UNREAD.items():
        if start.startswith(magic) and not _is_tar(start):
            raise cannot_read(name, f"it is compressed by {compression}")
    if not is_archive("", start):
        raise BadArchive(
            f"{shown(name)} is {'not a zip or tar archive, nor 7-Zip or RAR' if start else 'empty'}"
        )
    kinds = [kind for magic, kind in through_libarchive.FORMATS.items() if start.startswith(magic)]
    openers = [opener for magic, opener in _COMPRESSED.items() if start.startswith(magic)]
    try:
        if _is_tar(start):
            yield from _tar_members(file, allowance)
        elif kinds:
            yield from through_libarchive.libarchive_members(name, file, kinds[0], allowance)
        elif openers:
            yield from _tar_members(_decompressed(file, openers[0]), allowance)
        else:
            yield from _zip_members(file, allowance)
    except NotImplementedError as error:
        raise cannot_read(name, shown(str(error))) from error
    except _DAMAGE as error:
        raise BadArchive(f"{shown(name)} is damaged or cut off: {shown(str(error))}") from error


def _decompressed(file: IO[bytes], opener: Callable[..., Any]) -> IO[bytes]:
    """Open a compressed tar file, which a web server may have put through gzip a second time."""
    is_twice = opener(file).read(3) == b"\x1f\x8b\x08"
    file.seek(0)
    return cast(IO[bytes], gzip.open(opener(file)) if is_twice else opener(file))


def zip_name(info: zipfile.ZipInfo) -> str:
    name = info.orig_filename
    return name if info.flag_bits & _UTF8_NAME else decode_name(name.encode("cp437"))


def _zip_members(file: IO[bytes], allowance: Allowance) -> Iterator[Member]:
    with zipfile.ZipFile(file) as archive:
        for info in archive.infolist():
            name = zip_name(info)
            mode = info.external_attr >> 16
            date = 0
            path = safe_path(name)
            if not allowance.admit(path, info.file_size):
                continue
            with suppress(ValueError):
                date = calendar.timegm(info.date_time)
            if name.endswith(("/", "\\")):
                yield Member(path, "folder")
            elif stat.S_ISLNK(mode):
                yield Member(path, "link", target=decode_name(_zip_data(archive, info)))
            else:
                yield Member(path, "file", _zip_data(archive, info), bool(mode & stat.S_IXUSR), date=date)


def _zip_data(archive: zipfile.ZipFile, info: zipfile.ZipInfo) -> bytes:
    """Return a member's content, without expanding much more than the size that it declares."""
    method = info.compress_type
    if info.flag_bits & _ENCRYPTED:
        raise BadArchive(f"{shown(zip_name(info))} is encrypted")
    if method in (zipfile.ZIP_STORED, zipfile.ZIP_DEFLATED):
        with archive.open(info) as content:
            return content.read(info.file_size + 1)
    if method not in (_DEFLATE64, _LZMA, *_ZIP_STREAMS):
        raise NotImplementedError(f"it uses zip's method {method}")
    # zipfile lacks these methods or cannot bound them, so it only hands over the compressed bytes.
    stored = copy.copy(info)
    stored.compress_type = zipfile.ZIP_STORED
    stored.file_size = info.compress_size
    del stored.CRC
    with archive.open(stored) as compressed:
        if method == _DEFLATE64:
            data = inflate64(compressed, info.file_size)
        elif method == _LZMA:
            data = unzip_lzma(compressed, info.file_size)
        else:
            data = _ZIP_STREAMS[method](compressed).read(info.file_size + 1)
    if len(data) != info.file_size or zlib.crc32(data) != info.CRC:
        raise zipfile.BadZipFile(f"bad checksum for {zip_name(info)}")
    return data


class _Bounded:
    """Stops a compressed stream at the limit, wherever in the tar format the bulk is hidden."""

    def __init__(self, stream: IO[bytes], allowance: Allowance) -> None:
        self.stream = stream
        self.allowance = allowance
        self.position = 0

    def read(self, size: int) -> bytes:
        data = self.stream.read(size)
        allowance = self.allowance
        self.position += len(data)
        headers = _TAR_BYTES_PER_MEMBER * (allowance.max_files + allowance.junk_files + 4)
        if self.position > allowance.max_bytes + allowance.junk_bytes + headers:
            raise allowance.too_large()
        return data


def _tar_members(stream: IO[bytes], allowance: Allowance) -> Iterator[Member]:
    with tarfile.open(fileobj=cast(IO[bytes], _Bounded(stream, allowance)), mode="r|") as archive:
        for info in archive:
            path = safe_path(readable_name(info.name))
            if not allowance.admit(path, max(info.size, 0)):
                continue
            if info.isdir():
                yield Member(path, "folder")
            elif info.issym():
                yield Member(path, "link", target=readable_name(info.linkname))
            elif info.islnk():
                yield hard_link(path, readable_name(info.linkname))
            elif info.isreg() and (content := archive.extractfile(info)):
                yield Member(path, "file", content.read(), bool(info.mode & stat.S_IXUSR), date=info.mtime)
            else:
                raise BadArchive(f"{shown(path)} is a device or a pipe, not a file")
