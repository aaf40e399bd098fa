"""Bringing a results folder's pages and grades.csv up to date, and listing the grades that moved."""

from collections.abc import Iterator, Sequence
from contextlib import AbstractContextManager, ExitStack, contextmanager
from functools import partial
from pathlib import Path

from pdgrade._grader.common.findings import counted
from pdgrade._grader.common.writing import turn_to_write
from pdgrade._grader.pipeline.rescore import rescore
from pdgrade._grader.questions.asking import open_questions
from pdgrade._grader.scoring.changes import describe, record_changes
from pdgrade._grader.scoring.leaderboard import Leaderboard, load_leaderboard
from pdgrade._grader.store.connection import grading_lock
from pdgrade._grader.store.queries import Store, open_store
from pdgrade._grader.store.rows import GradeChange
from pdgrade._reports.class_pages import write_reports
from pdgrade.commands import options
from pdgrade.commands.questions import print_questions


@contextmanager
def publishing(
    store: Store, *, public: bool = False, show_hidden: bool = False, asking: bool = True
) -> Iterator[Leaderboard]:
    """Write the reports, let the caller print, and end with the grades that moved and the open questions."""
    with ExitStack() as at_the_end:
        with pages_lock(store):
            leaderboard = load_leaderboard(store)
            at_the_end.callback(_list_changes, record_changes(store, leaderboard))
            write_reports(store, leaderboard, store.folder, public=public, show_hidden=show_hidden)
        yield leaderboard
        options.say_if_public_is_stale(store.folder, public)
    if asking:
        print_questions(open_questions(store, leaderboard))


def pages_lock(store: Store) -> AbstractContextManager[None]:
    """Take it before scoring, so that an older state of the class never replaces a newer one's pages."""
    waiting = f"Waiting for another pdgrade command, which is writing the pages in {store.folder}."
    return turn_to_write(store.folder, "pages", partial(options.say, waiting))


@contextmanager
def open_to_change(folder: Path) -> Iterator[Store]:
    """Open a store in order to change its scoring, which must not happen under a running `grade`."""
    with open_store(folder, write=True) as store, grading_lock(store.folder):
        yield store


def score_by(folder: Path, assignment: Path) -> None:
    """Score by this assignment file from now on, in the pages as well as in every export."""
    with open_to_change(folder) as store:
        rescore(store, assignment)
        with publishing(store, asking=False):
            pass


def _list_changes(changes: Sequence[GradeChange]) -> None:
    if changes:
        options.say(f"\n{counted(len(changes), 'grade')} changed:")
    for change in changes:
        options.say(f"  {describe(change)}")
