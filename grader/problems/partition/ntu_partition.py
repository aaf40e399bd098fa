"""NTU's and NYCU's partitioning: a balance factor, then nets closed by semicolons."""

from collections.abc import Sequence
from dataclasses import replace
from fractions import Fraction
from functools import partial

from pdgrade._grader.common.text import Text
from pdgrade._grader.problems.base import CaseOptions, Format
from pdgrade._grader.problems.parsing.cursor import Cursor
from pdgrade._grader.problems.parsing.nets import pin_names, read_unit_netlist
from pdgrade._grader.problems.parsing.numbers import decimal
from pdgrade._grader.problems.parsing.tokens import Tokens
from pdgrade._grader.problems.partition.solution import GroupLayout
from pdgrade._solver.model import FractionBounds, PartitionInstance

# More tags than any edition has, so that a group too many is recognised as one.
LAYOUT = GroupLayout("Cutsize =", tuple(f"G{number}" for number in range(1, 9)), closer=";")


def balance(factor: Fraction, ways: int) -> FractionBounds:
    """Return the rule that each group is within this factor of an equal part of the cells."""
    return FractionBounds((1 - factor) / ways, (1 + factor) / ways)


def read_case(texts: Sequence[Text], options: CaseOptions, *, ways: int) -> PartitionInstance:
    cursor = Cursor(Tokens.of(texts[0]).detach(";")[0])
    factor = cursor.fraction("the balance factor", 0, 1)
    return PartitionInstance(*read_unit_netlist(cursor, None, ";", ways), balance(factor, ways))


def write_case(instance: PartitionInstance) -> list[str]:
    assert isinstance(instance.balance, FractionBounds)
    nets = enumerate(pin_names(instance.nets, instance.cell_names), 1)
    factor = decimal(instance.balance.high * instance.parts - 1)
    return [f"{factor}\n" + "".join(f"NET n{i} {' '.join(pins)} ;\n" for i, pins in nets)]


FORMAT = Format(
    name="ntu-partition",
    summary="NTU PA1: two groups of unit cells; the balance factor is in the file",
    problem="partition",
    inputs=("input.dat",),
    read_case=partial(read_case, ways=2),
    write_case=write_case,
    layout=LAYOUT,
    part_names=LAYOUT.tags[:2],
)
FORMAT_NYCU_2026 = replace(
    FORMAT,
    name="nycu-partition-2026",
    summary="NYCU Lab 1, 2026: three groups of unit cells; the balance factor is in the file",
    inputs=("case.in",),
    read_case=partial(read_case, ways=3),
    part_names=LAYOUT.tags[:3],
)
