from pathlib import Path
from typing import Annotated, Literal

from typer import Option

from pdgrade._grader.common.errors import InputError
from pdgrade._grader.common.writing import write_file
from pdgrade._grader.config.loader import load_assignment
from pdgrade._grader.export.file_sets import zipped
from pdgrade._grader.export.kits import GRADESCOPE_MINUTES, gradescope_kit, student_kit
from pdgrade.commands import options


def run(
    assignment_file: options.AssignmentFile,
    kind: Annotated[Literal["student", "gradescope"], Option("--as", help="Whom the kit is for.")],
    output: Annotated[Path, Option(metavar="FILE.zip", help="The archive to write.")],
    minutes: Annotated[
        int, Option(min=1, help="The autograder's timeout on Gradescope.")
    ] = GRADESCOPE_MINUTES,
    solvers: Annotated[bool, Option(help="Whether a student's kit holds the reference solvers.")] = True,
) -> None:
    assignment = load_assignment(assignment_file)
    if output.suffix.lower() != ".zip":
        raise InputError(f"{output}: a kit is a zip archive, so its name must end in .zip")
    if kind == "student":
        files, remarks = student_kit(assignment, with_solvers=solvers)
    else:
        files, remarks = gradescope_kit(assignment, minutes)
    options.require_writable(output, [path for case in assignment.cases for path in case.inputs])
    write_file(output, zipped(files))
    for remark in (*remarks, f"Wrote {output}."):
        options.say(remark)
