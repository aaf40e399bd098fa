"""Changing how a stored class is scored, which runs nothing: other points or marks, and the release."""

from collections.abc import Sequence
from dataclasses import replace
from pathlib import Path

from pdgrade._grader.common.errors import InputError, Unfinished
from pdgrade._grader.config.cases import load_cases
from pdgrade._grader.config.loader import assignment_path, load_assignment
from pdgrade._grader.config.schema import Assignment, CaseSettings
from pdgrade._grader.config.student_settings import SCORING_KEYS, StudentSettings
from pdgrade._grader.pipeline.mends import note_typed_days
from pdgrade._grader.scoring.changes import record_changes
from pdgrade._grader.scoring.leaderboard import Leaderboard, load_leaderboard
from pdgrade._grader.scoring.score_files import read_score_files
from pdgrade._grader.store.queries import Store
from pdgrade._grader.store.rows import Entrant, Release
from pdgrade._grader.store.tables import now
from pdgrade._grader.store.watched import SCORING_INPUTS, WatchedInput, watch


def watch_inputs(assignment: Assignment, source: Path, results: Path) -> list[WatchedInput]:
    """Record the assignment file and every file that it names."""
    score = assignment.score
    intake = assignment.intake
    checker = assignment.checker
    paths = [
        ("assignment", source),
        *(("marks", path) for path in score.marks),
        ("past results", score.past),
        ("NTU table", score.ntu_table),
        ("roster", intake.roster),
        ("overlay", intake.overlay),
        ("parameters", assignment.reference.params),
        *(("checker", path) for path in ([checker.program, *checker.files] if checker else [])),
        *(("case", path) for case in assignment.cases for path in case.inputs),
    ]
    return [watch(kind, path, results) for kind, path in dict.fromkeys(paths) if path]


def record_first_grades(store: Store) -> None:
    """Record the grades of a class that has no record yet, so that what happens next is listed."""
    if store.has_class and not store.gradebook.has_records:
        record_changes(store, load_leaderboard(store))


def rescore(store: Store, path: Path) -> None:
    """Score by an edited assignment file from now on. Any other edit needs `grade`."""
    record_first_grades(store)
    grading = store.grading()
    new = load_assignment(path)
    changes = _changes_to_results(grading.assignment, new)
    if changes:
        raise InputError(
            f"{path} differs from what was graded in {', '.join(changes)}; run `pdgrade grade` with it"
        )
    taken = {name: getattr(new, name) for name in ("title", "score", "export", "cases", "options")}
    students = _with_scoring_keys(grading.assignment, new)
    taken["students"] = students
    source = assignment_path(path).absolute()
    watched = [each for each in watch_inputs(new, source, store.folder) if each.kind in SCORING_INPUTS]
    watched += [each for each in grading.watched if each.kind not in SCORING_INPUTS]
    rescored = replace(
        grading,
        assignment=grading.assignment.model_copy(update=taken),
        files=read_score_files(new),
        watched=watched,
        unapplied=_changes_to_inputs(
            store, grading.assignment.model_copy(update={"students": students}), new
        ),
    )
    with store.transaction():
        store.set_grading(rescored)
        note_typed_days(store, rescored)


def _with_scoring_keys(old: Assignment, new: Assignment) -> dict[str, StudentSettings]:
    """Return the students' tables as they were graded, but with today's keys that change no run."""
    tables = {}
    for student in dict.fromkeys([*new.students, *old.students]):
        then = old.students.get(student, StudentSettings()).model_dump()
        today = new.students.get(student, StudentSettings()).model_dump()
        keys = {key: value for key, value in then.items() if key not in SCORING_KEYS}
        keys |= {key: value for key, value in today.items() if key in SCORING_KEYS}
        if keys:
            tables[student] = StudentSettings.model_validate(keys)
    return tables


def require_whole_scale(leaderboard: Leaderboard) -> None:
    if leaderboard.withheld or any(case.owed for case in leaderboard.cases.values()):
        raise Unfinished(f"Nothing was released. {leaderboard.unfinished_notice}")


def release(store: Store) -> None:
    """Name the uploads and runs that set the scale from now on. No run that it needs may be owed."""
    record_first_grades(store)
    leaderboard = load_leaderboard(store)
    assignment = leaderboard.assignment
    require_whole_scale(leaderboard)
    entrants = []
    for row in leaderboard.rows:
        submission = row.submission
        is_on_scale = submission.is_ranked and submission.is_leader and row.part == "on the scale"
        if is_on_scale or not submission.is_student:
            runs = {name: result.run_ids for name, result in row.results.items()}
            run = assignment.for_student(submission.student).run
            entrants.append(Entrant(replace(submission, notes=[]), run.accept_crash, runs, run.keep))
    request = max((rerun.request for rerun in store.measurements.reruns()), default=0)
    cases = {name: leaderboard.stored_cases[name].identity for name in leaderboard.cases}
    store.back_up("release")
    tables = assignment.model_dump()["students"]
    supplied = sorted({file for row in leaderboard.rows for file in row.submission.prepared.course_files})
    store.gradebook.add_release(Release(now(), request, tables, cases, entrants, course_files=supplied))


def undo_release(store: Store) -> None:
    record_first_grades(store)
    store.back_up("undoing-the-release")
    store.gradebook.add_release(Release(now(), 0, {}, {}, [], is_undo=True))


def _changes_to_results(old: Assignment, new: Assignment) -> list[str]:
    """Name the differences under which the stored results cannot be scored at all."""
    changes = _differing_tables(old, new, ("format", "strict", "limits", "build", "run"))
    if new.score.points.names_the_reference and not old.reference.enabled:
        changes.append("scoring by the reference, which was not run")

    def as_run(assignment: Assignment, case: CaseSettings) -> object:
        return (
            assignment.options_of(case),
            case.seconds,
            case.cores,
            case.program,
            case.values,
            [path.name for path in case.inputs],
        )

    graded = {case.name: as_run(old, case) for case in old.cases}
    return changes + [f"the case {c.name}" for c in new.cases if graded.get(c.name) != as_run(new, c)]


def _changes_to_inputs(store: Store, old: Assignment, new: Assignment) -> list[str]:
    """Name the differences that only a grading can apply."""
    changes = [
        f"[{name}]" for name in _differing_tables(old, new, ("intake", "sandbox", "checker", "students"))
    ]
    graded = store.case_files(old)
    at_hand = [c for c in new.cases if all(map(Path.exists, c.inputs))]
    cases = load_cases(new, at_hand)
    return changes + [f"the case {c.settings.name}" for c in cases if c.files != graded[c.settings.name]]


def _differing_tables(old: Assignment, new: Assignment, names: Sequence[str]) -> list[str]:
    """Return the tables that differ. Paths are compared by name, since the file may be a copy elsewhere."""
    return [
        name
        for name in names
        if _comparable(old.model_dump(include={name})) != _comparable(new.model_dump(include={name}))
    ]


def _comparable(value: object) -> object:
    """Return settings with each path cut to its name."""
    if isinstance(value, dict):
        return {key: _comparable(inner) for key, inner in value.items()}
    if isinstance(value, list):
        return [_comparable(inner) for inner in value]
    return value.name if isinstance(value, Path) else value
