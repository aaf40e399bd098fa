from typing import Annotated

from typer import Option

from pdgrade._grader.common.findings import counted
from pdgrade._grader.pipeline.rescore import release, require_whole_scale, undo_release
from pdgrade._grader.questions.asking import open_questions
from pdgrade._grader.scoring.leaderboard import load_leaderboard
from pdgrade._grader.store.queries import Store
from pdgrade.commands import options
from pdgrade.commands.publishing import open_to_change, publishing
from pdgrade.commands.questions import settle


def run(
    folder: options.ResultsFolder,
    undo: Annotated[bool, Option("--undo", help="Score against the class as it is now, again.")] = False,
    accept: options.Accept = False,
) -> None:
    with open_to_change(folder) as store:
        in_force = store.gradebook.release()
        if not undo:
            _require_certainty(store, is_released=bool(in_force), is_accepted=accept)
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


def _require_certainty(store: Store, *, is_released: bool, is_accepted: bool) -> None:
    leaderboard = load_leaderboard(store)
    if not is_released:
        require_whole_scale(leaderboard)
    refusal = "The scale stays as it was frozen." if is_released else "Nothing was released."
    settle(store.folder, open_questions(store, leaderboard), is_accepted=is_accepted, refusal=refusal)
