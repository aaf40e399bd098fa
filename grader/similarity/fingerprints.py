"""Fingerprints: a hash of every run of WINDOW tokens.

The method is the k-gram fingerprinting in Schleimer, Wilkerson and Aiken, "Winnowing: Local Algorithms for
Document Fingerprinting", SIGMOD 2003. Homework is small enough to keep every hash, so none is winnowed away.
"""

import re
from collections.abc import Iterable
from contextlib import suppress

import numpy as np
from numpy.typing import NDArray

from pdgrade._grader.common.errors import FileError
from pdgrade._grader.common.text import clean_text
from pdgrade._grader.similarity.tokens import tokenise

WINDOW = 20
_MIN_CHANGES = 6  # in a window, tokens that differ from the one two places before
_MULTIPLIER = np.uint64(0x9E3779B97F4A7C15)

Hashes = NDArray[np.uint64]


class SourceFile:
    """A file's text, with the fingerprint that starts at each token. Windows of tables of data have 0."""

    def __init__(self, path: str, data: bytes) -> None:
        self.path = path
        self.text = _decoded(path, data)
        codes, self._offsets = tokenise(path, self.text)
        count = max(len(codes) - WINDOW + 1, 0)
        self.hashes: Hashes = np.zeros(count, dtype=np.uint64)
        changes = np.zeros(count, dtype=np.int64)
        for step in range(WINDOW):
            self.hashes = self.hashes * _MULTIPLIER + codes[step : step + count]
            if step >= 2:
                changes += codes[step : step + count] != codes[step - 2 : step - 2 + count]
        self.hashes[changes < _MIN_CHANGES] = 0

    def token_lines(self) -> list[int]:
        """Return the number of the line on which each token starts."""
        line_ends = [found.start() for found in re.finditer("\n", self.text)]
        return [int(line) + 1 for line in np.searchsorted(line_ends, self._offsets)]


def distinct(hashes: Iterable[Hashes]) -> Hashes:
    """Return the fingerprints of several files, sorted and each once."""
    merged: Hashes = np.sort(np.concatenate([np.zeros(1, dtype=np.uint64), *hashes]))
    return np.asarray(merged[1:][merged[1:] != merged[:-1]])


def is_among(hashes: Hashes, sorted_hashes: Hashes) -> NDArray[np.bool_]:
    """Return, for each fingerprint, whether a sorted array has it."""
    if not len(sorted_hashes):
        return np.zeros(len(hashes), dtype=bool)
    places = np.searchsorted(sorted_hashes, hashes).clip(max=len(sorted_hashes) - 1)
    return np.asarray(sorted_hashes[places] == hashes)


def _decoded(path: str, data: bytes) -> str:
    """Decode a file. A NUL byte in a comment, which compilers accept, must not hide it from comparison."""
    with suppress(FileError):
        return str(clean_text(path, data))
    return re.sub("\r\n?", "\n", data.decode(errors="replace").replace("\0", " "))
