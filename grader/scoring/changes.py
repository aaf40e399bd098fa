"""Finding which grades moved since they were last shown, and why."""

from collections import defaultdict
from collections.abc import Collection, Iterator, Mapping, Sequence
from dataclasses import replace

from pdgrade._grader.common.hashing import digest, short_digest
from pdgrade._grader.common.notes import Note, note
from pdgrade._grader.common.student_ids import StudentId
from pdgrade._grader.config.score_settings import Score
from pdgrade._grader.scoring.class_scoring import StudentResult
from pdgrade._grader.scoring.lateness import late_percent
from pdgrade._grader.scoring.leaderboard import Leaderboard
from pdgrade._grader.scoring.methods import needs, uses_scale
from pdgrade._grader.store.keys import case_scoring_digests
from pdgrade._grader.store.queries import Store
from pdgrade._grader.store.rows import GradeChange, RecordedCase, RecordedGrade
from pdgrade._grader.store.tables import now

_OUTCOMES_SHOWN = 3
_OPTIONAL_RULES = ("columns", "curve", "scale", "rank_by")


def record_changes(store: Store, leaderboard: Leaderboard) -> list[GradeChange]:
    """Record the grades as shown now, add those that moved to the history, and return those.

    A withheld grade keeps its last record, so that its change is listed once it is known again.
    """
    before = {grade.student: grade for grade in store.gradebook.recorded()}
    sources = {student: grade.source for student, grade in before.items()}
    is_first = not before
    present = {row.submission.student: row.submission for row in leaderboard.students}
    grades = []
    changes = []
    for new in _records(leaderboard, store.sources.last_visit()):
        old = before.pop(_former_id(new, before, present), None)
        if new.total is None:
            # Whoever joins a class is listed when their first grade is known.
            if old or is_first:
                grades.append(replace(old or new, student=new.student))
            continue
        grades.append(new)
        if old is None and not is_first:
            changes.append(GradeChange(now(), new.student, None, new.total, [note("joined")]))
        elif old and old.total is not None and (old.total, old.student) != (new.total, new.student):
            reasons = _reasons(old, new, present[new.student].first_seen, leaderboard.assignment.score)
            changes.append(GradeChange(now(), new.student, old.total, new.total, reasons))
    for old in before.values():
        changes.append(GradeChange(now(), old.student, old.total, None, [_why_left(old, grades)]))
    changes = [_with_foreign_work(change, sources, leaderboard.grading.doubts) for change in changes]
    store.gradebook.record(grades, changes)
    return changes


def _with_foreign_work(
    change: GradeChange, sources: Mapping[StudentId, str], doubts: Sequence[Note]
) -> GradeChange:
    """Work that is left out as another assignment's was not removed, though it looks the same."""
    source = sources.get(change.student)
    is_foreign = any(doubt.kind == "other-assignment" and source in doubt.data["sources"] for doubt in doubts)
    if is_foreign and any(reason.kind in ("removed", "left-removed") for reason in change.reasons):
        return replace(change, reasons=[note("foreign-work", source=source)])
    return change


def describe(change: GradeChange) -> str:
    """Return a change as one line: id, old, new and why."""
    old, new = ("none" if total is None else f"{total:.2f}" for total in (change.old, change.new))
    return f"{change.student}: {old} -> {new}: {change.why}"


def _former_id(
    new: RecordedGrade, before: Mapping[StudentId, RecordedGrade], present: Collection[StudentId | None]
) -> StudentId:
    """Return the id of a student's last record. A roster may have given their submission another."""
    if new.student in before or not new.source:
        return new.student
    left = (old for old in before.values() if old.student not in present)
    same_work = (
        old.student for old in left if (old.source, old.program_key) == (new.source, new.program_key)
    )
    return next(same_work, new.student)


def _records(leaderboard: Leaderboard, last_visit: int) -> Iterator[RecordedGrade]:
    assignment = leaderboard.assignment
    rules = assignment.score.model_dump(
        exclude={
            "out_of",
            "marks",
            "past",
            "ntu_table",
            "late_percent",
            "deadline",
            "late_folders",
            "penalties",
        }
    )
    # Left out while unused, since a class that an earlier version recorded lacks them.
    unused = [key for key in _OPTIONAL_RULES if rules[key] == Score.model_fields[key].default]
    scoring = {
        key: digest(value) for key, value in rules.items() if key not in unused
    } | case_scoring_digests(assignment)
    common = {name: _common_record(leaderboard, name) for name in leaderboard.cases}
    for row in sorted(leaderboard.students, key=lambda row: row.submission.id):
        submission = row.submission
        assert submission.student
        yield RecordedGrade(
            student=submission.student,
            total=_rounded(row.total),
            source=submission.source,
            files_key=submission.files_key or (None if submission.source else ""),
            program_key=submission.program_key,
            cases={name: _case_record(leaderboard, row, name, record) for name, record in common.items()},
            scoring=scoring,
            extras={
                kind: round(points, 2)
                for kind, (_, points) in row.extras.items()
                if kind not in ("floor", "curve")
            },
            late_percent=late_percent(assignment.score, row.lateness.days),
            released=bool(leaderboard.released),
            last_visit=last_visit,
        )


def _common_record(leaderboard: Leaderboard, name: str) -> RecordedCase:
    """Return the part of a case's record that is the same for everyone."""
    scale = leaderboard.cases[name].scale
    reference = leaderboard.cases[name].reference_objective
    case = leaderboard.stored_cases[name]
    table = scale.past_table and vars(scale.past_table)
    timed = sorted((result.objective, result.seconds) for result in scale.legal)
    objectives = [objective for objective, _ in timed]
    return RecordedCase(
        outcome="",
        points=None,
        case=short_digest(case.identity),
        rules=short_digest(case.rules_key),
        scale=short_digest(objectives, scale.submitted, reference, table),
        timed_scale=short_digest(timed, scale.submitted, reference, table),
    )


def _case_record(
    leaderboard: Leaderboard, row: StudentResult, name: str, common: RecordedCase
) -> RecordedCase:
    result = row.results[name]
    record = replace(
        common, outcome=result.outcome, points=_rounded(row.scores[name].points), runs=result.run_ids
    )
    slot = leaderboard.slots.get((row.submission.runs_as, name, False))
    if not slot:
        return record
    return replace(
        record,
        command=short_digest(slot.series, slot.repeats, slot.accept_crash, slot.keep),
        limits=slot.limits_digest,
    )


def _rounded(points: float | None) -> float | None:
    return None if points is None else round(points, 2)


def _differ(old: object, new: object) -> bool:
    """Whether both values are known, and differ."""
    return None not in (old, new) and old != new


def _why_left(old: RecordedGrade, grades: list[RecordedGrade]) -> Note:
    if not old.source:
        return note("left-roster")
    for grade in grades:
        if grade.source == old.source and not _differ(old.files_key, grade.files_key):
            return note("left-reassigned", source=old.source, owner=str(grade.student))
    return note("left-removed", source=old.source)


def _reasons(old: RecordedGrade, new: RecordedGrade, first_seen: int, score: Score) -> list[Note]:
    reasons = [note("renamed", id=str(old.student))] if old.student != new.student else []
    work = _about_work(old, new, first_seen)
    shared = {name: (old.cases[name], case) for name, case in new.cases.items() if name in old.cases}
    moved = [name for name, (then, today) in shared.items() if then.outcome != today.outcome]
    repriced = [
        name for name, (then, today) in shared.items() if name not in moved and then.points != today.points
    ]
    retimed = [
        name
        for name in repriced
        if "time" in needs(score) and _differ(old.cases[name].runs, new.cases[name].runs)
    ]
    reasons += [work] if work else _causes({name: shared[name] for name in moved + retimed})
    for name in moved[:_OUTCOMES_SHOWN]:
        reasons.append(
            note("outcome", cases=[name], old=old.cases[name].outcome, new=new.cases[name].outcome)
        )
    if moved[_OUTCOMES_SHOWN:]:
        reasons.append(note("more-outcomes", cases=moved[_OUTCOMES_SHOWN:]))
    if retimed:
        reasons.append(note("other-time", cases=retimed))
    rescaled = [name for name in repriced if _is_rescaled(*shared[name], score)]
    if rescaled and old.released and not new.released:
        reasons.append(note("release-undone"))
    if rescaled:
        reasons.append(note("rescaled", cases=rescaled))
    if old.released and new.released:
        causes = _scale_causes({name: shared[name] for name in rescaled})
        reasons += [cause for cause in causes if cause not in reasons]
    settings = [
        key
        for key in dict.fromkeys([*new.scoring, *_OPTIONAL_RULES, "bonus"])
        if old.scoring.get(key) != new.scoring.get(key)
    ]
    if old.cases.keys() != new.cases.keys():
        reasons.append(note("other-cases"))
        settings = [key for key in settings if key not in ("weight", "baseline", "hidden")]
    if settings and (moved or repriced or "weight" in settings or "curve" in settings):
        reasons.append(note("rescored", settings=settings))
    return [*reasons, *_about_extras(old, new)] or [note("corrected")]


def _about_work(old: RecordedGrade, new: RecordedGrade, first_seen: int) -> Note | None:
    if old.source and not new.source:
        return note("removed", source=old.source)
    if old.source != new.source and old.files_key != new.files_key:
        return note(
            "resubmitted" if first_seen > old.last_visit or not old.source else "other-upload",
            source=new.source,
        )
    if _differ(old.files_key, new.files_key):
        return note("changed-work")
    # A program that kept its runs only has another key.
    kept = [
        case.runs == new.cases[name].runs
        for name, case in old.cases.items()
        if case.runs and name in new.cases
    ]
    if old.program_key != new.program_key and not any(kept):
        return note("changed-work")
    return None


def _causes(cases: Mapping[str, tuple[RecordedCase, RecordedCase]]) -> list[Note]:
    """Return why the same work has other results on these cases."""
    by_cause = defaultdict(list)
    for name, (old, new) in cases.items():
        has_other_runs = _differ(old.runs, new.runs)
        if _differ(old.case, new.case):
            by_cause["changed-case"].append(name)
        elif _differ(old.command, new.command):
            by_cause["changed-command"].append(name)
        elif has_other_runs and _differ(old.limits, new.limits):
            by_cause["changed-limits"].append(name)
        elif has_other_runs and old.runs and new.runs:
            by_cause["run-again" if max(new.runs) > max(old.runs) else "run-restored"].append(name)
        elif not has_other_runs and _differ(old.rules, new.rules):
            by_cause["changed-rules"].append(name)
    return [note(cause, cases=names) for cause, names in by_cause.items()]


def _scale_causes(cases: Mapping[str, tuple[RecordedCase, RecordedCase]]) -> list[Note]:
    """Return what moved a released scale on these cases."""
    by_cause = defaultdict(list)
    for name, (old, new) in cases.items():
        if _differ(old.case, new.case):
            by_cause["changed-case"].append(name)
        elif _differ(old.rules, new.rules):
            by_cause["scale-judged-again"].append(name)
    return [note(cause, cases=names) for cause, names in by_cause.items()]


def _is_rescaled(old: RecordedCase, new: RecordedCase, score: Score) -> bool:
    if "time" in needs(score) or old.scale is None:
        return uses_scale(score) and old.timed_scale != new.timed_scale
    return uses_scale(score) and old.scale != new.scale


def _about_extras(old: RecordedGrade, new: RecordedGrade) -> Iterator[Note]:
    for kind in old.extras | new.extras:
        before = old.extras.get(kind, 0)
        after = new.extras.get(kind, 0)
        if kind == "disqualified":
            if (kind in old.extras) != (kind in new.extras):
                yield note("disqualified" if kind in new.extras else "requalified")
        elif kind == "late" and old.late_percent is not None:
            # Its points follow the rest of the grade, and are no reason of their own.
            if old.late_percent != new.late_percent:
                yield note("lateness", old=old.late_percent, new=new.late_percent)
        elif before != after:
            yield note("extra", name=kind, old=before, new=after)
