from typing import Annotated

from typer import Option

from pdgrade._grader.common.findings import counted
from pdgrade._grader.pipeline.rescore import release, undo_release
from pdgrade.commands import options
from pdgrade.commands.publishing import open_to_change, publishing


def run(
    folder: options.ResultsFolder,
    undo: Annotated[bool, Option("--undo", help="Score against the class as it is now, again.")] = False,
) -> None:
    with open_to_change(folder) as store:
        in_force = store.gradebook.release()
        if undo and in_force:
            undo_release(store)
            outcome = "The scale follows the class again."
        elif undo:
            outcome = "The scale was not frozen."
        elif in_force:
            day = in_force.time[:10]
            outcome = f"The scale has been frozen since {day}, and stays as it is; --undo lifts that."
        else:
            release(store)
            outcome = (
                f"The scale of {counted(len(store.grading().assignment.cases), 'case')} is frozen. "
                "From now on, an appeal or a late submission moves nobody else's grade."
            )
        with publishing(store) as leaderboard:
            for notice in leaderboard.notices:
                options.say(notice)
            print(outcome, flush=True)
