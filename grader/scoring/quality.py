"""The figure that is graded, where it is not the objective: NTU's normalised floorplan cost."""

from collections.abc import Mapping

from pdgrade._grader.common.csv_files import MAX_SHEET_BYTES
from pdgrade._grader.common.text import read_text
from pdgrade._grader.config.schema import Assignment, CaseSettings
from pdgrade._grader.scoring import ntu
from pdgrade._grader.scoring.results import Result

NORMALISED_COST = "normalised cost"


def has_area_term(assignment: Assignment) -> bool:
    """Whether the objective weighs area against wirelength, which NTU's points normalise."""
    return not assignment.is_external and "alpha" in (
        *assignment.case_format.required,
        *assignment.case_format.optional,
    )


def past_table(
    assignment: Assignment, case: CaseSettings, tables: Mapping[str, ntu.Table]
) -> ntu.Table | None:
    """Return the past class's table for a case, found by the case's name or by its file's."""
    # The course normalised its floorplan costs at alpha 0.5.
    if has_area_term(assignment) and assignment.options_of(case).alpha != 0.5:
        return None
    return next(
        (tables[n] for n in (case.name, case.inputs[0].name, case.inputs[0].stem) if n in tables), None
    )


def graded_figure(assignment: Assignment, case: CaseSettings, result: Result) -> float | None:
    """Return the figure that grading ranks a result by, as far as that is known without a class."""
    path = assignment.score.ntu_table
    if result.ok and path and assignment.score.points.ntu and has_area_term(assignment):
        tables = ntu.read_tables(read_text(path, MAX_SHEET_BYTES), with_bounds=True)
        table = past_table(assignment, case, tables)
        if table and table.bounds:
            return ntu.normalised_cost(result.figures, table.bounds, assignment.options_of(case).alpha or 0)
    return result.objective
