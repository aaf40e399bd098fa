from typing import Annotated

from typer import Option

from pdgrade._grader.common.findings import printable
from pdgrade._grader.pipeline.rescore import rescore
from pdgrade._grader.store.queries import open_store
from pdgrade.commands import options
from pdgrade.commands.publishing import open_to_change, publishing


def run(
    folder: options.ResultsFolder,
    assignment: options.EditedAssignment = None,
    public: options.Public = False,
    show_hidden: Annotated[
        bool, Option("--show-hidden", help="Put hidden cases' drawings and logs on students' pages.")
    ] = False,
) -> None:
    with open_to_change(folder) if assignment else open_store(folder, write=True) as store:
        if assignment:
            rescore(store, assignment)
        with publishing(store, public=public, show_hidden=show_hidden) as leaderboard:
            for notice in leaderboard.notices:
                options.say(notice)
            print(
                printable(str(store.folder / ("public" if public else "report") / "index.html")), flush=True
            )
