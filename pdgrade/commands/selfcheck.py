from pathlib import Path
from typing import Annotated

from typer import Argument, Exit

from pdgrade._grader.common.findings import printable
from pdgrade._grader.config.loader import load_assignment
from pdgrade._grader.pipeline.grade_one import open_submission, public_cases
from pdgrade._grader.scoring.results import Result, located
from pdgrade.commands import options

_LOG_LINES = 15


def run(
    assignment_file: options.AssignmentFile,
    path: Annotated[
        Path, Argument(metavar="SUBMISSION", help="The archive that you would hand in, or a folder.")
    ],
    isolation: options.Isolation = "auto",
) -> None:
    assignment = load_assignment(assignment_file)
    cases, verdicts = public_cases(assignment), set()
    with open_submission(assignment, path, isolation) as submission:
        _show([f"note: {note.message}" for note in submission.notes])
        verdicts.add((build := submission.build).verdict)
        if build.verdict != "ok":
            _show([*build.log.splitlines(), f"{build.verdict}: {build.message}"])
        for case in cases if build.verdict == "ok" else ():
            result, log = submission.run(case)
            verdicts.add(result.verdict)
            _show(_describe(case.settings.name, result, log, assignment.objective_name))
    raise Exit(2 if "grader_error" in verdicts else int(verdicts != {"ok"}))


def _show(lines: list[str]) -> None:
    for line in lines:
        print(printable(line), flush=True)


def _describe(case: str, result: Result, log: str, objective: str) -> list[str]:
    figures = [f"{objective} {result.objective}"] if result.ok else []
    if result.wall_seconds is not None:
        figures += [f"{result.wall_seconds:.2f} s", f"{result.peak_mb:.0f} MB"]
    details = [*map(located, result.faults), *(f"warning: {located(warning)}" for warning in result.warnings)]
    if not (result.ok or result.faults):
        details += [result.message, *(f"| {line}" for line in log.splitlines()[-_LOG_LINES:])]
    return [f"{case}: {', '.join([result.verdict, *figures])}", *(f"  {line}" for line in details)]
