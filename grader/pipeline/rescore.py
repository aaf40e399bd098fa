"""Changing how a stored class is scored, which runs nothing: other points or marks, and the release."""

from dataclasses import replace
from pathlib import Path

from pdgrade._grader.common.errors import InputError, Unfinished
from pdgrade._grader.config.cases import load_cases
from pdgrade._grader.config.loader import assignment_path, load_assignment
from pdgrade._grader.config.schema import Assignment
from pdgrade._grader.scoring.changes import record_changes
from pdgrade._grader.scoring.leaderboard import load_leaderboard
from pdgrade._grader.scoring.release import freeze
from pdgrade._grader.scoring.score_files import read_score_files
from pdgrade._grader.store.queries import Store
from pdgrade._grader.store.watched import SCORING_INPUTS, WatchedInput, watch


def watch_inputs(assignment: Assignment, source: Path, results: Path) -> list[WatchedInput]:
    """Record the assignment file and every file that it names."""
    score, intake, checker = assignment.score, assignment.intake, assignment.checker
    paths = [
        *zip(SCORING_INPUTS, (source, score.marks, score.past, score.ntu_table), strict=True),
        ("roster", intake.roster),
        ("overlay", intake.overlay),
        ("parameters", assignment.reference.params),
        *(("checker", path) for path in ([checker.program, *checker.files] if checker else [])),
        *(("case", path) for case in assignment.cases for path in case.inputs),
    ]
    return [watch(kind, path, results) for kind, path in dict.fromkeys(paths) if path]


def record_first_grades(store: Store) -> None:
    """Record the grades of a class that has no record yet, so that what happens next is listed."""
    if store.has_class and not store.gradebook.recorded():
        record_changes(store, load_leaderboard(store))


def rescore(store: Store, path: Path) -> None:
    """Score by an edited assignment file from now on. An edit that could change a result needs `grade`."""
    record_first_grades(store)
    grading, new = store.grading(), load_assignment(path)
    if changes := _changes_to_results(store, grading.assignment, new):
        raise InputError(
            f"{path} differs from what was graded in {', '.join(changes)}; run `pdgrade grade` with it"
        )
    taken = {name: getattr(new, name) for name in ("title", "score", "export", "cases", "options")}
    watched = [
        w
        for w in watch_inputs(new, assignment_path(path).absolute(), store.folder)
        if w.kind in SCORING_INPUTS
    ]
    watched += [w for w in grading.watched if w.kind not in SCORING_INPUTS]
    assignment = grading.assignment.model_copy(update=taken)
    store.change_scoring(
        replace(grading, assignment=assignment, files=read_score_files(new), watched=watched)
    )


def release(store: Store) -> list[str]:
    """Freeze the scale of every case that has none yet, and return their names. No run may be owed."""
    record_first_grades(store)
    leaderboard = load_leaderboard(store)
    live = {name: case for name, case in leaderboard.cases.items() if not case.is_frozen}
    if any(case.owed for case in live.values()) or (live and leaderboard.withheld):
        raise Unfinished(f"Nothing was released. {leaderboard.unfinished_notice}")
    freeze(store, leaderboard.assignment, {name: case.scale for name, case in live.items()})
    return list(live)


def _changes_to_results(store: Store, old: Assignment, new: Assignment) -> list[str]:
    """Name what differs between two assignments, apart from scoring. Paths may differ, as in a copy."""
    tables = ("format", "strict", "limits", "build", "run", "intake", "sandbox", "checker", "students")
    before, after = (_comparable(assignment.model_dump(include=set(tables))) for assignment in (old, new))
    assert isinstance(before, dict) and isinstance(after, dict)
    changes = [name for name in tables if before[name] != after[name]]
    if new.score.points.reference and not old.reference.enabled:
        changes.append("scoring by the reference, which was not run")
    graded, files = {case.name: case for case in old.cases}, store.case_files(old)
    for case in new.cases:
        was = graded.get(case.name)
        if not was or (old.options_of(was), was.seconds, was.values) != (
            new.options_of(case),
            case.seconds,
            case.values,
        ):
            changes.append(f"the case {case.name}")
        elif all(path.exists() for path in case.inputs):
            changes += [f"the case {case.name}"] * (load_cases(new, [case])[0].files != files[case.name])
        elif [path.name for path in was.inputs] != [path.name for path in case.inputs]:
            changes.append(f"the case {case.name}")
    return changes


def _comparable(value: object) -> object:
    """Return settings with each path cut to its name."""
    if isinstance(value, dict):
        return {key: _comparable(inner) for key, inner in value.items()}
    if isinstance(value, list):
        return [_comparable(inner) for inner in value]
    return value.name if isinstance(value, Path) else value
