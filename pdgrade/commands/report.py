from typing import Annotated

from typer import Option

from pdgrade._grader.common.findings import printable
from pdgrade._grader.scoring.leaderboard import load_leaderboard
from pdgrade._grader.store.queries import open_store
from pdgrade._reports.class_pages import write_reports
from pdgrade.commands import options


def run(
    folder: options.ResultsFolder,
    assignment: options.EditedAssignment = None,
    public: options.Public = False,
    show_hidden: Annotated[
        bool, Option("--show-hidden", help="Put hidden cases' drawings and logs on students' pages.")
    ] = False,
) -> None:
    with open_store(folder) as store:
        leaderboard = load_leaderboard(store, assignment)
        page = write_reports(store, leaderboard, folder, public=public, show_hidden=show_hidden)
    for notice in leaderboard.notices:
        options.say(notice)
    options.say_if_public_is_stale(folder, public)
    print(printable(str(page)))
