"""NTHU's floorplanning cases: the classic three files or Bookshelf, and 2025's single file."""

import math
import re
from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from pdgrade._grader.common.errors import FileError, InputError
from pdgrade._grader.common.findings import shown
from pdgrade._grader.common.text import Text
from pdgrade._grader.problems.base import CaseOptions, Format
from pdgrade._grader.problems.floorplan.nthu_floorplan_solution import FlagLayout, Heading
from pdgrade._grader.problems.floorplan.solution import read_points, read_sides
from pdgrade._grader.problems.parsing.cursor import MAX_LENGTH, Cursor, numbered
from pdgrade._grader.problems.parsing.nets import pin_names, read_counted_nets
from pdgrade._grader.problems.parsing.tokens import Tokens
from pdgrade._solver.model import FloorplanInstance, Ints, Nets

# The first word is the university's, and Parquet heads its placements "UMICH blocks 1.0".
_BANNER = re.compile(rb"^[ \t]*[A-Za-z]+[ \t]+(blocks|nets|pl)[ \t]+[0-9.]+[ \t]*$", re.MULTILINE)
_COUNT_COLON = re.compile(rb"^([ \t]*(?:Num[A-Za-z]+|NetDegree|Outline))[ \t]*:", re.MULTILINE)
_VERTICES = re.compile(rb"[ \t]hardrectilinear[ \t].*")
# What Bookshelf files add and the courses' rules do not use: a pin's offset from its block's centre, a
# net's name, and an orientation or shape after a position.
_PIN_OFFSET = re.compile(rb"(?<=[ \t][BIO])[ \t]*:[ \t]*%?[-+.0-9]+[ \t]+%?[-+.0-9]+[ \t]*$", re.MULTILINE)
_NET_NAME = re.compile(rb"(^[ \t]*NetDegree[ \t:]+[0-9]+)[ \t]+\S+(?=[ \t]*\n)", re.MULTILINE)
_AFTER_POSITION = re.compile(rb"[ \t](:[ \t]*F?[NSEW]\b|DIMS[ \t]*=|/FIXED).*")
_BLOCK = "<name> hardrectilinear 4 <x> <y> <x> <y> <x> <y> <x> <y>"


def block_area(widths: Ints, heights: Ints) -> int:
    return sum((widths * heights).tolist())


def square_side(area: int, ratio: float) -> int:
    # Doubles on purpose: the course's verifier gets 229, not 230, for area 46000 at ratio 0.15.
    return int(math.sqrt(area * (1 + ratio)))


def square_outline(widths: Ints, heights: Ints, ratio: float | None) -> tuple[int, int]:
    assert ratio is not None
    side = square_side(block_area(widths, heights), ratio)
    if side > MAX_LENGTH:
        raise InputError(f"the outline's side would be {side:,}; the limit is {MAX_LENGTH:,}")
    return side, side


def without_colons(text: Text) -> Text:
    """Drop the colon of "NumNets : 5", which some files glue to a neighbour."""
    return Text(text.name, _COUNT_COLON.sub(rb"\1 ", text.data))


def _bookshelf_tokens(text: Text) -> Tokens:
    data = _BANNER.sub(b"", without_colons(text).data)
    data = _VERTICES.sub(lambda line: line[0].translate(bytes.maketrans(b"(,)", b"   ")), data)
    return Tokens.of(Text(text.name, data)).without_comments("#")


def _read_blocks(text: Text) -> tuple[list[str], Ints, Ints]:
    """Return the blocks' names followed by the pads', and the blocks' sides."""
    cursor = Cursor(_bookshelf_tokens(text))
    if cursor.accept("NumSoftRectangularBlocks"):
        cursor.integer("the number of soft blocks, which are not supported", 0, 0)
    block_count = cursor.count("NumHardRectilinearBlocks", 1)
    pad_count = cursor.count("NumTerminals")
    blocks, *columns = cursor.table(_BLOCK, block_count)
    (pads,) = cursor.table("<name> terminal", pad_count)
    cursor.expect_end()
    corners = np.array(read_points(cursor, columns))
    xs = corners[::2] - corners[::2].min(axis=0)
    ys = corners[1::2] - corners[1::2].min(axis=0)
    widths = xs.max(axis=0)
    heights = ys.max(axis=0)
    wanted = [(0, 0), (0, heights), (widths, heights), (widths, 0)]
    good = np.all([((xs == x) & (ys == y)).any(axis=0) for x, y in wanted], axis=0)
    good &= (np.minimum(widths, heights) > 0) & (np.maximum(widths, heights) <= MAX_LENGTH)
    if not good.all():
        cause = f"these four corners are not a rectangle with sides from 1 to {MAX_LENGTH:,}"
        raise cursor.words.error(blocks[good.argmin()], cause)
    return cursor.new_names(np.append(blocks, pads)), widths, heights


def _read_nets(text: Text, numbers: dict[str, int]) -> Nets:
    data = _PIN_OFFSET.sub(b"", text.data)
    if _BANNER.search(data):
        data = _NET_NAME.sub(rb"\1", data)
    words = _bookshelf_tokens(Text(text.name, data))
    # Bookshelf adds a direction after each pin's name.
    is_direction = (words.equal("B") | words.equal("I") | words.equal("O")) & ~words.first_on_line
    cursor = Cursor(words.select(~is_direction))
    net_count = cursor.count("NumNets")
    pin_count = cursor.count("NumPins")
    found = read_counted_nets(cursor, net_count, "NetDegree <degree>")
    if len(found.pins) != pin_count:
        raise cursor.words.error(2, f"NumPins is {pin_count}, but the nets have {len(found.pins)} pins")
    return found.nets(cursor.known_names(found.pins, numbers, "block or terminal"))


def _read_pads(text: Text, names: list[str], block_count: int) -> list[Ints]:
    cursor = Cursor(_bookshelf_tokens(Text(text.name, _AFTER_POSITION.sub(b"", text.data))))
    name_column, *columns = cursor.table("<name> <x> <y>")
    cursor.new_names(name_column)
    row_of = np.full(len(names), -1)
    row_of[cursor.known_names(name_column, numbered(names), "block or terminal")] = np.arange(
        len(name_column)
    )
    # Bookshelf also lists a position for each block, which is no part of the problem.
    rows = row_of[block_count:]
    if (rows < 0).any():
        cause = f"ends without a position for terminal {shown(names[block_count + int(rows.argmin())])}"
        raise FileError(text.name, cursor.words.line(len(cursor.words)), cause)
    return read_points(cursor, [column[rows] for column in columns])


def read_case(texts: Sequence[Text], options: CaseOptions) -> FloorplanInstance:
    names, widths, heights = _read_blocks(texts[0])
    nets = _read_nets(texts[1], numbered(names))
    count = len(widths)
    x, y = _read_pads(texts[2], names, count)
    outline = square_outline(widths, heights, options.ratio)
    return FloorplanInstance(
        names[:count], widths, heights, names[count:], x, y, nets, outline, slicing=options.slicing
    )


def read_case_2025(texts: Sequence[Text], options: CaseOptions) -> FloorplanInstance:
    cursor = Cursor(Tokens.of(texts[0]))
    blocks, *sides = cursor.table("HardBlock <name> <width> <height>", cursor.count("NumHardBlocks", 1))
    pads, *points = cursor.table("Pad <name> <x> <y>", cursor.count("NumPads"))
    widths, heights = read_sides(cursor, sides)
    x, y = read_points(cursor, points)
    names = cursor.new_names(np.append(blocks, pads))
    count = len(blocks)
    found = read_counted_nets(cursor, cursor.count("NumNets"), "Net <name> <degree>", "Pin")
    nets = found.nets(cursor.known_names(found.pins, numbered(names), "block or pad"))
    outline = square_outline(widths, heights, options.ratio)
    return FloorplanInstance(names[:count], widths, heights, names[count:], x, y, nets, outline, slicing=True)


def blocks_of(instance: FloorplanInstance) -> list[tuple[str, int, int]]:
    return list(zip(instance.block_names, instance.widths.tolist(), instance.heights.tolist(), strict=True))


def pads_of(instance: FloorplanInstance) -> list[tuple[str, int, int]]:
    return list(zip(instance.pad_names, instance.pad_x.tolist(), instance.pad_y.tolist(), strict=True))


def write_degree_nets(instance: FloorplanInstance, keyword: str) -> str:
    nets = pin_names(instance.nets, instance.block_names + instance.pad_names)
    return "".join("\n".join([f"{keyword} {len(pins)}", *pins, ""]) for pins in nets)


def write_case(instance: FloorplanInstance) -> list[str]:
    blocks = blocks_of(instance)
    pads = pads_of(instance)
    lines = [f"NumHardRectilinearBlocks : {len(blocks)}", f"NumTerminals : {len(pads)}", ""]
    lines += [f"{name} hardrectilinear 4 (0, 0) (0, {h}) ({w}, {h}) ({w}, 0)" for name, w, h in blocks]
    lines += ["", *(f"{name} terminal" for name in instance.pad_names), ""]
    counts = f"NumNets : {len(instance.nets)}\nNumPins : {len(instance.nets.pins)}\n"
    positions = "".join(f"{name}\t{x}\t{y}\n" for name, x, y in pads)
    return ["\n".join(lines), counts + write_degree_nets(instance, "NetDegree :"), positions]


def write_case_2025(instance: FloorplanInstance) -> list[str]:
    blocks = blocks_of(instance)
    pads = pads_of(instance)
    lines = [f"NumHardBlocks {len(blocks)}", *(f"HardBlock {name} {w} {h}" for name, w, h in blocks)]
    lines += ["", f"NumPads {len(pads)}", *(f"Pad {name} {x} {y}" for name, x, y in pads)]
    lines += ["", f"NumNets {len(instance.nets)}"]
    for net, pins in enumerate(pin_names(instance.nets, instance.block_names + instance.pad_names)):
        lines += [f"Net n{net} {len(pins)}", *(f"Pin {pin}" for pin in pins)]
    return ["\n".join(lines) + "\n"]


FORMAT = Format(
    name="nthu-floorplan",
    summary="NTHU HW3, 2017-2022, and Bookshelf: least wirelength in a square outline",
    problem="floorplan",
    inputs=("case.hardblocks", "case.nets", "case.pl"),
    read_case=read_case,
    write_case=write_case,
    layout=FlagLayout(Heading("Blocks", counts=False)),
    objective="wirelength",
    required={"ratio": 0.15},
    optional=("slicing",),
)
FORMAT_2018 = replace(
    FORMAT,
    name="nthu-floorplan-2018",
    summary="NTHU HW3, 2018: as nthu-floorplan, but a solution also gives each block's sides",
    layout=FlagLayout(Heading("Blocks", counts=False), with_sides=True),
)
FORMAT_2025 = Format(
    name="nthu-floorplan-2025",
    summary="NTHU HW3, 2025: least wirelength in a square outline; must be a slicing floorplan",
    problem="floorplan",
    inputs=("case.txt",),
    read_case=read_case_2025,
    write_case=write_case_2025,
    layout=FlagLayout(Heading("NumHardBlocks", counts=True)),
    objective="wirelength",
    required={"ratio": 0.15},
    optional=("slicing",),
)
