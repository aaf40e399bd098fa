"""What a Gradescope kit runs: `python -m pdgrade.commands.autograder SOURCE [SECONDS]`.

SOURCE is the unpacked kit, beside Gradescope's submission/ and results/. With SECONDS, the submission is
graded within that time. Without, the work that all submissions share is done once, and kept.
"""

import json
import shutil
import signal
import sys
import tempfile
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import replace
from pathlib import Path
from typing import Any

from pdgrade._grader.common.errors import SetupError
from pdgrade._grader.common.writing import write_file
from pdgrade._grader.config.loader import load_assignment
from pdgrade._grader.export.gradescope import gradescope_results
from pdgrade._grader.export.kits import class_methods
from pdgrade._grader.export.portable import LIBRARIES
from pdgrade._grader.export.student_view import StudentViews
from pdgrade._grader.pipeline.grade_class import Settings, grade
from pdgrade._grader.running.sandbox.probe import ISOLATIONS, obstacle
from pdgrade._grader.scoring.leaderboard import Leaderboard, load_leaderboard
from pdgrade._grader.scoring.results import NOT_RUN
from pdgrade._grader.store.queries import open_store
from pdgrade.commands import options
from pdgrade.commands.progress import progress_bars

_PREPARED = "prepared"
# A folder that is named like a student number is one submission, whatever it holds.
_SUBMISSION = Path("class", "00000001")
_OUT_OF_TIME = "Gradescope's time ran out before this case was finished, so it earns no points here."


def prepare(source: Path) -> None:
    """Grade a placeholder, which leaves the reference's results in a store beside the assignment."""
    work = source / _PREPARED
    shutil.rmtree(work, ignore_errors=True)
    (work / _SUBMISSION).mkdir(parents=True)
    (work / _SUBMISSION / "placeholder.txt").write_text("A submission will take this place.\n")
    _grade(source, work)
    with open_store(work / "results") as store:
        _require_judged(load_leaderboard(store, is_partial=True), is_out_of_time=False)
    shutil.rmtree(work / _SUBMISSION)


def autograde(source: Path, seconds: float) -> dict[str, Any]:
    """Grade the submission, and return Gradescope's results. Raises an error if the grader failed."""
    with tempfile.TemporaryDirectory() as scratch:
        work = Path(scratch, "work")
        is_out_of_time = False
        if (source / _PREPARED).is_dir():
            shutil.copytree(source / _PREPARED, work)
        shutil.copytree(source.parent / "submission", work / _SUBMISSION, symlinks=True)
        try:
            with _interrupted_after(seconds):
                _grade(source, work)
        except KeyboardInterrupt:
            is_out_of_time = True
        with open_store(work / "results") as store:
            leaderboard = load_leaderboard(store, is_partial=True)
            _require_judged(leaderboard, is_out_of_time)
            student = StudentViews(store, leaderboard).of(leaderboard.students[0])
    notices = []
    if class_methods(leaderboard.assignment):
        notices.append("This score is provisional: some of its points depend on how the whole class does.")
    if student.total is None:
        notices.append("Gradescope's time ran out, so only the cases that were finished count.")
    return gradescope_results(leaderboard, student, notices, if_owed=_OUT_OF_TIME)


def _grade(source: Path, work: Path) -> None:
    assignment_file = source / "assignment" / "assignment.toml"
    settings = Settings(jobs=1, isolation=_isolation(source), grades_alternatives=False)
    cases = load_assignment(assignment_file).cases
    public = [case.name for case in cases if not case.hidden]
    with progress_bars() as bars:
        # Without a sandbox, a run can leave a copy of its case for a later run to print.
        if 0 < len(public) < len(cases):
            grade(assignment_file, work / "class", work / "results", replace(settings, cases=public), bars)
        grade(assignment_file, work / "class", work / "results", settings, bars)


def _isolation(source: Path) -> str:
    """Return the best that this container allows."""
    for kind in ISOLATIONS:
        if not obstacle(kind):
            return kind
    if obstacle("user"):
        options.say("This container allows no sandbox and no other user, so programs run with all rights.")
        return "none"
    options.say("This container allows no sandbox, so programs run as the user nobody.")
    for path in (*source.iterdir(), *(source / "assignment").iterdir()):
        if path not in (source / "assignment", source / "assignment" / LIBRARIES):
            path.chmod(path.stat().st_mode & 0o700)
    return "user"


def _require_judged(leaderboard: Leaderboard, is_out_of_time: bool) -> None:
    """Raise SetupError for a run that is owed for any reason but the student's program using up the time."""
    for row in leaderboard.rows:
        is_excused = is_out_of_time and row.submission.is_student and bool(row.build)
        for case, result in row.results.items():
            if result.verdict == "grader_error" and not (is_excused and result.failure == NOT_RUN):
                raise SetupError(f"{row.submission.id} on {case}: {result.message}")


@contextmanager
def _interrupted_after(seconds: float) -> Iterator[None]:
    """Stop the work as Ctrl-C would, which keeps the runs that are finished."""
    signal.signal(signal.SIGALRM, signal.default_int_handler)
    signal.setitimer(signal.ITIMER_REAL, seconds)
    try:
        yield
    finally:
        signal.setitimer(signal.ITIMER_REAL, 0)


def main(source: Path, seconds: float | None) -> None:
    if seconds is None:
        prepare(source)
    else:
        results = json.dumps(autograde(source, seconds), indent=1)
        write_file(source.parent / "results" / "results.json", results)


if __name__ == "__main__":
    main(Path(sys.argv[1]).resolve(), float(sys.argv[2]) if sys.argv[2:] else None)
