"""NTHU's partitioning of 2019 to 2022: a file of cells with sizes, and a file of nets in braces."""

from collections.abc import Sequence
from dataclasses import replace
from fractions import Fraction

import numpy as np

from pdgrade._grader.common.text import Text
from pdgrade._grader.problems.base import CaseOptions, Format
from pdgrade._grader.problems.parsing.cursor import Cursor, numbered
from pdgrade._grader.problems.parsing.nets import braced_tokens, read_closed_nets, write_braced_nets
from pdgrade._grader.problems.parsing.tokens import Tokens
from pdgrade._grader.problems.partition.solution import GroupLayout
from pdgrade._solver.model import Balance, DifferenceLimit, FractionBounds, PartitionInstance

LAYOUT = GroupLayout("cut_size", ("A", "B"))
# The specs say abs(A - B) < total / 10, but every year's verifier accepts equality.
BALANCE = FractionBounds(Fraction(45, 100), Fraction(55, 100))
BALANCE_2022 = DifferenceLimit(Fraction(1, 10))


def _read(texts: Sequence[Text], cell_line: str, balance: Balance) -> PartitionInstance:
    cells = Cursor(Tokens.of(texts[0]))
    name_column, *size_columns = cells.table(cell_line)
    if not len(name_column):
        raise cells.unexpected(0, f'"{cell_line}"')
    sizes = [cells.weights(column, "a cell's size") for column in size_columns]
    names = cells.new_names(name_column)
    nets = Cursor(braced_tokens(texts[1]))
    if not len(nets.words):
        raise nets.unexpected(0, "NET")
    found = read_closed_nets(nets, "{", "}")
    pins = nets.known_names(found.pins, numbered(names), f"cell in {texts[0].name}")
    return PartitionInstance(names, np.array([sizes[0], sizes[-1]]), found.nets(pins), balance)


def read_case(texts: Sequence[Text], options: CaseOptions) -> PartitionInstance:
    return _read(texts, "<name> <size>", BALANCE)


def read_case_2022(texts: Sequence[Text], options: CaseOptions) -> PartitionInstance:
    return _read(texts, "<name> <size-in-A> <size-in-B>", BALANCE_2022)


def write_case(instance: PartitionInstance) -> list[str]:
    sizes = instance.cell_weights[: 2 if isinstance(instance.balance, DifferenceLimit) else 1].T.tolist()
    cells = zip(instance.cell_names, sizes, strict=True)
    return [
        "".join(f"{name} {' '.join(map(str, size))}\n" for name, size in cells),
        write_braced_nets(instance.nets, instance.cell_names),
    ]


FORMAT = Format(
    name="nthu-partition",
    summary="NTHU HW2, 2019-2021: cells with sizes, 45% to 55% on each side",
    problem="partition",
    inputs=("case.cells", "case.nets"),
    read_case=read_case,
    write_case=write_case,
    layout=LAYOUT,
    part_names=LAYOUT.tags,
)
FORMAT_2022 = replace(
    FORMAT,
    name="nthu-partition-2022",
    summary="NTHU HW2, 2022: a cell's size depends on its side",
    read_case=read_case_2022,
)
