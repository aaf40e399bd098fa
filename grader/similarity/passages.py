"""The evidence for a pair: which lines of which files match."""

from collections import defaultdict
from collections.abc import Iterator
from dataclasses import dataclass, replace

import numpy as np

from pdgrade._grader.similarity.comparison import Fingerprinted
from pdgrade._grader.similarity.fingerprints import WINDOW, SourceFile, is_among
from pdgrade._grader.similarity.tokens import is_source

_MAX_GAP = 30  # tokens of an edit that leave one passage
_MAX_CANDIDATES = 20  # places tried for a fingerprint that repeats


@dataclass(frozen=True)
class Excerpt:
    path: str
    first_line: int
    last_line: int
    text: str


@dataclass(frozen=True)
class Passage:
    a: Excerpt
    b: Excerpt
    tokens: int


@dataclass(frozen=True)
class _Match:
    file_b: int
    start_a: int
    start_b: int
    end_a: int  # one past the last token
    end_b: int


class Evidence:
    """A project's files, each with the fingerprint at each token, or 0 where that is not evidence."""

    def __init__(self, fingerprinted: Fingerprinted) -> None:
        files = sorted(fingerprinted.project.read().items())
        self.files = [
            SourceFile(path, data)
            for path, data in files
            if is_source(path) and path not in fingerprinted.ignored
        ]
        self.hashes: list[list[int]] = [
            np.where(is_among(file.hashes, fingerprinted.hashes), file.hashes, 0).tolist()
            for file in self.files
        ]
        self._lines = [file.token_lines() for file in self.files]
        self._texts = [file.text.split("\n") for file in self.files]

    def excerpt(self, file: int, start: int, end: int) -> Excerpt:
        """Return the lines that hold a range of a file's tokens."""
        first = self._lines[file][start]
        last = self._lines[file][end - 1]
        return Excerpt(self.files[file].path, first, last, "\n".join(self._texts[file][first - 1 : last]))


def passages(a: Evidence, b: Evidence) -> list[Passage]:
    """Return the passages of `a` that `b` has too, longest first."""
    places: dict[int, list[tuple[int, int]]] = defaultdict(list)
    for file, hashes in enumerate(b.hashes):
        for start, value in enumerate(hashes):
            if value:
                places[value].append((file, start))
    found = [
        Passage(
            a.excerpt(file, match.start_a, match.end_a),
            b.excerpt(match.file_b, match.start_b, match.end_b),
            match.end_a - match.start_a,
        )
        for file, hashes in enumerate(a.hashes)
        for match in _joined(_longest_matches(hashes, b, places))
    ]
    return sorted(found, key=lambda passage: -passage.tokens)


def _longest_matches(
    hashes: list[int], b: Evidence, places: dict[int, list[tuple[int, int]]]
) -> Iterator[_Match]:
    """Walk through a file, and at each shared fingerprint take the longest run that starts there."""
    start = 0
    while start < len(hashes):
        candidates = places.get(hashes[start], [])[:_MAX_CANDIDATES]
        runs = [(_run_length(hashes, start, b.hashes[file], at), file, at) for file, at in candidates]
        length, file, at = max(runs, key=lambda run: run[0], default=(0, 0, 0))
        if length:
            yield _Match(file, start, at, start + length + WINDOW - 1, at + length + WINDOW - 1)
        start += length or 1


def _run_length(a: list[int], start_a: int, b: list[int], start_b: int) -> int:
    length = 0
    most = min(len(a) - start_a, len(b) - start_b)
    while length < most and a[start_a + length] == b[start_b + length] != 0:
        length += 1
    return length


def _joined(matches: Iterator[_Match]) -> list[_Match]:
    """Join the matches that only a small edit separates in both files, and drop those that add little."""
    joined: list[_Match] = []
    for match in matches:
        last = joined[-1] if joined else None
        if (
            last
            and last.file_b == match.file_b
            and match.start_a - last.end_a <= _MAX_GAP
            and -WINDOW <= match.start_b - last.end_b <= _MAX_GAP
        ):
            joined[-1] = replace(last, end_a=match.end_a, end_b=max(match.end_b, last.end_b))
        elif not last or match.end_a - last.end_a > WINDOW // 2:
            joined.append(match)
    return joined
