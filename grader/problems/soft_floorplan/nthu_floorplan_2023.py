"""NTHU's floorplanning of 2023: soft and fixed modules, and weighted two-pin nets."""

from collections.abc import Mapping, Sequence
from fractions import Fraction

import numpy as np

from pdgrade._grader.common.findings import Findings, shown
from pdgrade._grader.common.text import Text
from pdgrade._grader.problems.base import Answer, Case, CaseOptions, Format
from pdgrade._grader.problems.floorplan.nthu_floorplan_solution import Heading
from pdgrade._grader.problems.floorplan.solution import Row, read_blocks, read_points, read_rectangle
from pdgrade._grader.problems.parsing.cursor import MAX_LENGTH, Cursor, numbered
from pdgrade._grader.problems.parsing.nets import pin_names
from pdgrade._grader.problems.parsing.tokens import Tokens
from pdgrade._solver.model import Nets, SoftFloorplan, SoftFloorplanInstance

# Each fixed module is compared with every soft one.
MAX_FIXED = 10_000


def read_case(texts: Sequence[Text], options: CaseOptions) -> SoftFloorplanInstance:
    cursor = Cursor(Tokens.of(texts[0]))
    cursor.expect("ChipSize")
    width, height = (cursor.integer("a side of the chip", 1, MAX_LENGTH) for _ in range(2))
    soft, area_column = cursor.table("SoftModule <name> <area>", cursor.count("NumSoftModules", 1))
    areas = cursor.integers(area_column, "a module's area", 1, MAX_LENGTH**2)
    fixed_count = cursor.count("NumFixedModules", 0, MAX_FIXED)
    fixed, *columns = cursor.table("FixedModule <name> <x> <y> <width> <height>", fixed_count)
    x, y = read_points(cursor, columns[:2])
    widths, heights = (cursor.integers(column, "a module's side", 0, MAX_LENGTH) for column in columns[2:])
    names = cursor.new_names(np.append(soft, fixed))
    *ends, weights = cursor.table("Net <module> <module> <weight>", cursor.count("NumNets"))
    cursor.expect_end()
    pins = cursor.known_names(np.column_stack(ends).ravel(), numbered(names), "module")
    nets = Nets(2 * np.arange(len(weights) + 1), pins, cursor.weights(weights, "a net's weight"))
    return SoftFloorplanInstance(
        names[: len(soft)], areas, names[len(soft) :], x, y, widths, heights, nets, (width, height)
    )


def write_case(instance: SoftFloorplanInstance) -> list[str]:
    soft = instance.block_names
    fixed = instance.fixed_names
    nets = instance.nets
    places = (instance.fixed_x, instance.fixed_y, instance.fixed_widths, instance.fixed_heights)
    lines = ["ChipSize {} {}".format(*instance.outline), "", f"NumSoftModules {len(soft)}"]
    lines += ["SoftModule {} {}".format(*row) for row in zip(soft, instance.areas, strict=True)]
    lines += ["", f"NumFixedModules {len(fixed)}"]
    lines += ["FixedModule {} {} {} {} {}".format(*row) for row in zip(fixed, *places, strict=True)]
    lines += ["", f"NumNets {len(nets)}"]
    weighted = zip(pin_names(nets, soft + fixed), nets.weights, strict=True)
    lines += [f"Net {first} {second} {weight}" for (first, second), weight in weighted]
    return ["\n".join(lines) + "\n"]


class ShapeLayout:
    """A claimed wirelength, then each soft module's corner and sides."""

    heading = Heading("NumSoftModules", counts=True)

    def read(self, text: Text, case: Case, findings: Findings) -> Answer:
        claims, rows = self.heading.read(text, case, 5, findings)
        table = read_blocks(
            rows, case, lambda _, row: _read_shape(row, findings), _written_sides, 4, findings
        )
        return Answer(
            SoftFloorplan(*table.columns), table.present, table.lines, claims, refused=table.refused
        )

    def write(
        self,
        instance: SoftFloorplanInstance,
        solution: SoftFloorplan,
        figures: Mapping[str, Fraction],
        seconds: float,
    ) -> str:
        columns = (solution.x, solution.y, solution.widths, solution.heights)
        return self.heading.write(figures["wirelength"], instance.block_names, columns)


def _read_shape(row: Row, findings: Findings) -> list[int] | None:
    shape = read_rectangle(row, ("x", "y", "width", "height"), findings)
    if shape and min(shape[2:]) < 1:
        message = f"{shown(row.words[0])} is {shape[2]} x {shape[3]}; a side is at least 1"
        findings.faults.add("wrong-size", message, row.line)
        return None
    return shape


def _written_sides(numbers: list[int], sides: list[int]) -> list[int]:
    return numbers[2:4] if len(numbers) >= 4 else sides


FORMAT = Format(
    name="nthu-floorplan-2023",
    summary="NTHU HW3, 2023: soft modules around fixed ones, with the least weighted wirelength",
    problem="soft_floorplan",
    inputs=("case.txt",),
    read_case=read_case,
    write_case=write_case,
    layout=ShapeLayout(),
    objective="wirelength",
)
