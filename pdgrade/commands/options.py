"""Arguments that several commands share."""

import os
import sys
from collections.abc import Sequence
from pathlib import Path
from typing import Annotated

from typer import Argument, Option

from pdgrade._grader.common.errors import InputError
from pdgrade._grader.common.findings import printable

COMPILING = "Compiling the solver. This takes up to half a minute, the first time only."

FormatName = Annotated[str, Argument(metavar="FORMAT", help="One of those that `pdgrade formats` lists.")]
InputsAndOutput = Annotated[list[Path], Argument(metavar="INPUT... OUTPUT")]
AssignmentFile = Annotated[Path, Argument(metavar="ASSIGNMENT.toml")]
ResultsFolder = Annotated[Path, Argument(metavar="DIR", help="The folder that `pdgrade grade` wrote.")]
EditedAssignment = Annotated[
    Path | None, Option("--assignment", help="Score by this file from now on, without running anything.")
]
Ratio = Annotated[float | None, Option(help="Dead-space ratio (nthu-floorplan).")]
Alpha = Annotated[float | None, Option(help="Weight of the area in the cost (ntu-floorplan).")]
Ways = Annotated[int | None, Option(help="Number of parts (nthu-partition-2025-fall, hmetis).")]
Imbalance = Annotated[float | None, Option(help="Allowed imbalance in percent (hmetis).")]
Slicing = Annotated[bool, Option("--slicing", help="Require a slicing floorplan.")]
AsJson = Annotated[bool, Option("--json", help="Print the result as JSON.")]
Public = Annotated[bool, Option("--public", help="Also write DIR/public/, with pseudonyms.")]
Accept = Annotated[bool, Option("--accept", help="Take pdgrade's answers to the open questions.")]
Seed = Annotated[int, Option(min=0, help="Seed of the random numbers.")]
Isolation = Annotated[
    str, Option(help="auto, bubblewrap or landlock. With no sandbox: user (as nobody, for root) or none.")
]


def say(message: str) -> None:
    """Progress and warnings go to standard error."""
    print(printable(message), file=sys.stderr, flush=True)


def say_if_public_is_stale(folder: Path, rewritten: bool) -> None:
    if not rewritten and (folder / "public").exists():
        say(f"{folder / 'public'} was left as it is; --public brings it up to date.")


def require_writable(output: Path, inputs: Sequence[Path] = ()) -> None:
    """Refuse before the work starts, and never write over an input."""
    if output.is_dir():
        raise InputError(f"{output} is a folder; name a file to write")
    if any(_is_same(output, path) for path in inputs):
        raise InputError(f"{output} is also an input; name another file to write")
    output.parent.mkdir(parents=True, exist_ok=True)


def _is_same(one: Path, other: Path) -> bool:
    if one.exists() and other.exists():
        return one.samefile(other)
    return os.path.realpath(one) == os.path.realpath(other)
