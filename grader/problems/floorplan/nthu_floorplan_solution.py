"""NTHU's floorplan solutions: a claimed wirelength, a title, then a line for each block."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from fractions import Fraction

import numpy as np

from pdgrade._grader.common.findings import Findings, shown
from pdgrade._grader.common.text import Text
from pdgrade._grader.problems.base import Answer, Case, Claim
from pdgrade._grader.problems.floorplan.solution import (
    Row,
    read_coordinates,
    read_hard_blocks,
    split_crowded,
)
from pdgrade._grader.problems.parsing.numbers import is_number, solution_integer
from pdgrade._grader.problems.parsing.tokens import Tokens
from pdgrade._solver.model import Floorplan, FloorplanInstance, Ints


@dataclass(frozen=True)
class Heading:
    """The two lines before the blocks: the claimed wirelength, and a title."""

    title: str
    counts: bool  # the title is followed by the number of blocks

    def read(
        self, text: Text, case: Case, columns: int, findings: Findings
    ) -> tuple[dict[str, Claim], list[Row]]:
        """Return the claims, and the other rows. A block's row should have that many columns."""
        widths = {"Wirelength": 2, self.title: 1 + self.counts}
        rows = split_crowded(
            map(Row._make, Tokens.of(text).rows()),
            lambda word: columns if word in case.numbers else widths.get(word, 0),
            findings,
        )
        headers: dict[str, Row] = {}
        blocks: list[Row] = []
        for row in rows:
            word = row.words[0]
            if word in widths and not (word in case.numbers and len(row.words) > 2):
                if word in headers:
                    findings.quirk("repeated-header", f"{word} is given again; the last one counts", row.line)
                elif blocks or self.title in headers:
                    findings.quirk("order", f"the order is Wirelength, {self.title}, the blocks", row.line)
                headers[word] = row
            else:
                blocks.append(row)
        claims = self._read_claims(headers, case, findings)
        # A misspelt header has been reported as a missing one.
        for _ in range(len(widths) - len(headers)):
            if blocks and blocks[0].words[0] not in case.numbers and len(blocks[0].words) < 4:
                del blocks[0]
        return claims, blocks

    def _read_claims(self, headers: dict[str, Row], case: Case, findings: Findings) -> dict[str, Claim]:
        claims = {}
        layouts = (["Wirelength", "<total>"], [self.title, "<count>"] if self.counts else [self.title])
        for place, layout in enumerate(layouts, 1):
            line, words = headers.get(layout[0], Row(place, []))
            if len(words) < len(layout) or words[1 : len(layout)] in ([":"], ["="]):
                findings.faults.add("bad-header", f'line {place} must be "{" ".join(layout)}"', line)
                continue
            if len(words) > len(layout):
                findings.quirk("extra-word", f"{shown(words[len(layout)])} follows {words[0]}", line)
            value = solution_integer(words[1], words[0], line, findings) if len(layout) > 1 else None
            if value is not None and words[0] == "Wirelength":
                claims["wirelength"] = Claim(value, line)
            elif value is not None and value != len(case.names):
                message = f"{self.title} is {shown(words[1])}, but the case has {len(case.names)} blocks"
                findings.faults.add("wrong-count", message, line)
        return claims

    def write(self, wirelength: Fraction, names: list[str], columns: Sequence[Ints]) -> str:
        """Return the whole file, in which each name is followed by its numbers."""
        lines = [f"Wirelength {wirelength}", self.title + (f" {len(names)}" if self.counts else "")]
        rows = zip(names, *(column.tolist() for column in columns), strict=True)
        return "\n".join(lines + [" ".join(map(str, row)) for row in rows]) + "\n"


@dataclass(frozen=True)
class FlagLayout:
    """Each block's corner, and a flag that says whether it is rotated."""

    heading: Heading
    # The sides stand before the flag. They may be left out, as the verifier of that year wants.
    with_sides: bool = False

    def read(self, text: Text, case: Case, findings: Findings) -> Answer:
        instance = case.instance
        assert isinstance(instance, FloorplanInstance)
        claims, rows = self.heading.read(text, case, 6 if self.with_sides else 4, findings)

        def read_position(block: int, row: Row) -> list[int] | None:
            if self.with_sides and len(row.words) >= 6:
                sides = [int(instance.widths[block]), int(instance.heights[block])]
                return _read_sized_position(row, sides, findings)
            # The verifier that reads no count also takes a last line without its flag.
            return _read_position(row, not self.heading.counts and row is rows[-1], findings)

        return read_hard_blocks(rows, case, read_position, _written_sides, claims, findings)

    def write(
        self,
        instance: FloorplanInstance,
        solution: Floorplan,
        figures: Mapping[str, Fraction],
        seconds: float,
    ) -> str:
        sides = [instance.widths, instance.heights] if self.with_sides else []
        columns = [solution.x, solution.y, *sides, solution.rotated.astype(np.int64)]
        return self.heading.write(figures["wirelength"], instance.block_names, columns)


def _written_sides(numbers: list[int], sides: list[int]) -> list[int]:
    given = numbers[2:4] if len(numbers) >= 4 else sides
    is_rotated = len(numbers) in (3, 5) and numbers[-1] != 0
    return sides[::-1] if is_rotated and given == sides else given


def _read_position(row: Row, flag_optional: bool, findings: Findings) -> list[int] | None:
    line, words = row
    name = shown(words[0])
    if len(words) == 3 and flag_optional:
        findings.quirk("missing-flag", f"{name} has no rotation flag, so it counts as 0", line)
        words = [*words, "0"]
    if len(words) < 4 or (len(words) == 6 and all(map(is_number, words[1:]))):
        message = f'{name} has {len(words)} columns; a block is "<name> <x> <y> <rotated: 0 or 1>"'
        findings.faults.add("bad-block-line", message, line)
        return None
    corner = read_coordinates(row, ("x", "y"), findings)
    flag = _read_flag(Row(line, words), 3, findings)
    return [*corner, flag] if corner and flag is not None else None


def _read_sized_position(row: Row, sides: list[int], findings: Findings) -> list[int] | None:
    """Read six columns. A rotated block's sides may be given as they are before or after the rotation."""
    numbers = read_coordinates(row, ("x", "y", "the width", "the height"), findings)
    flag = _read_flag(row, 5, findings)
    if numbers is None or flag is None:
        return None
    if numbers[2:] != sides and not (flag and numbers[2:] == sides[::-1]):
        message = "{} is given as {} x {} with the rotation flag {}, but the block is {} x {}"
        findings.faults.add(
            "wrong-size", message.format(shown(row.words[0]), *numbers[2:], flag, *sides), row.line
        )
        return None
    return [*numbers[:2], flag]


def _read_flag(row: Row, column: int, findings: Findings) -> int | None:
    """Read the rotation flag, which should be the last word. Return None after a fault."""
    line, words = row
    name = shown(words[0])
    if len(words) > column + 1:
        findings.quirk("extra-word", f"{shown(words[column + 1])} follows the flag of {name}", line)
    flag = solution_integer(words[column], f"the rotation flag of {name}", line, findings)
    if flag in (0, 1, None):
        return flag
    findings.faults.add(
        "bad-flag", f"the rotation flag of {name} is {shown(words[column])}, not 0 or 1", line
    )
    return None
