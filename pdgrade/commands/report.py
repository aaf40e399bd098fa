from typing import Annotated

from typer import Option

from grader.findings import printable
from grader.scoring.standings import load_board
from grader.store import open_store
from pdgrade.commands import options
from reports.site import write_reports


def run(
    folder: options.ResultsFolder,
    assignment: options.EditedAssignment = None,
    public: options.Public = False,
    show_hidden: Annotated[
        bool, Option("--show-hidden", help="Put hidden cases' drawings and logs on students' pages.")
    ] = False,
) -> None:
    with open_store(folder) as store:
        board = load_board(store, assignment)
        page = write_reports(store, board, folder, public=public, show_hidden=show_hidden)
    for notice in board.notices:
        options.say(notice)
    options.say_if_public_is_stale(folder, public)
    print(printable(str(page)))
