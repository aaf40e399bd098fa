from pathlib import Path
from typing import Annotated

from typer import Argument, Exit

from pdgrade._grader.config.loader import load_assignment
from pdgrade._grader.config.run_settings import Limits, SandboxSettings
from pdgrade._grader.running.machine.doctor import diagnose
from pdgrade._grader.version import __version__


def run(
    assignment: Annotated[
        Path | None, Argument(help="An assignment file, to try the machine with its sandbox and limits.")
    ] = None,
) -> None:
    loaded = load_assignment(assignment) if assignment else None
    lines, can_grade = (
        diagnose(loaded.sandbox, loaded.limits) if loaded else diagnose(SandboxSettings(), Limits())
    )
    print(f"pdgrade {__version__}", *lines, sep="\n")
    raise Exit(0 if can_grade else 1)
