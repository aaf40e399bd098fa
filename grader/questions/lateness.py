"""Questions about who was late, and by how much."""

from collections import defaultdict
from collections.abc import Iterable, Iterator, Mapping, Sequence

from pdgrade._grader.common.notes import note
from pdgrade._grader.common.student_ids import StudentId
from pdgrade._grader.config.score_settings import Score
from pdgrade._grader.questions.question import Question, ground
from pdgrade._grader.scoring.class_scoring import ClassScoring, StudentResult
from pdgrade._grader.scoring.lateness import late_percent
from pdgrade._grader.scoring.marks import days_digest
from pdgrade._grader.store.rows import Mend


def about_lateness(scoring: ClassScoring, mends: Sequence[Mend]) -> Iterator[Question]:
    settings = scoring.grading.assignment.score
    if not settings.lateness_costs:
        return
    handed_in = [row for row in scoring.rows.values() if row.submission.is_ranked]
    rows = [row for row in handed_in if row.total != 0 or row.pays_for_lateness]
    groups: dict[tuple[str, str], list[StudentResult]] = defaultdict(list)
    typed = _visits_of_days(scoring, mends)
    untimed = _untimed(handed_in, settings, typed.values())
    for row in rows:
        lateness = row.lateness
        # A TA who gave an extension has looked at the days.
        needs_days = len(set(settings.late_percent)) > 1 and lateness.is_assumed and not lateness.extension
        folder = lateness.source.data.get("folder", "") if lateness.source else ""
        if lateness.doubtful_folder:
            groups["late-folder", lateness.doubtful_folder].append(row)
        elif needs_days:
            groups["days-in-folder" if folder else "days-of-mark", folder].append(row)
        elif _has_old_days(row, typed):
            groups["old-days", ""].append(row)
        elif not lateness.source and any(arrival.hand_in.time for arrival in row.submission.arrivals):
            groups["no-deadline", ""].append(row)
        elif row.submission.id in untimed:
            groups["who-is-late", ""].append(row)
    for (kind, folder), own in groups.items():
        students = [row.submission.id for row in own]
        asked = note(
            kind,
            folder=folder,
            students=students,
            percent=settings.late_percent[0],
            most=max(settings.late_percent),
        )
        yield Question(asked, [ground(kind, row.submission) for row in own])
    yield from _about_groups(scoring, rows)
    yield from _about_old_times(scoring, rows)


def _visits_of_days(scoring: ClassScoring, mends: Sequence[Mend]) -> dict[StudentId, int]:
    """Return, for each student who has late_days in the marks, the visit by which the TA had typed them."""
    visits = {(mend.student, mend.digest): mend.visit for mend in mends if mend.kind == "days"}
    keys = ((student, days_digest(marks)) for student, marks in scoring.inputs.marks.items())
    return {student: visits[student, key] for student, key in keys if (student, key) in visits}


def _has_old_days(row: StudentResult, typed: Mapping[StudentId, int]) -> bool:
    group = (row.submission.student, *row.submission.partners)
    visit = next((typed[student] for student in group if student and student in typed), None)
    return visit is not None and row.submission.first_seen > visit


def _untimed(rows: Sequence[StudentResult], settings: Score, typed: Iterable[int]) -> set[str]:
    """Return the students for whom nothing gives a time, if the TA has reason to expect one."""
    sources = [(row.lateness.source.kind, row.submission) for row in rows if row.lateness.source]
    unknown = [row.submission for row in rows if row.submission.arrivals and not row.lateness.source]
    if any(kind in ("late-by-time", "late-by-status") for kind, _ in sources):
        return {each.id for each in unknown}
    # A TA who names some as late, in the marks or by a folder, has said that the rest so far are not.
    said = max([*typed, *(each.first_seen for kind, each in sources if kind == "late-by-folder")], default=-1)
    # COOL's names look like Canvas's, but never say LATE.
    expected = (each for each in unknown if settings.deadline or each.arrivals[0].form == "cool")
    return {each.id for each in expected if each.first_seen > said}


def _about_groups(scoring: ClassScoring, rows: Sequence[StudentResult]) -> Iterator[Question]:
    settings = scoring.grading.assignment.score
    for row in (row for row in rows if row.submission.is_leader):
        members = [scoring.rows[str(student)] for student in row.submission.partners]
        days = [member.lateness.after_deadline for member in members]
        costs = {late_percent(settings, member.lateness.days) for member in members}
        if len(set(days)) > 1 and len(costs) > 1:
            asked = note("group-lateness", students=[member.submission.id for member in members])
            yield Question(asked, [ground(asked.kind, row.submission, days)], row.submission.id)


def _about_old_times(scoring: ClassScoring, rows: Sequence[StudentResult]) -> Iterator[Question]:
    doubts = {
        doubt.data["table"]: doubt
        for doubt in scoring.grading.doubts
        if doubt.kind in ("old-time", "new-time")
    }
    for row in rows:
        doubt = doubts.get(row.submission.id)
        source = row.lateness.source
        if doubt and source and source.kind in ("late-by-time", "late-by-status"):
            asked = note(doubt.kind, **doubt.data, taken=row.total)
            yield Question(asked, [ground(doubt.kind, row.submission, source.data)], row.submission.id)
