import json
import sys
from collections.abc import Sequence
from dataclasses import replace
from itertools import count
from pathlib import Path
from typing import Annotated, Literal

from typer import Option

from pdgrade._grader.common.errors import InputError, Unfinished
from pdgrade._grader.common.findings import counted
from pdgrade._grader.common.hashing import digest
from pdgrade._grader.common.writing import whole_file, write_file
from pdgrade._grader.export import marking
from pdgrade._grader.export.feedback import feedback
from pdgrade._grader.export.file_sets import Files, write_folder, write_zip
from pdgrade._grader.export.gradescope import gradescope_results
from pdgrade._grader.export.lms import fill_canvas, fill_moodle
from pdgrade._grader.export.marks_sheet import marks_csv, marks_sheet
from pdgrade._grader.export.nthu import course_csv, course_table
from pdgrade._grader.export.past_results import ntu_table, past_sheet
from pdgrade._grader.export.sheet_editing import load_downloaded
from pdgrade._grader.export.student_view import StudentViews
from pdgrade._grader.export.students import find_student, require_final_grades
from pdgrade._grader.export.tables import gradebook_csv, result_rows
from pdgrade._grader.export.workbooks import gradebook_xlsx, workbook
from pdgrade._grader.questions.asking import open_questions
from pdgrade._grader.questions.question import still_open
from pdgrade._grader.scoring.leaderboard import Leaderboard, load_leaderboard
from pdgrade._grader.store.connection import FILE_NAME
from pdgrade._grader.store.queries import Store, open_store
from pdgrade.commands import options
from pdgrade.commands.questions import settle

Kind = Literal[
    "json",
    "csv",
    "xlsx",
    "course",
    "course-table",
    "canvas",
    "moodle",
    "gradescope",
    "past",
    "ntu-table",
    "marks",
    "reports",
    "sources",
    "feedback",
]
_FILE_SETS = ("reports", "sources", "feedback")
_CARRYING_GRADES = ("canvas", "moodle", "gradescope", "feedback")


def run(
    folder: options.ResultsFolder,
    kind: Annotated[Kind, Option("--as", help="What to write.")],
    assignment: options.EditedAssignment = None,
    sheet: Annotated[Path | None, Option(help="The sheet from Canvas or Moodle to fill in.")] = None,
    column: Annotated[str | None, Option(help="Its column for these grades, if there are several.")] = None,
    student: Annotated[str | None, Option(metavar="ID", help="Export only this student.")] = None,
    output: Annotated[
        Path | None,
        Option(metavar="PATH", help="The file to write. Reports, sources and feedback: a folder or a .zip."),
    ] = None,
    pack: Annotated[
        bool, Option("--pack", help="Feedback for Canvas: pack each page as the student's upload was.")
    ] = False,
    accept: options.Accept = False,
    show_hidden: Annotated[
        bool, Option("--show-hidden", help="Feedback: show hidden cases as fully as the others.")
    ] = False,
) -> None:
    _check_options(kind, sheet, student, output)
    if (pack or show_hidden) and kind != "feedback":
        raise InputError(f"{'--pack' if pack else '--show-hidden'} is only for --as feedback")
    if assignment:
        from pdgrade.commands.publishing import score_by

        score_by(folder, assignment)
    with open_store(folder) as store:
        whole = load_leaderboard(store)
        chosen = replace(whole, rows=[find_student(whole, student)]) if student else whole
        if student and not chosen.students and kind != "json":
            raise InputError(f"the reference is no student, and --as {kind} has nothing for it")
        if kind in ("canvas", "moodle", "gradescope"):
            require_final_grades(whole)
        _say(whole.notices)
        filled = None
        if sheet:
            fill = fill_canvas if kind == "canvas" else fill_moodle
            filled = fill(
                whole, load_downloaded(sheet), column, chosen.rows[0].submission.id if student else None
            )
        if kind in _CARRYING_GRADES:
            questions = open_questions(store, whole) + still_open(store, filled.questions if filled else [])
            settle(folder, questions, is_accepted=accept, refusal="Nothing was exported.")
        inputs = [store.folder / FILE_NAME, *filter(None, (sheet, assignment))]
        if output and kind in _FILE_SETS:
            remarks: list[str] = []
            if kind == "feedback":
                from pdgrade._reports.student_page import StudentPages

                pages = StudentPages(store, whole, show_hidden=show_hidden)
                files = feedback(whole, chosen.students, pages.html, remarks, pack=pack)
            else:
                write = marking.reports if kind == "reports" else marking.sources
                files = write(store, chosen.students, remarks)
            _write_file_set(_unless_empty(files, kind, remarks), output, store.folder, inputs)
            return
        if output:
            options.require_writable(output, inputs)
        if kind == "marks":
            _write_marks(whole, output)
        elif filled:
            _say(filled.remarks)
            _write(filled.text.encode(), output)
        else:
            _write(
                gradebook_xlsx(chosen) if kind == "xlsx" else _text(kind, store, whole, chosen).encode(),
                output,
            )


def _check_options(kind: Kind, sheet: Path | None, student: str | None, output: Path | None) -> None:
    if (kind in ("canvas", "moodle")) != bool(sheet):
        raise InputError(
            "--as canvas and --as moodle, and only these, need --sheet with the downloaded sheet"
        )
    if kind in ("xlsx", *_FILE_SETS) and not output:
        raise InputError(f"--as {kind} needs --output")
    if kind == "marks" and student:
        raise InputError("--as marks writes one sheet for the whole class; leave out --student")


def _text(kind: Kind, store: Store, whole: Leaderboard, chosen: Leaderboard) -> str:
    if kind in ("json", "gradescope"):
        return (
            json.dumps(result_rows(chosen) if kind == "json" else _gradescope(store, whole, chosen), indent=1)
            + "\n"
        )
    writers = {
        "csv": gradebook_csv,
        "course": course_csv,
        "course-table": course_table,
        "past": past_sheet,
        "ntu-table": ntu_table,
    }
    return writers[kind](chosen)


def _gradescope(store: Store, whole: Leaderboard, chosen: Leaderboard) -> object:
    if any(student.total is None for student in chosen.students):
        raise Unfinished(f"Nothing was exported. {whole.unfinished_notice}")
    views = StudentViews(store, whole)
    results = {
        student.submission.id: gradescope_results(whole, views.of(student)) for student in chosen.students
    }
    if len(results) == 1:
        return results.popitem()[1]
    options.say("Gradescope takes one student's results at a time: these are by id, and --student gives one.")
    return results


def _write_marks(leaderboard: Leaderboard, output: Path | None) -> None:
    """Write the marks sheet. One that it replaces gives its marks, and is kept under another name."""
    existing = output if output and output.is_file() and output.stat().st_size else None
    before = existing.read_bytes() if existing else b""
    rows = marks_sheet(leaderboard, existing)
    is_workbook = output and output.suffix.lower() == ".xlsx"
    data = workbook({"Marks": rows}) if is_workbook else marks_csv(rows).encode()
    if existing and before != data:
        copies = (existing.with_stem(f"{existing.stem}.old{number}") for number in count(1))
        copy = next(path for path in copies if not path.exists() or path.read_bytes() == before)
        with whole_file(existing) as file:
            file.write(data)
            file.flush()
            with whole_file(copy, existing.stat().st_mode & 0o666 | 0o600) as kept:
                kept.write(before)
        rest = " Only that has its formulas, colours and other worksheets." if is_workbook else ""
        options.say(f"The marks in {existing} are kept, and the file as it was is now {copy}.{rest}")
    elif not existing:
        _write(data, output)
    if not leaderboard.assignment.score.marks:
        options.say("For the marks to count, name the sheet as marks under [score] in the assignment file.")


def _unless_empty(files: Files, kind: Kind, remarks: list[str]) -> Files:
    """Pass the files on, and then say the remarks that making them has added."""
    is_empty = True
    for file in files:
        is_empty = False
        yield file
    _say(remarks)
    if is_empty:
        raise InputError(f"there is nothing to export as {kind}")


def _write_file_set(files: Files, output: Path, results: Path, inputs: Sequence[Path]) -> None:
    if output.suffix.lower() == ".zip":
        options.require_writable(output, inputs)
        with whole_file(output) as file:
            number = write_zip(file, files)
    else:
        # The record names every student, so it stays out of a folder that may be handed on.
        record = results / ".exports" / f"{digest(str(output.resolve()))[:16]}.json"
        number, remarks = write_folder(output, files, record)
        _say(remarks)
    options.say(f"Wrote {counted(number, 'file')} to {output}.")


def _write(data: bytes, output: Path | None) -> None:
    if output:
        write_file(output, data)
    else:
        sys.stdout.buffer.write(data)
        sys.stdout.buffer.flush()


def _say(remarks: Sequence[str]) -> None:
    for remark in remarks:
        options.say(remark)
