import json
import tempfile
from pathlib import Path
from typing import Annotated

from typer import Option

from pdgrade._grader.common.errors import InputError
from pdgrade._grader.common.findings import counted, listing, printable
from pdgrade._grader.export.students import without_files_notice
from pdgrade._grader.scoring.leaderboard import load_leaderboard
from pdgrade._grader.similarity.comparison import Pair, compare, ignored_files
from pdgrade._grader.similarity.projects import class_projects, folder_projects, labels_of, starter_files
from pdgrade._grader.store.queries import open_store
from pdgrade._reports.similarity_page import FileMatches, write_similarity_pages
from pdgrade.commands import options

_PRINTED_PAIRS = 20
Folders = list[Path] | None


def run(
    folder: options.ResultsFolder,
    starter: Annotated[Folders, Option(metavar="FOLDER", help="Code that everyone was given.")] = None,
    archive: Annotated[Folders, Option(metavar="FOLDER", help="Earlier work to compare with.")] = None,
    ignore: Annotated[
        list[str] | None, Option(metavar="PATTERN", help="Leave out such files or folders, as in 'lib*.h'.")
    ] = None,
    max_shared: Annotated[
        int | None, Option(min=2, metavar="N", help="Ignore code that more than N submissions share.")
    ] = None,
    as_json: options.AsJson = False,
) -> None:
    with open_store(folder) as store, tempfile.TemporaryDirectory() as scratch:
        leaderboard = load_leaderboard(store)
        projects = class_projects(store)
        assignment = leaderboard.assignment
        notices = without_files_notice(leaderboard.students)
        if not projects:
            raise InputError(notices[0] if notices else f"{folder} holds no submission with source files")
        unread = [
            s.submission.id for s in leaderboard.students if s.submission.verdict not in (None, "missing")
        ]
        if unread:
            notices.append(
                f"These could not be unpacked, and so were not compared: {listing(sorted(unread))}"
            )
        given = {
            f"{path}/{name}": data
            for path in starter or ()
            for name, data in starter_files(path, assignment).items()
        }
        for path, label in labels_of(archive or ()).items():
            found, unreadable = folder_projects(path, label, assignment, Path(scratch))
            projects += found
            notices += unreadable
        comparison = compare(projects, given, ignore or (), max_shared)
        notices += comparison.notices
        page, matches = write_similarity_pages(comparison, assignment.title, store.folder, notices)
    matches += [[]] * (len(comparison.pairs) - len(matches))
    rows = list(zip(comparison.pairs, matches, strict=True))
    if as_json:
        print(json.dumps([_json_row(*row) for row in rows], indent=1))
    else:
        print(
            printable(
                "\n".join(_line(*row) for row in rows[:_PRINTED_PAIRS]) or "No two projects share code."
            )
        )
    ignored = list(ignored_files(comparison))
    if ignored:
        notices.append(f"Left out {counted(len(ignored), 'file')}: {listing(ignored, 5)}")
    for notice in (*notices, f"The evidence, for you alone: {page}"):
        options.say(notice)


def _json_row(pair: Pair, matches: FileMatches) -> dict[str, object]:
    return {
        "a": pair.a.project.id,
        "b": pair.b.project.id,
        "similarity": round(pair.similarity, 4),
        "archived": pair.b.project.archived,
        "files": [{"a": a, "b": b, "tokens": tokens} for (a, b), tokens in matches],
    }


def _line(pair: Pair, matches: FileMatches) -> str:
    files = " and ".join(dict.fromkeys(matches[0][0])) if matches else ""
    return f"{pair.similarity:.2f}  {pair.a.project.id}  {pair.b.project.id}  {files}".rstrip()
