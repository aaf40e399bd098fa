"""NCU's two-way partitioning: nets in braces, and 40% to 60% of the cells on each side."""

from collections.abc import Sequence
from fractions import Fraction

from pdgrade._grader.common.text import Text
from pdgrade._grader.problems.base import CaseOptions, Format
from pdgrade._grader.problems.parsing.cursor import Cursor
from pdgrade._grader.problems.parsing.nets import braced_tokens, read_unit_netlist, write_braced_nets
from pdgrade._grader.problems.partition.solution import GroupLayout
from pdgrade._solver.model import FractionBounds, PartitionInstance

LAYOUT = GroupLayout("cut_size", ("A", "B"), counts=False)
BALANCE = FractionBounds(Fraction(2, 5), Fraction(3, 5))


def read_case(texts: Sequence[Text], options: CaseOptions) -> PartitionInstance:
    words = braced_tokens(texts[0])
    names, weights, nets = read_unit_netlist(Cursor(words), "{", "}")
    for tag in LAYOUT.tags:
        if tag in names:
            cause = f"a cell named {tag} cannot be told from the group's tag in a solution; rename it"
            raise words.error(int(words.equal(tag).argmax()), cause)
    return PartitionInstance(names, weights, nets, BALANCE)


def write_case(instance: PartitionInstance) -> list[str]:
    return [write_braced_nets(instance.nets, instance.cell_names)]


FORMAT = Format(
    name="ncu-partition",
    summary="NCU EE6094: two groups of unit cells, 40% to 60% each",
    problem="partition",
    inputs=("case",),
    read_case=read_case,
    write_case=write_case,
    layout=LAYOUT,
    part_names=LAYOUT.tags,
)
