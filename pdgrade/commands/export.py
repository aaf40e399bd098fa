import json
import sys
from pathlib import Path
from typing import Annotated, Literal

from typer import Option

from pdgrade._grader.common.csv_files import MAX_SHEET_BYTES
from pdgrade._grader.common.errors import InputError, SetupError, unknown
from pdgrade._grader.common.text import read_text
from pdgrade._grader.export.gradescope import gradescope_results
from pdgrade._grader.export.lms import fill_canvas, fill_moodle
from pdgrade._grader.export.nthu import course_csv, course_table
from pdgrade._grader.export.tables import gradebook_csv, result_rows
from pdgrade._grader.scoring.leaderboard import Leaderboard, load_leaderboard
from pdgrade._grader.store.connection import FILE_NAME
from pdgrade._grader.store.queries import open_store
from pdgrade.commands import options

Kind = Literal["json", "csv", "course", "course-table", "canvas", "moodle", "gradescope"]


def run(
    folder: options.ResultsFolder,
    kind: Annotated[Kind, Option("--as", help="What to write.")],
    assignment: options.EditedAssignment = None,
    sheet: Annotated[Path | None, Option(help="The sheet from Canvas or Moodle to fill in.")] = None,
    column: Annotated[str | None, Option(help="Its column for these grades, if there are several.")] = None,
    student: Annotated[str | None, Option(metavar="ID", help="Whose results.json (gradescope).")] = None,
    output: Annotated[Path | None, Option(metavar="FILE", help="Write here, not to standard output.")] = None,
) -> None:
    if (kind in ("canvas", "moodle")) != bool(sheet):
        raise InputError(
            "--as canvas and --as moodle, and only these, need --sheet with the downloaded sheet"
        )
    if assignment:
        from pdgrade.commands.publishing import score_by

        score_by(folder, assignment)
    with open_store(folder) as store:
        leaderboard = load_leaderboard(store)
    for notice in leaderboard.notices:
        options.say(notice)
    if sheet:
        fill = fill_canvas if kind == "canvas" else fill_moodle
        filled = fill(leaderboard, read_text(sheet, MAX_SHEET_BYTES), column)
        text = filled.text
        for remark in filled.remarks:
            options.say(remark)
    elif kind in ("json", "gradescope"):
        text = (
            json.dumps(
                result_rows(leaderboard) if kind == "json" else _gradescope(leaderboard, student), indent=1
            )
            + "\n"
        )
    else:
        text = {"csv": gradebook_csv, "course": course_csv, "course-table": course_table}[kind](leaderboard)
    if output:
        options.require_writable(output, [folder / FILE_NAME, *filter(None, (sheet, assignment))])
        output.write_bytes(text.encode())
    else:
        sys.stdout.buffer.write(text.encode())


def _gradescope(leaderboard: Leaderboard, student: str | None) -> object:
    by_id = {row.submission.id: row for row in leaderboard.students}
    if student and student not in by_id:
        raise InputError(unknown("student", student, list(by_id)))
    chosen = [by_id[student]] if student else leaderboard.students
    if owed := [row.submission.id for row in chosen if row.total is None]:
        raise SetupError(f"{', '.join(owed)}: a grader error leaves no score to export; grade again")
    if len(chosen) == 1:
        return gradescope_results(leaderboard, chosen[0])
    options.say("Gradescope takes one student's results at a time: these are by id, and --student gives one.")
    return {row.submission.id: gradescope_results(leaderboard, row) for row in chosen}
