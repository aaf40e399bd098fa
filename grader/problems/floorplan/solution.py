"""What the floorplan formats share: a solution's lines of one block each, and a case's size limits."""

from collections.abc import Callable, Iterable, Sequence
from itertools import takewhile
from typing import NamedTuple

import numpy as np

from pdgrade._grader.common.findings import Findings, shown
from pdgrade._grader.problems.base import Answer, Case, Claim, NamedBox
from pdgrade._grader.problems.parsing.cursor import MAX_LENGTH, Cursor
from pdgrade._grader.problems.parsing.numbers import is_number, solution_integer
from pdgrade._grader.problems.parsing.tokens import Mask
from pdgrade._solver.model import Floorplan, FloorplanInstance, Ints, SoftFloorplanInstance

MAX_COORDINATE = 10 * MAX_LENGTH
# Of the faulty lines, a picture shows one for each block and this many more.
_MAX_EXTRA_BOXES = 1000


class Row(NamedTuple):
    line: int
    words: list[str]


class BlockTable(NamedTuple):
    """What a solution says of each block. A block that is not present has zeros."""

    columns: Ints
    present: Mask
    lines: Ints
    refused: list[NamedBox]


# Given a block and its row, returns the numbers that place it, or None after a fault.
ReadRow = Callable[[int, Row], list[int] | None]
# Given the two or more numbers of a faulty row and its block's true sides, returns the sides to draw.
WrittenSides = Callable[[list[int], list[int]], list[int]]


def read_sides(cursor: Cursor, columns: Sequence[Ints]) -> list[Ints]:
    return [cursor.integers(column, "a block's side", 1, MAX_LENGTH) for column in columns]


def read_points(cursor: Cursor, columns: Sequence[Ints]) -> list[Ints]:
    return [cursor.integers(column, "a coordinate", -MAX_LENGTH, MAX_LENGTH) for column in columns]


def split_crowded(rows: Iterable[Row], width_at: Callable[[str], int], findings: Findings) -> list[Row]:
    """Give each record a row of its own. width_at says how many words a record with that first word has."""
    split = []
    for line, words in rows:
        at = 0
        while (end := at + width_at(words[at])) < len(words) and end > at:
            if not 0 < width_at(words[end]) <= len(words) - end:
                break
            split.append(Row(line, words[at:end]))
            at = end
        if at:
            findings.quirk("line-layout", "each block and header belongs on a line of its own", line)
        split.append(Row(line, words[at:]))
    return split


def read_coordinates(row: Row, labels: Sequence[str], findings: Findings) -> list[int] | None:
    """Return the numbers that follow the name, or None after a fault."""
    name = shown(row.words[0])
    values = []
    for label, word in zip(labels, row.words[1:], strict=False):
        value = solution_integer(word, f"{label} of {name}", row.line, findings)
        if value is not None and abs(value) > MAX_COORDINATE:
            findings.faults.add("outside", f"{label} of {name} is {shown(word)}, far outside", row.line)
        elif value is not None:
            values.append(value)
    return values if len(values) == len(labels) else None


def read_rectangle(row: Row, labels: Sequence[str], findings: Findings) -> list[int] | None:
    """Return the numbers of a row that should hold only a name and these, or None after a fault."""
    line, words = row
    name = shown(words[0])
    if len(words) <= len(labels):
        layout = " ".join(f"<{label}>" for label in ["name", *labels])
        findings.faults.add("bad-block-line", f'{name} has {len(words)} columns; a block is "{layout}"', line)
        return None
    if len(words) > len(labels) + 1:
        findings.quirk("extra-word", f"{shown(words[len(labels) + 1])} follows {labels[-1]} of {name}", line)
    return read_coordinates(row, labels, findings)


def read_hard_blocks(
    rows: list[Row],
    case: Case,
    read_position: ReadRow,
    written_sides: WrittenSides,
    claims: dict[str, Claim],
    findings: Findings,
) -> Answer:
    """Read a floorplan. `read_position` returns a block's x, its y, and 1 if it is rotated."""
    table = read_blocks(rows, case, read_position, written_sides, 3, findings)
    x, y, rotated = table.columns
    return Answer(Floorplan(x, y, rotated == 1), table.present, table.lines, claims, refused=table.refused)


def read_blocks(
    rows: list[Row],
    case: Case,
    read_row: ReadRow,
    written_sides: WrittenSides,
    numbers: int,
    findings: Findings,
) -> BlockTable:
    """Read that many numbers for each block, and report blocks that are missing, repeated or unknown."""
    instance = case.instance
    count = len(case.names)
    assert isinstance(instance, FloorplanInstance | SoftFloorplanInstance)
    fixed = set(instance.pad_names if isinstance(instance, FloorplanInstance) else instance.fixed_names)
    table = np.zeros((count, numbers), np.int64)
    present = np.zeros(count, bool)
    lines = np.zeros(count, np.int64)
    end = len(rows)
    while end and rows[end - 1].words[0] not in case.numbers and not _places_something(rows[end - 1]):
        end -= 1
    if 0 < end < len(rows):
        line, words = rows[end]
        findings.quirk("trailing-text", f"text follows the last block: {shown(words[0])}", line)
    refused: list[NamedBox] = []
    for row in rows[:end]:
        values = None
        name = shown(row.words[0])
        block = case.numbers.get(row.words[0])
        if row.words[0] in fixed:
            findings.faults.add(
                "moved-pad", f"{name} is fixed by the case, so it must not be listed", row.line
            )
        elif block is None and _places_something(row):
            findings.faults.add("unknown-block", f"the case has no block {name}", row.line)
        elif block is None:
            findings.faults.add("unexpected-text", f"expected a block, but found {name}", row.line)
        elif lines[block]:
            findings.faults.add(
                "repeated-block", f"{name} is already placed on line {lines[block]}", row.line
            )
        else:
            lines[block] = row.line
            values = read_row(block, row)
        if values:
            table[block] = values
            present[block] = True
        elif _places_something(row) and len(refused) < count + _MAX_EXTRA_BOXES:
            refused.append(_written_box(row, case, written_sides))
    missing = np.flatnonzero(lines == 0)
    findings.faults.add_each(
        "missing-block", missing, lambda i: (f"{shown(case.names[missing[i]])} is not placed", None)
    )
    return BlockTable(table.T.copy(), present, lines, refused)


def _written_box(row: Row, case: Case, written_sides: WrittenSides) -> NamedBox:
    """Return the box that comes nearest to what a faulty row says."""
    name, *words = row.words[:6]
    numbers = [
        round(min(max(float(word), -MAX_COORDINATE), MAX_COORDINATE)) for word in takewhile(is_number, words)
    ]
    sides = [0, 0]
    if isinstance(case.instance, FloorplanInstance) and name in case.numbers:
        block = case.numbers[name]
        sides = [int(case.instance.widths[block]), int(case.instance.heights[block])]
    x, y = numbers[:2]
    width, height = written_sides(numbers, sides)
    return shown(name), min(x, x + width), min(y, y + height), max(x, x + width), max(y, y + height)


def _places_something(row: Row) -> bool:
    return len(row.words) >= 3 and is_number(row.words[1]) and is_number(row.words[2])
