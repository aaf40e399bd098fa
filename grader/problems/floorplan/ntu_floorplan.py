"""NTU's and NYCU's floorplanning: a given outline, and a cost of area plus wirelength."""

import re
from collections.abc import Mapping, Sequence
from dataclasses import replace
from fractions import Fraction

import numpy as np

from pdgrade._grader.common.findings import Findings, shown
from pdgrade._grader.common.text import Text
from pdgrade._grader.problems.base import Answer, Case, CaseOptions, Claim, Format, exact
from pdgrade._grader.problems.floorplan.nthu_floorplan import (
    blocks_of,
    pads_of,
    without_colons,
    write_degree_nets,
)
from pdgrade._grader.problems.floorplan.solution import (
    Row,
    read_hard_blocks,
    read_points,
    read_rectangle,
    read_sides,
    split_crowded,
)
from pdgrade._grader.problems.parsing.cursor import MAX_LENGTH, Cursor, numbered
from pdgrade._grader.problems.parsing.nets import read_counted_nets
from pdgrade._grader.problems.parsing.numbers import decimal, is_number, parse_number
from pdgrade._grader.problems.parsing.tokens import Tokens
from pdgrade._solver.model import Floorplan, FloorplanInstance

_HEADER = ("cost", "wirelength", "area", "width", "height", "seconds")
_NOT_FINITE = re.compile(r"[+-]?(nan|inf)", re.IGNORECASE)


def read_case(texts: Sequence[Text], options: CaseOptions) -> FloorplanInstance:
    cursor = Cursor(Tokens.of(without_colons(texts[0])))
    cursor.expect("Outline")
    width, height = (cursor.integer("a side of the outline", 1, MAX_LENGTH) for _ in range(2))
    count = cursor.count("NumBlocks", 1)
    pad_count = cursor.count("NumTerminals")
    blocks, *sides = cursor.table("<name> <width> <height>", count)
    pads, *points = cursor.table("<name> terminal <x> <y>", pad_count)
    cursor.expect_end()
    widths, heights = read_sides(cursor, sides)
    x, y = read_points(cursor, points)
    names = cursor.new_names(np.append(blocks, pads))
    cursor = Cursor(Tokens.of(without_colons(texts[1])))
    found = read_counted_nets(cursor, cursor.count("NumNets"), "NetDegree <degree>")
    nets = found.nets(cursor.known_names(found.pins, numbered(names), "block or terminal"))
    return FloorplanInstance(
        *(names[:count], widths, heights, names[count:], x, y, nets, (width, height)),
        alpha=exact(options.alpha),
        exact_centres=True,
        slicing=options.slicing,
    )


def read_nycu_case(texts: Sequence[Text], options: CaseOptions) -> FloorplanInstance:
    return replace(read_case(texts, options), exact_centres=False, whole_cost=True)


def write_case(instance: FloorplanInstance) -> list[str]:
    blocks = blocks_of(instance)
    pads = pads_of(instance)
    lines = ["Outline: {} {}".format(*instance.outline), f"NumBlocks: {len(blocks)}"]
    lines += [f"NumTerminals: {len(pads)}", "", *(f"{name} {w} {h}" for name, w, h in blocks)]
    lines += ["", *(f"{name} terminal {x} {y}" for name, x, y in pads), ""]
    return ["\n".join(lines), f"NumNets: {len(instance.nets)}\n" + write_degree_nets(instance, "NetDegree:")]


class CornerLayout:
    """Six claimed figures, then each block's lower-left and upper-right corners."""

    def read(self, text: Text, case: Case, findings: Findings) -> Answer:
        instance = case.instance
        assert isinstance(instance, FloorplanInstance)
        rows = list(map(Row._make, Tokens.of(text).rows()))
        claims, rows = _read_header(rows, case, findings)
        rows = split_crowded(rows, lambda word: 5 if word in case.numbers else 0, findings)

        def read_position(block: int, row: Row) -> list[int] | None:
            return _read_position(row, int(instance.widths[block]), int(instance.heights[block]), findings)

        return read_hard_blocks(rows, case, read_position, _written_sides, claims, findings)

    def write(
        self,
        instance: FloorplanInstance,
        solution: Floorplan,
        figures: Mapping[str, Fraction],
        seconds: float,
    ) -> str:
        lines = [decimal(figures[name]) for name in _HEADER[:3]]
        lines += [f"{figures['width']} {figures['height']}", f"{seconds:.2f}"]
        corners = zip(solution.x.tolist(), solution.y.tolist(), solution.rotated.tolist(), strict=True)
        for (name, w, h), (x, y, rotated) in zip(blocks_of(instance), corners, strict=True):
            lines.append(f"{name} {x} {y} {x + (h if rotated else w)} {y + (w if rotated else h)}")
        return "\n".join(lines) + "\n"


def _read_header(rows: list[Row], case: Case, findings: Findings) -> tuple[dict[str, Claim], list[Row]]:
    """Return the claims, and the rows that follow them."""
    figures: list[tuple[str, int]] = []
    rest: list[Row] = []
    for index, (line, words) in enumerate(rows):
        for at, word in enumerate(words):
            in_header = len(figures) < len(_HEADER)
            is_block = (
                word in case.numbers and len(words) - at >= 5 and all(map(is_number, words[at + 1 : at + 5]))
            )
            if is_block or (at == 0 and not in_header):
                rest = [Row(line, words[at:]), *rows[index + 1 :]]
                if at:
                    findings.quirk("line-layout", "the header belongs on five lines of its own", line)
                break
            if in_header and (is_number(word) or _NOT_FINITE.fullmatch(word)):
                figures.append((word, line))
            else:
                findings.quirk("extra-word", f"the header holds numbers only, not {shown(word)}", line)
        if rest:
            break
    if len(figures) < len(_HEADER):
        wanted = "cost, wirelength, area, width and height, seconds"
        findings.faults.add("bad-header", f"the header has {len(figures)} of its 6 numbers: {wanted}", 1)
        return {}, rest
    claims = {}
    for name, (word, line) in zip(_HEADER[:-1], figures, strict=False):
        value = parse_number(word)
        if value is not None:
            claims[name] = Claim(value, line)
        elif name not in case.format.ignored_claims:
            findings.faults.add("false-claim", f"the file claims {name} {word}, which is not a number", line)
    return claims, rest


def _read_position(row: Row, width: int, height: int, findings: Findings) -> list[int] | None:
    line = row.line
    name = shown(row.words[0])
    corners = read_rectangle(row, ("x1", "y1", "x2", "y2"), findings)
    if not corners:
        return None
    x1, y1, x2, y2 = corners
    if (x2 - x1, y2 - y1) not in ((width, height), (height, width)):
        message = (
            f"{name} ({x1},{y1})-({x2},{y2}) is {x2 - x1} x {y2 - y1}, but the block is {width} x {height}"
        )
        findings.faults.add("wrong-size", message, line)
        return None
    return [x1, y1, int(x2 - x1 != width)]


def _written_sides(numbers: list[int], sides: list[int]) -> list[int]:
    return [numbers[2] - numbers[0], numbers[3] - numbers[1]] if len(numbers) >= 4 else sides


FORMAT = Format(
    name="ntu-floorplan",
    summary="NTU PA2: least alpha * area + (1 - alpha) * wirelength in a given outline",
    problem="floorplan",
    inputs=("case.block", "case.nets"),
    read_case=read_case,
    write_case=write_case,
    layout=CornerLayout(),
    objective="cost",
    required={"alpha": 0.5},
    optional=("slicing",),
    # The course ignores the claims, and real programs print them to six digits.
    ignored_claims=_HEADER,
)
FORMAT_NYCU = replace(
    FORMAT,
    name="nycu-floorplan",
    summary="NYCU Lab 2: NTU's files, with centres and cost rounded down, and the claims checked",
    read_case=read_nycu_case,
    ignored_claims=_HEADER[3:],
)
