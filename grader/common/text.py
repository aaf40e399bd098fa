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
# The commonest surnames, and the characters of the usual headings.
_LIKELY = frozenset("陳陈林黃黄張张李王吳吴劉刘蔡楊杨許许鄭郑謝谢郭洪周趙赵孫孙徐朱胡何高學学號号姓名")


@dataclass(frozen=True)
class Text:
    """A file as UTF-8 with LF line ends and no byte-order mark."""

    name: str
    data: bytes

    def __str__(self) -> str:
        return self.data.decode()


def read_text(path: Path, limit: int = MAX_FILE_BYTES) -> Text:
    """Read a text file.

    Raises FileError for what is in the file, and a plain InputError if it cannot be opened.
    """
    return clean_text(str(path), read_bytes(path, limit))


def read_bytes(path: Path, limit: int) -> bytes:
    """Read a file, and refuse at once one that is larger than the limit."""
    try:
        status = path.stat()
        too_large = status.st_size > limit
        with path.open("rb") as file:
            # read() reserves all that it is asked for, and only a pipe does not tell its size.
            raw = b"" if too_large else file.read((status.st_size if path.is_file() else limit) + 1)
    except OSError as error:
        raise InputError(f"{path}: cannot be read: {error.strerror}") from error
    if too_large or len(raw) > limit:
        raise FileError(str(path), None, f"is larger than the limit of {limit:,} bytes", "too-large")
    return raw


def clean_text(name: str, raw: bytes, *, keeps_spaces: bool = False) -> Text:
    """Decode a file's bytes, and make its line ends and spaces plain."""
    data = raw
    if not raw.isascii() or b"\0" in raw:
        text = _decode(name, raw).replace("\ufeff", "")
        data = (text if keeps_spaces else with_plain_spaces(text)).encode()
    if b"\r" in data:
        # A text-mode writer on Windows turns a CRLF into CR CR LF.
        data = data.replace(b"\r\r\n", b"\n").replace(b"\r\n", b"\n").replace(b"\r", b"\n")
    nul = data.find(b"\0")
    if nul >= 0:
        raise FileError(name, data.count(b"\n", 0, nul) + 1, "holds binary data, not text", "not-text")
    return Text(name, data.rstrip(b"\x1a"))


def with_plain_spaces(text: str) -> str:
    return text.replace("\xa0", " ").replace("\u3000", " ")


def decode_name(raw: bytes) -> str:
    """Decode a name as UTF-8, else as Big5, else with a character for each byte."""
    for encoding in ("utf-8", "cp950"):
        try:
            return raw.decode(encoding)
        except UnicodeDecodeError:
            continue
    return raw.decode("latin-1")


def recode_gbk(raw: bytes) -> bytes:
    """Return text in GBK as UTF-8, and any other text unchanged.

    Most GBK is valid Big5 too, so the reading with more everyday characters wins. Big5 wins a tie.
    """
    if raw.isascii() or b"\0" in raw or "\ufffd" not in raw.decode(errors="replace"):
        return raw
    readings = {encoding: raw.decode(encoding, "replace") for encoding in ("cp950", "utf-8", "gb18030")}
    best = max(readings, key=lambda encoding: sum(map(_familiarity, readings[encoding][:100_000])))
    return readings[best].encode() if best == "gb18030" and "\ufffd" not in readings[best] else raw


def _familiarity(character: str) -> int:
    """Score a character: Big5 and GB 2312 each put their everyday characters in one range."""
    in_big5 = b"\xa4\x40" <= character.encode("big5", "ignore") <= b"\xc6\x7e"
    in_gb = b"\xb0\xa1" <= character.encode("gb2312", "ignore") <= b"\xd7\xf9"
    return (in_big5 or in_gb) + (character in _LIKELY) - (character == "\ufffd")


def _decode(name: str, raw: bytes) -> str:
    wide = _wide_encoding(raw)
    if wide:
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
    even = raw[:400:2]
    odd = raw[1:400:2]
    if odd.count(0) > len(odd) / 2 and even.count(0) < len(even) / 8:
        return "utf-16-le"
    if even.count(0) > len(even) / 2 and odd.count(0) < len(odd) / 8:
        return "utf-16-be"
    return None
