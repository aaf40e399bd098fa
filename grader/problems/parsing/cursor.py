"""Reading a case file from front to back. Every mistake is raised with its line."""

from collections.abc import Mapping
from fractions import Fraction

import numpy as np

from pdgrade._grader.common.errors import FileError
from pdgrade._grader.common.findings import shown
from pdgrade._grader.problems.parsing.numbers import parse_number, parse_whole
from pdgrade._grader.problems.parsing.tokens import Tokens
from pdgrade._solver.model import Ints

MAX_COUNT = 10_000_000
MAX_LENGTH = 10**9
MAX_WEIGHT = 10**12
MAX_TOTAL_WEIGHT = 2**53 - 1


class Cursor:
    def __init__(self, words: Tokens) -> None:
        self.words = words
        self.at = 0

    def unexpected(self, index: int, wanted: str) -> FileError:
        found = f"found {shown(self.words[index])}" if index < len(self.words) else "the file ends"
        return self.words.error(index, f"expected {wanted}, but {found}")

    def accept(self, keyword: str) -> bool:
        found = self.words[self.at] == keyword
        self.at += found
        return found

    def expect(self, keyword: str) -> None:
        if not self.accept(keyword):
            raise self.unexpected(self.at, keyword)

    def expect_end(self) -> None:
        if self.at < len(self.words):
            raise self.unexpected(self.at, "the end of the file, by the counts above")

    def take(self, what: str) -> Ints:
        """Step over one word, and return its position in the form that the column readers take."""
        if self.at >= len(self.words):
            raise self.unexpected(self.at, what)
        self.at += 1
        return np.array([self.at - 1])

    def integer(self, what: str, low: int, high: int) -> int:
        return int(self.integers(self.take(what), what, low, high)[0])

    def count(self, keyword: str, low: int = 0, high: int = MAX_COUNT) -> int:
        self.expect(keyword)
        return self.integer(keyword, low, high)

    def fraction(self, what: str, low: int, high: int) -> Fraction:
        value = parse_number(self.words[self.at])
        if value is None or not low <= value <= high:
            raise self.unexpected(self.at, f"{what}, a number from {low} to {high}")
        self.at += 1
        return value

    def table(self, layout: str, count: int | None = None) -> list[Ints]:
        """Read lines such as "Cell <name> <size>", to the end if there is no count.

        Returns the word positions of each <column>.
        """
        columns = layout.split()
        firsts = np.flatnonzero(self.words.first_on_line[self.at :]) + self.at
        widths = np.diff(firsts, append=len(self.words))[:count]
        firsts = firsts[:count]
        if len(firsts) and firsts[0] != self.at:
            raise self.unexpected(self.at, "the end of the line")
        wrong = widths != len(columns)
        for offset, column in enumerate(columns):
            if not column.startswith("<"):
                wrong |= ~self.words.equal(column).take(firsts + offset, mode="clip")
        if wrong.any():
            row = int(wrong.argmax())
            found = " ".join(self.words.texts(firsts[row] + np.arange(min(widths[row], 12))))
            place = "" if count is None else f" ({row + 1} of the {count} declared)"
            raise self.words.error(firsts[row], f'expected "{layout}"{place}, but found "{shown(found)}"')
        if count is not None and len(firsts) < count:
            raise self.unexpected(len(self.words), f'{count} lines "{layout}", not {len(firsts)}')
        self.at += len(firsts) * len(columns)
        return [firsts + offset for offset, column in enumerate(columns) if column.startswith("<")]

    def integers(self, indices: Ints, what: str, low: int, high: int) -> Ints:
        texts, codes = self.words.distinct(indices)
        values = [parse_whole(text) for text in texts]
        for code, value in enumerate(values):
            if value is None or not low <= value <= high:
                index = indices[np.argmax(codes == code)]
                raise self.unexpected(index, f"{what}, a whole number from {low:,} to {high:,}")
        return np.array(values, np.int64)[codes]

    def weights(self, indices: Ints, what: str) -> Ints:
        return self.bounded_total(self.integers(indices, what, 0, MAX_WEIGHT))

    def bounded_total(self, weights: Ints) -> Ints:
        if weights.sum(dtype=float) > MAX_TOTAL_WEIGHT:
            raise FileError(self.words.name, None, f"weights add up to more than {MAX_TOTAL_WEIGHT:,}")
        return weights

    def new_names(self, indices: Ints) -> list[str]:
        """Read names that are being declared, each of which may occur once."""
        names, codes = self.words.distinct(indices)
        if len(names) < len(indices):
            again = int(np.argmax(codes != np.arange(len(codes))))
            first = self.words.line(indices[codes[again]])
            cause = f"{shown(names[codes[again]])} is declared again; it is first on line {first}"
            raise self.words.error(indices[again], cause)
        return names

    def known_names(self, indices: Ints, numbers: Mapping[str, int], what: str) -> Ints:
        """Return the numbers of names that must have been declared."""
        names, codes = self.words.distinct(indices)
        found = np.array([numbers.get(name, -1) for name in names], np.int64)[codes]
        if (found < 0).any():
            index = indices[np.argmax(found < 0)]
            raise self.words.error(index, f"{shown(self.words[index])} is not a declared {what}")
        return found


def numbered(names: list[str]) -> dict[str, int]:
    return dict(zip(names, range(len(names)), strict=True))
