from typing import Annotated

from typer import Option

from pdgrade._grader.common.findings import counted
from pdgrade._grader.pipeline.rescore import release
from pdgrade.commands import options
from pdgrade.commands.publishing import open_to_change, publishing


def run(
    folder: options.ResultsFolder,
    undo: Annotated[bool, Option("--undo", help="Score against the class as it is now, again.")] = False,
) -> None:
    with open_to_change(folder) as store:
        released = store.gradebook.released()[:10]
        if undo:
            store.gradebook.unfreeze()
            outcome = "The scale follows the class again." if released else "The scale was not frozen."
        elif cases := release(store):
            outcome = (
                f"The scale of {counted(len(cases), 'case')} is frozen. "
                "From now on, an appeal or a late submission moves nobody else's grade."
            )
        else:
            outcome = f"The scale has been frozen since {released}, and stays as it is; --undo lifts that."
        with publishing(store) as leaderboard:
            for notice in leaderboard.notices:
                options.say(notice)
            print(outcome, flush=True)
