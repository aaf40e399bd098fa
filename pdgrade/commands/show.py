from functools import partial
from pathlib import Path
from typing import Annotated

from typer import Argument, Option

from pdgrade._grader.export.appeal import Appeal
from pdgrade._grader.export.file_sets import write_folder
from pdgrade._grader.export.students import find_student, without_files_notice
from pdgrade._grader.scoring.leaderboard import load_leaderboard
from pdgrade._grader.store.queries import open_store
from pdgrade.commands import options

_RECORD = ".pdgrade-show.json"


def run(
    folder: options.ResultsFolder,
    student_id: Annotated[str, Argument(metavar="ID")],
    case: Annotated[str | None, Argument(metavar="[CASE]", help="Show only this case.")] = None,
    out: Annotated[
        Path | None, Option(metavar="FOLDER", help="Write the source, logs, inputs, outputs and run.sh here.")
    ] = None,
    show_hidden: Annotated[bool, Option("--show-hidden", help="Include the hidden cases.")] = False,
) -> None:
    with open_store(folder) as store:
        leaderboard = load_leaderboard(store)
        student = find_student(leaderboard, student_id)
        appeal = partial(Appeal, store, leaderboard, student, case, show_hidden=show_hidden)
        print(appeal(for_ta=True).summary(), end="", flush=True)
        remarks = [*filter(None, [leaderboard.unfinished_notice]), *without_files_notice([student])]
        if out:
            files = appeal(for_ta=False).files()
            remarks += write_folder(out, files.items(), out / _RECORD)[1]
            script = f" {out / 'run.sh'} repeats the build and the runs." if "run.sh" in files else ""
            remarks.append(f"The files are in {out}.{script}")
    hidden = [c.name for c in leaderboard.assignment.cases if c.hidden and case in (None, c.name)]
    if hidden and not show_hidden:
        remarks.append("Hidden cases are left out; --show-hidden includes them.")
    elif hidden and out:
        remarks.append(f"{out} holds hidden cases, so it is not for the student.")
    for remark in remarks:
        options.say(remark)
