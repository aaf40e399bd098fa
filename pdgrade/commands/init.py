import shlex
from pathlib import Path
from typing import Annotated

from typer import Argument, Option

from pdgrade._grader.common.findings import counted, printable
from pdgrade._grader.config.scaffold import start_assignment
from pdgrade.commands import options


def run(
    preset: Annotated[str, Argument(help="One of those that `pdgrade formats` lists, or external.")],
    folder: Annotated[Path, Argument(metavar="DIR")],
    cases: Annotated[
        Path | None, Option(metavar="FOLDER", help="Copy and list the cases found here.")
    ] = None,
) -> None:
    started = start_assignment(preset, folder, cases)
    if started.skipped:
        options.say(f"Left out, since they do not read as {preset} cases: {', '.join(started.skipped)}")
    listed = f"{counted(len(started.cases), 'case')}: {', '.join(started.cases)}"
    grade = ["pdgrade", "grade", started.path, folder / "submissions", "--out", folder / "results"]
    print(printable(f"Wrote {started.path} with {listed if started.cases else 'an example case to edit'}."))
    for note in started.notes:
        print(printable(note))
    print(f"Put the submissions in {folder / 'submissions'}, then run\n  {shlex.join(map(str, grade))}")
