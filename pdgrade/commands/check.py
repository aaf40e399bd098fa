import json
from dataclasses import asdict
from pathlib import Path
from typing import Annotated

from typer import Argument, Exit, Option

from pdgrade._grader.checking.solution import CheckResult, inspect_file
from pdgrade._grader.common.errors import InputError
from pdgrade._grader.common.findings import printable
from pdgrade._grader.formats import CaseOptions, load_case
from pdgrade._grader.problems.table import problem_of
from pdgrade.commands import options


def run(
    format: options.FormatName,
    files: Annotated[list[Path], Argument(metavar="INPUT... SOLUTION")],
    ratio: options.Ratio = None,
    alpha: options.Alpha = None,
    ways: options.Ways = None,
    imbalance: options.Imbalance = None,
    slicing: options.Slicing = False,
    strict: Annotated[
        bool, Option("--strict", help="Refuse what a course's own checker may refuse.")
    ] = False,
    picture: Annotated[
        Path | None, Option(metavar="FILE", help="Draw the floorplan, as .svg or .png.")
    ] = None,
    as_json: options.AsJson = False,
) -> None:
    *inputs, solution = files
    case = load_case(format, inputs, CaseOptions(ratio, alpha, ways, imbalance, slicing), [solution])
    inspection = inspect_file(case, solution, strict=strict)
    if picture:
        if not problem_of(case.instance).picture:
            raise InputError(f"--picture draws floorplans, and {format} has none")
        from pdgrade._grader.checking.solution import plot_data
        from pdgrade._reports.picture_files import write_picture

        options.require_writable(picture, files)
        write_picture(picture, case.instance, plot_data(case, inspection))
    result = inspection.result
    print(json.dumps(asdict(result)) if as_json else _in_words(result, solution, case.format.objective))
    raise Exit(0 if result.legal else 1)


def _in_words(result: CheckResult, solution: Path, objective: str) -> str:
    lines = [
        f"{solution}{f':{finding.line}' if finding.line else ''}: {label}{finding.message} [{finding.code}]"
        for label, findings in (("", result.faults), ("warning: ", result.warnings))
        for finding in findings
    ]
    figure = "" if result.objective is None else f": {objective} {result.objective}"
    return printable("\n".join([*lines, ("legal" if result.legal else "illegal") + figure]))
