"""NTHU's partitioning from 2023 on, in one keyword file: two dies, or two or four equal groups."""

from collections.abc import Sequence
from dataclasses import replace
from fractions import Fraction
from functools import partial

import numpy as np

from pdgrade._grader.common.errors import InputError
from pdgrade._grader.common.text import Text
from pdgrade._grader.problems.base import CaseOptions, Format
from pdgrade._grader.problems.parsing.cursor import MAX_COUNT, MAX_LENGTH, Cursor, numbered
from pdgrade._grader.problems.parsing.nets import pin_names, read_counted_nets
from pdgrade._grader.problems.parsing.numbers import decimal
from pdgrade._grader.problems.parsing.tokens import Tokens
from pdgrade._grader.problems.partition.solution import GroupLayout
from pdgrade._solver.model import Dies, FractionBounds, Ints, Nets, PartitionInstance

MAX_TECHNOLOGIES = 100
DIES = GroupLayout("CutSize", ("DieA", "DieB"))
GROUPS = GroupLayout("CutSize", ("GroupA", "GroupB", "GroupC", "GroupD"))


def group_balance(ways: int) -> FractionBounds:
    return FractionBounds(Fraction(9, 10 * ways), Fraction(11, 10 * ways))


def _read_nets(cursor: Cursor, names: list[str], weighted: bool) -> Nets:
    header = "Net <name> <degree> <weight>" if weighted else "Net <name> <degree>"
    found = read_counted_nets(cursor, cursor.count("NumNets"), header, "Cell")
    pins = cursor.known_names(found.pins, numbered(names), "cell")
    return found.nets(pins, cursor.weights(found.heads + 3, "a net's weight") if weighted else None)


def _read_technologies(cursor: Cursor) -> tuple[list[str], list[tuple[list[str], Ints]]]:
    """Return the technologies' names, and for each its library cells' names and areas."""
    titles = []
    libraries = []
    for _ in range(cursor.count("NumTechs", 1, MAX_TECHNOLOGIES)):
        cursor.expect("Tech")
        titles.append(cursor.take("the technology's name"))
        count = cursor.integer("the number of library cells", 1, MAX_COUNT)
        names, *sides = cursor.table("LibCell <name> <width> <height>", count)
        width, height = (cursor.integers(side, "a library cell's side", 0, MAX_LENGTH) for side in sides)
        libraries.append((cursor.new_names(names), width * height))
    return cursor.new_names(np.concatenate(titles)), libraries


def read_dies(texts: Sequence[Text], options: CaseOptions, *, weighted: bool) -> PartitionInstance:
    cursor = Cursor(Tokens.of(texts[0]))
    titles, libraries = _read_technologies(cursor)
    cursor.expect("DieSize")
    width, height = (cursor.integer("a side of the die", 1, MAX_LENGTH) for _ in range(2))
    technologies = []
    percent = []
    for die in DIES.tags:
        cursor.expect(die)
        technologies.append(
            cursor.known_names(cursor.take("a technology"), numbered(titles), "technology")[0]
        )
        percent.append(cursor.fraction("the utilisation in percent", 0, 100))
    name_column, kinds = cursor.table("Cell <name> <library-cell>", cursor.count("NumCells", 1))
    names = cursor.new_names(name_column)
    weights = []
    for technology in technologies:
        library, areas = libraries[technology]
        kind = cursor.known_names(kinds, numbered(library), f"library cell of {titles[technology]}")
        weights.append(cursor.bounded_total(areas[kind]))
    nets = _read_nets(cursor, names, weighted)
    return PartitionInstance(names, np.array(weights), nets, Dies(width, height, tuple(percent)))


def read_groups(texts: Sequence[Text], options: CaseOptions) -> PartitionInstance:
    ways = options.ways or 2
    if ways not in (2, 4):
        raise InputError(f"--ways is {ways}; this format has 2 or 4 groups")
    cursor = Cursor(Tokens.of(texts[0]))
    name_column, sizes = cursor.table("Cell <name> <size>", cursor.count("NumCells", 1))
    names = cursor.new_names(name_column)
    weights = np.tile(cursor.weights(sizes, "a cell's size"), (ways, 1))
    return PartitionInstance(names, weights, _read_nets(cursor, names, False), group_balance(ways))


def _write_netlist(instance: PartitionInstance, kinds: Sequence[object], weighted: bool) -> list[str]:
    lines = [f"NumCells {len(kinds)}"]
    lines += [f"Cell {name} {kind}" for name, kind in zip(instance.cell_names, kinds, strict=True)]
    lines += ["", f"NumNets {len(instance.nets)}"]
    for net, pins in enumerate(pin_names(instance.nets, instance.cell_names)):
        lines.append(f"Net N{net + 1} {len(pins)}" + (f" {instance.nets.weights[net]}" if weighted else ""))
        lines += [f"Cell {pin}" for pin in pins]
    return [*lines, ""]


def write_dies(instance: PartitionInstance, *, weighted: bool) -> list[str]:
    dies = instance.balance
    assert isinstance(dies, Dies)
    library, kinds = np.unique(instance.cell_weights, axis=1, return_inverse=True)
    lines = ["NumTechs 2"]
    for title, areas in zip(("TA", "TB"), library, strict=True):
        row_height = max(int(np.gcd.reduce(areas)), 1)
        lines.append(f"Tech {title} {len(areas)}")
        lines += [f"LibCell MC{i} {area // row_height} {row_height}" for i, area in enumerate(areas, 1)]
    lines += ["", f"DieSize {dies.width} {dies.height}"]
    lines += [f"DieA TA {decimal(dies.percent[0])}", f"DieB TB {decimal(dies.percent[1])}", ""]
    return ["\n".join(lines + _write_netlist(instance, [f"MC{k + 1}" for k in kinds.ravel()], weighted))]


def write_groups(instance: PartitionInstance) -> list[str]:
    return ["\n".join(_write_netlist(instance, instance.cell_weights[0].tolist(), False))]


FORMAT_2023 = Format(
    name="nthu-partition-2023",
    summary="NTHU HW2, 2023: two dies, each with its technology and utilisation",
    problem="partition",
    inputs=("case.txt",),
    read_case=partial(read_dies, weighted=False),
    write_case=partial(write_dies, weighted=False),
    layout=DIES,
    part_names=DIES.tags,
)
FORMAT_2025_SPRING = replace(
    FORMAT_2023,
    name="nthu-partition-2025-spring",
    summary="NTHU HW2, spring 2025: two dies and weighted nets",
    read_case=partial(read_dies, weighted=True),
    write_case=partial(write_dies, weighted=True),
)
FORMAT_2025_FALL = replace(
    FORMAT_2023,
    name="nthu-partition-2025-fall",
    summary="NTHU HW2, fall 2025: two or four groups, each within 10% of an equal share",
    read_case=read_groups,
    write_case=write_groups,
    layout=GROUPS,
    optional=("ways",),
    part_names=GROUPS.tags,
)
