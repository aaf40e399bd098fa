"""Finding which grades moved since they were last shown, and why."""

from collections.abc import Iterator, Mapping
from dataclasses import asdict, replace

from pdgrade._grader.common.findings import listing, shown
from pdgrade._grader.common.hashing import digest
from pdgrade._grader.common.student_ids import id_key
from pdgrade._grader.scoring.leaderboard import Leaderboard, StudentResult
from pdgrade._grader.store.models import GradeChange, RecordedGrade
from pdgrade._grader.store.queries import Store


def record_changes(store: Store, leaderboard: Leaderboard) -> list[GradeChange]:
    """Record the grades as shown now, add those that moved to the history, and return those.

    A withheld grade keeps its last record, so that its change is listed once it is known again.
    """
    before = {id_key(grade.student): grade for grade in store.gradebook.recorded()}
    is_first, grades, changes = not before, [], []
    present = {id_key(student.submission.id) for student in leaderboard.students}
    scales = {name: _scale_key(leaderboard, name) for name in leaderboard.cases}
    for student in sorted(leaderboard.students, key=lambda student: student.submission.id):
        new = _recorded(leaderboard, student, scales)
        old = before.pop(_former_key(new, before, present), None)
        if new.total is None:
            # Whoever joins a class is listed when their first grade is known.
            grades += [replace(old, student=new.student)] if old else [new] * is_first
            continue
        grades.append(new)
        if old is None and not is_first:
            changes.append(GradeChange(new.student, None, new.total, "joined the class"))
        elif (
            old
            and old.total is not None
            and (old.total, id_key(old.student)) != (new.total, id_key(new.student))
        ):
            changes.append(GradeChange(new.student, old.total, new.total, "; ".join(_reasons(old, new))))
    for old in before.values():
        why = f"their submission {shown(old.source)} was removed" if old.source else "no longer on the roster"
        if owner := next(
            (grade.student for grade in grades if old.source and grade.source == old.source), None
        ):
            why = f"{shown(old.source)} now counts for {owner}"
        changes.append(GradeChange(old.student, old.total, None, f"left the class: {why}"))
    store.gradebook.record(grades, changes)
    return changes


def describe(change: GradeChange) -> str:
    """Return a change as one line: id, old, new and why."""
    old, new = ("none" if total is None else f"{total:.2f}" for total in (change.old, change.new))
    return f"{change.student}: {old} -> {new}: {change.why}"


def _former_key(new: RecordedGrade, before: Mapping[str, RecordedGrade], present: set[str]) -> str:
    """Return the key of a student's last record. A roster may have given their submission another id."""
    same_work = (
        key
        for key, old in before.items()
        if key not in present
        and old.source
        and (old.source, old.program_key) == (new.source, new.program_key)
    )
    return id_key(new.student) if id_key(new.student) in before else next(same_work, "")


def _recorded(leaderboard: Leaderboard, student: StudentResult, scales: dict[str, str]) -> RecordedGrade:
    assignment, submission = leaderboard.assignment, student.submission
    rules = assignment.score.model_dump(
        exclude={"out_of", "marks", "past", "ntu_table", "late_percent", "penalties"}
    )
    for key in ("weight", "baseline", "hidden"):
        rules[key] = [getattr(case, key) for case in assignment.cases]
    return RecordedGrade(
        student=submission.id,
        total=_rounded(student.total),
        source=submission.source,
        program_key=submission.program_key,
        results={name: result.outcome for name, result in student.results.items()},
        runs={
            name: result.run_id if assignment.score.time_counts else None
            for name, result in student.results.items()
        },
        points={name: _rounded(score.points) for name, score in student.scores.items()},
        scales=scales,
        scoring={key: digest(value) for key, value in rules.items()},
        extras=[(kind, round(points, 2)) for kind, (_, points) in student.extras.items() if kind != "floor"],
    )


def _rounded(points: float | None) -> float | None:
    return None if points is None else round(points, 2)


def _scale_key(leaderboard: Leaderboard, case_name: str) -> str:
    scale = leaderboard.cases[case_name].scale
    legal = sorted((result.objective, result.seconds) for result in scale.legal)
    return digest(legal, scale.submitted, scale.reference, scale.past_table and asdict(scale.past_table))


def _reasons(old: RecordedGrade, new: RecordedGrade) -> list[str]:
    reasons = [*_about_submission(old, new), *_about_cases(old, new)]
    before, after = dict(old.extras), dict(new.extras)
    for kind in dict.fromkeys([*before, *after]):
        if before.get(kind, 0) != after.get(kind, 0):
            reasons.append(f"{kind} went from {before.get(kind, 0):g} to {after.get(kind, 0):g}")
    return reasons or ["pdgrade's rules were corrected"]


def _about_submission(old: RecordedGrade, new: RecordedGrade) -> Iterator[str]:
    if id_key(old.student) != id_key(new.student):
        yield f"was known as {shown(old.student)}"
    if old.source and not new.source:
        yield f"their submission {shown(old.source)} was removed"
    elif old.source != new.source:
        yield f"a new submission, {shown(new.source)}"
    elif old.program_key != new.program_key:
        yield "their submission, or how it is built, changed"


def _about_cases(old: RecordedGrade, new: RecordedGrade) -> Iterator[str]:
    shared = [name for name in new.results if name in old.results]
    if moved := [name for name in shared if old.results[name] != new.results[name]]:
        yield ", ".join(
            f"{name} went from {old.results[name]} to {new.results[name]}" for name in moved[:3]
        ) + (f", and {len(moved) - 3} more cases" if len(moved) > 3 else "")
    others = [name for name in shared if name not in moved and old.points[name] != new.points[name]]
    if rerun := [name for name in others if old.runs[name] != new.runs[name]]:
        yield f"a new run on {listing(rerun, 5)} took another time"
    if rescaled := [name for name in others if old.scales[name] != new.scales[name]]:
        yield f"the results that it is compared with changed on {listing(rescaled, 5)}"
    if old.results.keys() != new.results.keys():
        yield "the cases changed"
    elif settings := [key for key, value in new.scoring.items() if old.scoring.get(key) != value]:
        yield f"the scoring changed ({', '.join(settings)})"
