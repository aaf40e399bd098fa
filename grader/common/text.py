"""The one place where users' files become text, however they were saved."""

import codecs
import re
from dataclasses import dataclass
from pathlib import Path

from pdgrade._grader.common.errors import FileError, InputError

MAX_FILE_BYTES = 256 * 2**20

_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)


@dataclass(frozen=True)
class Text:
    """A file as UTF-8 with LF line ends and no byte-order mark."""

    name: str
    data: bytes

    def __str__(self) -> str:
        return self.data.decode()


def read_text(path: Path, limit: int = MAX_FILE_BYTES) -> Text:
    """Raises FileError for what is in the file, and a plain InputError if it cannot be opened."""
    try:
        too_large = path.stat().st_size > limit
        with path.open("rb") as file:
            raw = b"" if too_large else file.read(limit + 1)
    except OSError as error:
        raise InputError(f"{path}: cannot be read: {error.strerror}") from error
    if too_large or len(raw) > limit:
        raise FileError(str(path), None, f"is larger than the limit of {limit:,} bytes", "too-large")
    return clean_text(str(path), raw)


def clean_text(name: str, raw: bytes) -> Text:
    data = raw
    if not raw.isascii() or b"\0" in raw:
        text = _decode(name, raw)
        data = text.replace("\ufeff", "").replace("\xa0", " ").replace("\u3000", " ").encode()
    if b"\r" in data:
        # A text-mode writer on Windows turns a CRLF into CR CR LF.
        data = data.replace(b"\r\r\n", b"\n").replace(b"\r\n", b"\n").replace(b"\r", b"\n")
    if (nul := data.find(b"\0")) >= 0:
        raise FileError(name, data.count(b"\n", 0, nul) + 1, "holds binary data, not text", "not-text")
    return Text(name, data.rstrip(b"\x1a"))


def decode_name(raw: bytes) -> str:
    """UTF-8, else Big5 as the courses' Windows machines write it, else a character for each byte."""
    for encoding in ("utf-8", "cp950"):
        try:
            return raw.decode(encoding)
        except UnicodeDecodeError:
            continue
    return raw.decode("latin-1")


def _decode(name: str, raw: bytes) -> str:
    if wide := _wide_encoding(raw):
        try:
            return raw.decode(wide)
        except UnicodeDecodeError as error:
            cause = f"starts as {wide.upper()} but is not valid at byte {error.start}"
            raise FileError(name, None, cause, "not-text") from error
    if b"\0" in raw:
        return raw[: raw.index(b"\0") + 1].decode("latin-1")
    for encoding in ("utf-8", "cp950"):
        try:
            return raw.decode(encoding)
        except UnicodeDecodeError:
            continue
    # Word by word, so that a name reads the same in a case and in its solution whatever is around it.
    return "".join(map(decode_name, re.split(rb"([\s,;]+)", raw.removeprefix(codecs.BOM_UTF8))))


def _wide_encoding(raw: bytes) -> str | None:
    for mark, encoding in _MARKS:
        if raw.startswith(mark):
            return encoding
    even, odd = raw[:400:2], raw[1:400:2]
    if odd.count(0) > len(odd) / 2 and even.count(0) < len(even) / 8:
        return "utf-16-le"
    if even.count(0) > len(even) / 2 and odd.count(0) < len(odd) / 8:
        return "utf-16-be"
    return None
