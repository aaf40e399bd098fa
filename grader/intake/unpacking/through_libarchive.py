"""Reading 7-Zip and RAR through the system's libarchive, whose abilities depend on its version."""

import locale
import re
import stat
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from typing import IO, Any

from pdgrade._grader.common.findings import shown
from pdgrade._grader.common.text import decode_name
from pdgrade._grader.intake.source_tree import BadArchive, safe_path
from pdgrade._grader.intake.unpacking import decompressors
from pdgrade._grader.intake.unpacking.decompressors import cannot_read, required_module
from pdgrade._grader.intake.unpacking.limits import Allowance
from pdgrade._grader.intake.unpacking.member import Member, hard_link

FORMATS = {b"Rar!\x1a\x07\x01\0": "rar5", b"Rar!": "rar", b"7z\xbc\xaf": "7zip"}
_RAR5_SINCE = 3_004_000
_ARM64_SINCE = 3_007_000
# libarchive has one error code for a damaged archive and for one beyond it, so only its words tell.
_ENCRYPTED = re.compile(r"crypt|passphrase", re.IGNORECASE)
_BEYOND_IT = re.compile(r"support|codec|locale|convert|allocate|memory", re.IGNORECASE)


def libarchive_version() -> int:
    """Return the version as in 3006002, or 0 if this machine has no libarchive."""
    library = decompressors.optional_module("libarchive")
    return int(library.ffi.version_number()) if library else 0


def describe_libarchive() -> str:
    version = libarchive_version()
    if not version:
        return "not installed"
    lacking = ["solid RAR 4"]
    if version < _RAR5_SINCE:
        lacking.append("RAR 5")
    if version < _ARM64_SINCE:
        lacking.append("7-Zip with ARM64 programs in it")
    number = f"{version // 10**6}.{version // 1000 % 1000}.{version % 1000}"
    return f"version {number}, which cannot read {' or '.join(lacking)}"


def libarchive_members(name: str, file: IO[bytes], kind: str, allowance: Allowance) -> Iterator[Member]:
    called = "7-Zip" if kind == "7zip" else "RAR"
    library = required_module("libarchive", called)
    if kind == "rar5" and libarchive_version() < _RAR5_SINCE:
        raise cannot_read(name, "RAR 5 needs libarchive 3.4")
    try:
        with _names_in_utf8(), library.stream_reader(file, kind, "none") as archive:
            for entry in archive:
                if entry.pathname is None:
                    raise cannot_read(name, "libarchive gives no name for one of its files")
                path = safe_path(_text(entry.pathname))
                if allowance.admit(path, max(entry.size or 0, 0)):
                    yield _member(path, entry)
    except library.ArchiveError as error:
        raise _refusal(name, called, str(error.msg)) from error


def _refusal(name: str, called: str, cause: str) -> BadArchive:
    if _ENCRYPTED.search(cause):
        return BadArchive(f"{shown(name)} is encrypted")
    if _BEYOND_IT.search(cause):
        return cannot_read(name, f"libarchive says: {shown(cause.rstrip('.'))}")
    return BadArchive(f"{shown(name)} is a {called} archive that is damaged or cut off: {shown(cause)}")


@contextmanager
def _names_in_utf8() -> Iterator[None]:
    """libarchive converts names to the locale's encoding, and drops those that do not fit."""
    before = locale.setlocale(locale.LC_CTYPE)
    for name in (before, "C.UTF-8", "en_US.UTF-8"):
        with suppress(locale.Error):
            locale.setlocale(locale.LC_CTYPE, name)
        if locale.nl_langinfo(locale.CODESET) == "UTF-8":
            break
    try:
        yield
    finally:
        locale.setlocale(locale.LC_CTYPE, before)


def _text(name: str | bytes) -> str:
    return decode_name(name) if isinstance(name, bytes) else name


def _member(path: str, entry: Any) -> Member:
    if entry.isdir:
        return Member(path, "folder")
    if entry.issym:
        return Member(path, "link", target=_text(entry.linkpath or ""))
    if entry.islnk:
        return hard_link(path, _text(entry.linkpath))
    data = _joined(entry.get_blocks(2**16), max(entry.size or 0, 0))
    return Member(path, "file", data, bool(entry.mode & stat.S_IXUSR), date=entry.mtime or 0)


def _joined(blocks: Iterator[bytes], size: int) -> bytes:
    data = bytearray()
    while len(data) <= size and (block := next(blocks, b"")):
        data += block
    if len(data) != size:
        raise ValueError("a file has another size than it declares")
    return bytes(data)
