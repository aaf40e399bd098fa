"""NTHU's floorplan solutions: a claimed wirelength, then each block's corner and rotation flag."""

from collections.abc import Mapping
from dataclasses import dataclass
from fractions import Fraction

from pdgrade._grader.common.findings import Findings, shown
from pdgrade._grader.common.text import Text
from pdgrade._grader.formats.base import Answer, Case, Claim
from pdgrade._grader.formats.parsing.floorplan_solution import (
    Position,
    Row,
    read_blocks,
    read_coordinates,
    split_crowded,
)
from pdgrade._grader.formats.parsing.numbers import is_number, solution_integer
from pdgrade._grader.formats.parsing.tokens import Tokens
from pdgrade._solver.model import Floorplan, FloorplanInstance


@dataclass(frozen=True)
class FlagLayout:
    title: str  # stands before the blocks
    counts: bool  # the title is followed by their number; without one, the last flag may be left out

    def read(self, text: Text, case: Case, findings: Findings) -> Answer:
        widths = {"Wirelength": 2, self.title: 1 + self.counts}
        rows = split_crowded(
            map(Row._make, Tokens.of(text).rows()),
            lambda word: 4 if word in case.numbers else widths.get(word, 0),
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
        claims = self._read_headers(headers, case, findings)
        # A misspelt header has been reported as a missing one.
        for _ in range(len(widths) - len(headers)):
            if blocks and blocks[0].words[0] not in case.numbers and len(blocks[0].words) < 4:
                del blocks[0]

        def read_position(block: int, row: Row) -> Position | None:
            return _read_position(row, not self.counts and row is blocks[-1], findings)

        return read_blocks(blocks, case, read_position, claims, findings)

    def _read_headers(self, headers: dict[str, Row], case: Case, findings: Findings) -> dict[str, Claim]:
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

    def write(
        self,
        instance: FloorplanInstance,
        solution: Floorplan,
        figures: Mapping[str, Fraction],
        seconds: float,
    ) -> str:
        names = instance.block_names
        lines = [
            f"Wirelength {figures['wirelength']}",
            self.title + (f" {len(names)}" if self.counts else ""),
        ]
        blocks = zip(names, solution.x.tolist(), solution.y.tolist(), solution.rotated.tolist(), strict=True)
        lines += [f"{name} {x} {y} {int(rotated)}" for name, x, y, rotated in blocks]
        return "\n".join(lines) + "\n"


def _read_position(row: Row, flag_optional: bool, findings: Findings) -> Position | None:
    line, words = row
    name = shown(words[0])
    if len(words) == 3 and flag_optional:
        findings.quirk("missing-flag", f"{name} has no rotation flag, so it counts as 0", line)
        words = [*words, "0"]
    if len(words) < 4 or (len(words) == 6 and all(map(is_number, words[1:]))):
        message = f'{name} has {len(words)} columns; a block is "<name> <x> <y> <rotated: 0 or 1>"'
        findings.faults.add("bad-block-line", message, line)
        return None
    if len(words) > 4:
        findings.quirk("extra-word", f"{shown(words[4])} follows the flag of {name}", line)
    corner = read_coordinates(row, ("x", "y"), findings)
    flag = solution_integer(words[3], f"the rotation flag of {name}", line, findings)
    if flag not in (0, 1, None):
        findings.faults.add("bad-flag", f"the rotation flag of {name} is {shown(words[3])}, not 0 or 1", line)
    return (corner[0], corner[1], flag == 1) if corner and flag in (0, 1) else None
