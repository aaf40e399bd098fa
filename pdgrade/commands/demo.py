from pathlib import Path
from typing import Annotated

from typer import Exit, Option

from pdgrade._grader.common.errors import InputError
from pdgrade._grader.config.loader import load_assignment
from pdgrade._grader.pipeline.grade_class import Settings
from pdgrade._grader.running.reference_process import compile_together
from pdgrade._grader.running.sandbox.probe import choose_isolation
from pdgrade._testcases.demo_class import FLOORPLAN, PARTITION
from pdgrade.commands import options
from pdgrade.commands.grade import grade_and_report


def run(
    out: Annotated[Path, Option(metavar="DIR", help="Where to put the class and its results.")] = Path(
        "demo"
    ),
    isolation: options.Isolation = "auto",
) -> None:
    choose_isolation(isolation)
    demos = {out / demo.name: demo for demo in (PARTITION, FLOORPLAN)}
    for folder in demos:
        if (folder / "assignment.toml").exists() and not load_assignment(folder).title.startswith("Demo:"):
            raise InputError(f"{folder} holds an assignment that is not the demo's; choose another --out")
    options.say(
        "Loading the reference solvers. The first time, they are compiled, which takes about a minute."
    )
    compile_together(["partition", "floorplan"])
    codes = []
    for folder, demo in demos.items():
        demo.write(folder)
        settings = Settings(isolation=isolation)
        codes.append(
            grade_and_report(folder, folder / "submissions", folder / "results", settings, public=False)
        )
        print()
    raise Exit(max(codes))
