"""A file as arrays of word positions, so that a million words need no Python loop."""

from collections.abc import Iterator
from dataclasses import dataclass
from functools import cached_property

import numpy as np
from numpy.typing import NDArray

from pdgrade._grader.common.errors import FileError
from pdgrade._grader.common.text import Text
from pdgrade._solver.model import Ints

Mask = NDArray[np.bool_]

MAX_WORD_BYTES = 1024
MAX_LINE_BYTES = 64 * 2**20

_PACKED = 8
_KEEP_BYTES = np.array([(1 << 8 * length) - 1 for length in range(_PACKED + 1)], np.uint64)


@dataclass(frozen=True, eq=False)
class Tokens:
    """A file split at white space. Word i is data[start[i]:end[i]].

    The data ends in blanks, so that any word can be loaded as 8 bytes.
    """

    name: str
    data: bytes
    start: Ints
    end: Ints

    @classmethod
    def of(cls, text: Text) -> "Tokens":
        data = b"".join((b" ", text.data, b" " * _PACKED))
        inside = np.frombuffer(data, np.uint8) > ord(" ")
        edges = np.flatnonzero(inside[1:] != inside[:-1])
        edges += 1
        words = cls(text.name, data, edges[::2], edges[1::2])
        words._refuse_oversize()
        return words

    def __len__(self) -> int:
        return len(self.start)

    def __getitem__(self, index: int) -> str:
        """Return the word, or an empty string past the end."""
        return self.data[self.start[index] : self.end[index]].decode() if index < len(self) else ""

    @cached_property
    def lines(self) -> Ints:
        return np.searchsorted(self._newlines, self.start) + 1

    @cached_property
    def first_on_line(self) -> Mask:
        return np.diff(self.lines, prepend=0) > 0

    def line(self, index: int) -> int | None:
        """Return the line of a word; past the end, that of the last one."""
        if not len(self):
            return None
        return int(np.searchsorted(self._newlines, self.start[min(index, len(self) - 1)])) + 1

    def next_line(self, index: int) -> int:
        """Return the first word on a later line than this word."""
        newline = self.data.find(b"\n", self.start[index])
        return len(self) if newline < 0 else int(np.searchsorted(self.start, newline))

    def rows(self) -> Iterator[tuple[int, list[str]]]:
        """Yield each line that has words, with its number."""
        texts = self.texts(np.arange(len(self)))
        firsts = np.flatnonzero(self.first_on_line)
        ends = np.append(firsts, len(self))[1:]
        for line, first, end in zip(self.lines[firsts].tolist(), firsts.tolist(), ends.tolist(), strict=True):
            yield line, texts[first:end]

    def error(self, index: int, cause: str) -> FileError:
        return FileError(self.name, self.line(index), cause)

    def equal(self, word: str) -> Mask:
        raw = word.encode()
        found: Mask = self._heads == int.from_bytes(raw[:_PACKED], "little")
        if len(raw) >= _PACKED:
            alike = np.flatnonzero(found)
            found[alike] = [text == word for text in self.texts(alike)]
        return found

    def texts(self, indices: Ints) -> list[str]:
        if self._fit_packed(indices):
            packed = self._heads[indices].view(f"S{_PACKED}").tolist()
            return b" ".join(packed).decode().split(" ") if packed else []
        spans = zip(self.start[indices].tolist(), self.end[indices].tolist(), strict=True)
        return [self.data[start:end].decode() for start, end in spans]

    def distinct(self, indices: Ints) -> tuple[list[str], Ints]:
        """Return the different words in order of first appearance, and each word's number in that list."""
        if not len(indices) or not self._fit_packed(indices):
            seen: dict[str, int] = {}
            numbers = [seen.setdefault(text, len(seen)) for text in self.texts(indices)]
            return list(seen), np.array(numbers, np.int64)
        # np.unique would need its much slower stable sort to give first appearances.
        keys = self._heads[indices]
        order = np.argsort(keys)
        keys = keys[order]
        runs = np.flatnonzero(np.append(True, keys[1:] != keys[:-1]))
        first = np.minimum.reduceat(order, runs)
        is_first = np.zeros(len(indices), bool)
        is_first[first] = True
        codes = np.empty(len(indices), np.int64)
        codes[order] = np.repeat(np.cumsum(is_first)[first] - 1, np.diff(runs, append=len(keys)))
        return self.texts(indices[is_first]), codes

    def select(self, keep: Mask) -> "Tokens":
        return Tokens(self.name, self.data, self.start[keep], self.end[keep])

    def without_comments(self, mark: str) -> "Tokens":
        """Drop the lines that begin with the mark."""
        marked = self._bytes[self.start] == ord(mark)
        return self.select(~np.isin(self.lines, self.lines[marked & self.first_on_line]))

    def detach(self, suffix: str) -> tuple["Tokens", Ints]:
        """Make a word of this last character wherever it ends another; also return those others."""
        glued = np.flatnonzero((self._bytes[self.end - 1] == ord(suffix)) & (self._lengths > 1))
        if not len(glued):
            return self, glued
        cut = self.end[glued] - 1
        start = np.insert(self.start, glued + 1, cut)
        end = np.insert(self.end, glued, cut)
        return Tokens(self.name, self.data, start, end), glued + np.arange(len(glued))

    @cached_property
    def _bytes(self) -> NDArray[np.uint8]:
        return np.frombuffer(self.data, np.uint8)

    @cached_property
    def _newlines(self) -> Ints:
        return np.flatnonzero(self._bytes == ord("\n"))

    @cached_property
    def _lengths(self) -> Ints:
        return self.end - self.start

    @cached_property
    def _heads(self) -> NDArray[np.uint64]:
        """The first 8 bytes of each word as a number, which for most names is the whole of it."""
        overlapping: NDArray[np.uint64] = np.ndarray(len(self.data) - _PACKED + 1, "<u8", self.data, 0, (1,))
        heads = overlapping[self.start]
        heads &= _KEEP_BYTES.take(self._lengths, mode="clip")
        return heads

    def _fit_packed(self, indices: Ints) -> bool:
        return self._longest <= _PACKED or bool(self._lengths[indices].max(initial=0) <= _PACKED)

    @cached_property
    def _longest(self) -> int:
        return int(self._lengths.max(initial=0))

    def _refuse_oversize(self) -> None:
        if self._longest > MAX_WORD_BYTES:
            cause = f"has a word of {self._longest:,} bytes; the limit is {MAX_WORD_BYTES:,}"
            raise FileError(self.name, self.line(int(self._lengths.argmax())), cause, "too-large")
        if len(self.data) > MAX_LINE_BYTES:
            lengths = np.diff(self._newlines, prepend=0, append=len(self.data) - _PACKED) - 1
            if lengths.max() > MAX_LINE_BYTES:
                cause = f"has a line longer than the limit of {MAX_LINE_BYTES:,} bytes"
                raise FileError(self.name, int(lengths.argmax()) + 1, cause, "too-large")
