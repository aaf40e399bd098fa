import json
import shutil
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
from pdgrade._grader.export import marking
from pdgrade._grader.export.feedback import feedback
from pdgrade._grader.export.file_sets import FileSet, write_folder, zipped
from pdgrade._grader.export.gradescope import gradescope_results
from pdgrade._grader.export.lms import fill_canvas, fill_moodle
from pdgrade._grader.export.nthu import course_csv, course_table
from pdgrade._grader.export.past_results import ntu_table, past_sheet
from pdgrade._grader.export.sheet_editing import load_downloaded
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
) -> None:
    _check_options(kind, sheet, student, output, pack)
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
            _write_file_set(_file_set(kind, store, whole, chosen, pack), output, store.folder, inputs)
            return
    if filled:
        _say(filled.remarks)
        data = filled.text.encode()
    elif kind == "marks":
        data = _marks(whole, output)
    else:
        data = gradebook_xlsx(chosen) if kind == "xlsx" else _text(kind, whole, chosen).encode()
    if output:
        _write_file(data, output, inputs)
    else:
        sys.stdout.buffer.write(data)


def _check_options(
    kind: Kind, sheet: Path | None, student: str | None, output: Path | None, pack: bool
) -> None:
    if (kind in ("canvas", "moodle")) != bool(sheet):
        raise InputError(
            "--as canvas and --as moodle, and only these, need --sheet with the downloaded sheet"
        )
    if kind in ("xlsx", *_FILE_SETS) and not output:
        raise InputError(f"--as {kind} needs --output")
    if kind == "marks" and student:
        raise InputError("--as marks writes one sheet for the whole class; leave out --student")
    if pack and kind != "feedback":
        raise InputError("--pack is only for --as feedback")


def _text(kind: Kind, whole: Leaderboard, chosen: Leaderboard) -> str:
    if kind in ("json", "gradescope"):
        return (
            json.dumps(result_rows(chosen) if kind == "json" else _gradescope(whole, chosen), indent=1) + "\n"
        )
    writers = {
        "csv": gradebook_csv,
        "course": course_csv,
        "course-table": course_table,
        "past": past_sheet,
        "ntu-table": ntu_table,
    }
    return writers[kind](chosen)


def _gradescope(whole: Leaderboard, chosen: Leaderboard) -> object:
    if any(student.total is None for student in chosen.students):
        raise Unfinished(f"Nothing was exported. {whole.unfinished_notice}")
    results = {student.submission.id: gradescope_results(whole, student) for student in chosen.students}
    if len(results) == 1:
        return results.popitem()[1]
    options.say("Gradescope takes one student's results at a time: these are by id, and --student gives one.")
    return results


def _marks(leaderboard: Leaderboard, output: Path | None) -> bytes:
    """Return the marks sheet. One that it replaces gives its marks, and is kept under another name."""
    existing = output if output and output.is_file() and output.stat().st_size else None
    rows = marking.marks_sheet(leaderboard, existing)
    is_workbook = output and output.suffix.lower() == ".xlsx"
    data = workbook({"Marks": rows}) if is_workbook else marking.marks_csv(rows).encode()
    if existing and existing.read_bytes() != data:
        copies = (existing.with_stem(f"{existing.stem}.old{number}") for number in count(1))
        copy = shutil.copy2(existing, next(path for path in copies if not path.exists()))
        options.say(f"The marks in {existing} are kept, and the file as it was is now {copy}.")
    if not leaderboard.assignment.score.marks:
        options.say("For the marks to count, name the sheet as marks under [score] in the assignment file.")
    return data


def _file_set(kind: Kind, store: Store, whole: Leaderboard, chosen: Leaderboard, pack: bool) -> FileSet:
    if kind == "feedback":
        from pdgrade._reports.student_page import StudentPages

        files, remarks = feedback(whole, chosen.students, StudentPages(store, whole).html, pack=pack)
    else:
        files, remarks = (marking.reports if kind == "reports" else marking.sources)(store, chosen.students)
    _say(remarks)
    if not files:
        raise InputError(f"there is nothing to export as {kind}")
    return files


def _write_file_set(files: FileSet, output: Path, results: Path, inputs: Sequence[Path]) -> None:
    if output.suffix.lower() == ".zip":
        _write_file(zipped(files), output, inputs)
    else:
        # The record names every student, so it stays out of a folder that may be handed on.
        record = results / ".exports" / f"{digest(str(output.resolve()))[:16]}.json"
        _say(write_folder(output, files, record))
    options.say(f"Wrote {counted(sum(not name.endswith('/') for name in files), 'file')} to {output}.")


def _write_file(data: bytes, output: Path, inputs: Sequence[Path]) -> None:
    options.require_writable(output, inputs)
    output.write_bytes(data)


def _say(remarks: Sequence[str]) -> None:
    for remark in remarks:
        options.say(remark)
