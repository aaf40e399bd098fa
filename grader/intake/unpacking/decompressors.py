"""The compression methods and archive formats that Python's own library lacks. Each is loaded when needed."""

import importlib
import io
import lzma
import struct
from functools import cache
from typing import IO, Any

from pdgrade._grader.common.findings import shown
from pdgrade._grader.intake.source_tree import BadArchive


class Unreadable(BadArchive):
    """The archive may be sound, but this machine cannot read it, which is no fault of the student's."""


def cannot_read(name: str, cause: str) -> Unreadable:
    advice = "Unpack it by hand, pack it as a zip under the same name, and grade again"
    return Unreadable(f"{shown(name)} may be sound, but this machine cannot read it ({cause}). {advice}")


@cache
def optional_module(name: str) -> Any:
    """Return a module, or None if it or the system's library that it wraps is absent."""
    try:
        return importlib.import_module(name)
    except (ImportError, OSError, AttributeError):
        return None


def required_module(name: str, purpose: str) -> Any:
    module = optional_module(name)
    if module is None:
        raise Unreadable(f"this machine needs {name} to read {purpose}; install it and grade again")
    return module


class _Zstandard(io.RawIOBase):
    def __init__(self, file: IO[bytes]) -> None:
        self._library = required_module("zstandard", "Zstandard")
        self._reader = self._library.ZstdDecompressor().stream_reader(
            file, read_across_frames=True, closefd=False
        )

    def readable(self) -> bool:
        return True

    def readinto(self, buffer: Any) -> int:
        try:
            return int(self._reader.readinto(buffer))
        except self._library.ZstdError as error:
            raise ValueError(error) from error


def open_zstandard(file: IO[bytes]) -> IO[bytes]:
    return io.BufferedReader(_Zstandard(file))


def inflate64(compressed: IO[bytes], size: int) -> bytes:
    """Expand a Deflate64 stream, and stop soon after `size` bytes."""
    data = bytearray()
    inflater = required_module("inflate64", "Deflate64").Inflater()
    while len(data) <= size and (block := compressed.read(1024)):
        data += inflater.inflate(block)
    return bytes(data)


def unzip_lzma(compressed: IO[bytes], size: int) -> bytes:
    """Expand a zip's LZMA member, up to `size` bytes. Its header is LZMA's own, without the size."""
    _, length = struct.unpack("<HH", compressed.read(4).ljust(4, b"\0"))
    properties = compressed.read(length)
    # No match reaches back further than the member is long, so a larger dictionary only costs memory.
    dictionary = min(int.from_bytes(properties[1:5], "little"), max(size, 2**12), 2**31)
    header = properties[:1] + struct.pack("<Iq", dictionary, -1)
    return lzma.LZMADecompressor(lzma.FORMAT_ALONE).decompress(header + compressed.read(), size)
