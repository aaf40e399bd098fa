"""Kits: an assignment packed with pdgrade itself, for students or as Gradescope's autograder."""

import re
import shlex
from pathlib import Path

from jinja2 import Environment, FileSystemLoader, StrictUndefined

from pdgrade._grader.common.findings import listing
from pdgrade._grader.config.formulas import number_text
from pdgrade._grader.config.schema import Assignment
from pdgrade._grader.export.file_sets import FileSet
from pdgrade._grader.export.portable import PortableAssignment
from pdgrade._grader.export.wheel import WHEEL_NAME, own_wheel
from pdgrade._grader.intake.source_tree import File
from pdgrade._grader.scoring.methods import methods_of, points_in_words

GRADESCOPE_MINUTES = 10
RESERVE_SECONDS = 45  # of Gradescope's time, for starting and for writing the results
_MOST_MINUTES = 40
_USUAL_MEGABYTES = 768
_WITH_SOLVERS = (
    "The kit holds the reference solvers, whose source solves the homework. --no-solvers leaves them out."
)
_TEMPLATES = Path(__file__).parent / "kit_files"


def student_kit(assignment: Assignment, *, with_solvers: bool) -> tuple[FileSet, list[str]]:
    """Return the public cases, the settings and the instructions, and remarks for the TA."""
    portable = PortableAssignment(assignment, for_students=True)
    readme = _rendered(
        "student_readme.md",
        assignment=assignment,
        cases=[(case, assignment.limits_of(case)) for case in portable.cases],
        points=points_in_words(assignment.score),
        number=number_text,
        hidden=len(assignment.cases) - len(portable.cases),
        name=_plain_name(assignment.intake.name_pattern),
        build=shlex.join(assignment.build.command),
        run=" ".join(assignment.run.command),
        folders=portable.needed_folders,
    )
    wheel = File(own_wheel(with_solvers=with_solvers))
    remarks = [*portable.remarks, _WITH_SOLVERS if with_solvers else "The kit holds no reference solver."]
    return {"README.md": File(readme), **portable.files, WHEEL_NAME: wheel}, remarks


def _plain_name(pattern: str) -> str:
    """Return a name pattern as a student can read it, or an empty text if it is not that simple."""
    plain = re.sub(r"\(\?P<id>(\[[^\]]*\]|[^()])*\)", "<your id>", pattern)
    return plain if re.fullmatch(r"[\w <>-]+", plain) else ""


def gradescope_kit(assignment: Assignment, minutes: int) -> tuple[FileSet, list[str]]:
    """Return an autograder that stops within so many minutes, and remarks for the TA."""
    portable = PortableAssignment(assignment, for_students=False)
    files = {f"assignment/{name}": file for name, file in portable.files.items()}
    remarks = portable.remarks
    if minutes > _MOST_MINUTES:
        minutes = _MOST_MINUTES
        remarks.append(f"Gradescope allows {minutes} minutes at most, so the autograder stops within those.")
    seconds = 60 * minutes - RESERVE_SECONDS
    if assignment.limits.memory_mb > _USUAL_MEGABYTES:
        remarks.append(
            f"limits.memory_mb is {assignment.limits.memory_mb:g}, but Gradescope's container has "
            f"{_USUAL_MEGABYTES} MB unless you raise that in the autograder's settings."
        )
    for name in ("setup.sh", "run_autograder"):
        files[name] = File(_rendered(name, seconds=seconds), executable=True)
    files[WHEEL_NAME] = File(own_wheel(with_solvers=True))
    methods = class_methods(assignment)
    if methods:
        remarks.append(
            "Gradescope sees one student at a time, so it cannot know the points for "
            f"{listing(methods)}, which depend on the class. Score with legal, baseline or reference there, "
            "or take its scores as provisional."
        )
    worst = assignment.run.repeats * sum(assignment.limits_of(case).seconds for case in assignment.cases)
    if worst > seconds:
        remarks.append(
            f"The runs may take {worst:g} s, but {minutes} minutes leave {seconds} s for them and the build. "
            "Cases that do not finish by then earn no points. Lower limits.seconds, or raise both "
            "Gradescope's timeout and --minutes."
        )
    return files, remarks


def class_methods(assignment: Assignment) -> list[str]:
    """Name the assignment's ways of scoring that compare a student with the class."""
    return [method.name for method, _ in methods_of(assignment.score) if "class" in method.needs]


def _rendered(template: str, **values: object) -> bytes:
    environment = Environment(
        loader=FileSystemLoader(_TEMPLATES),
        undefined=StrictUndefined,
        trim_blocks=True,
        keep_trailing_newline=True,
    )
    return environment.get_template(template).render(values, wheel=WHEEL_NAME).encode()
