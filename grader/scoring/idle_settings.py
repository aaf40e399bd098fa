"""Notices about settings and marks that do nothing, and so probably not what the TA meant."""

from collections.abc import Iterator

from pdgrade._grader.common.findings import listing
from pdgrade._grader.common.student_ids import StudentId
from pdgrade._grader.config.formulas import formula
from pdgrade._grader.config.schema import Assignment
from pdgrade._grader.config.student_settings import OVERRIDES, SCORING_KEYS
from pdgrade._grader.intake.file_names import ARCHIVE
from pdgrade._grader.scoring.class_scoring import ClassScoring
from pdgrade._grader.scoring.quality import past_table
from pdgrade._grader.scoring.results import figure
from pdgrade._grader.scoring.score_files import ScoreInputs
from pdgrade._grader.store.rows import Grading


def idle_settings(scoring: ClassScoring) -> list[str]:
    grading = scoring.grading
    return [
        *_about_points(grading.assignment, scoring.inputs),
        *_about_lateness(scoring),
        *_about_students(grading, scoring.inputs),
    ]


def _about_lateness(scoring: ClassScoring) -> Iterator[str]:
    score = scoring.grading.assignment.score
    rows = [
        row
        for row in scoring.rows.values()
        if row.submission.is_student and row.submission.verdict != "missing"
    ]
    late = [row.submission.id for row in rows if row.is_late]
    if late and not score.late_percent:
        yield f"score.late_percent is not set, so being late costs these students nothing: {listing(late)}"
    arrivals = [arrival for row in rows for arrival in row.submission.arrivals]
    folders = {name for arrival in arrivals for copy in arrival.copies for name in copy.folders}
    unused = score.late_folders.keys() - folders - {ARCHIVE.sub("", name) for name in folders}
    if unused:
        yield f"No work that counts lies in these folders of score.late_folders: {listing(sorted(unused))}"
    is_unsaid = not (score.deadline or any(row.lateness.source for row in rows))
    if score.lateness_costs and is_unsaid and any(arrival.form == "moodle" for arrival in arrivals):
        yield "Moodle's download does not say who was late. Its grading worksheet does, as intake.roster."


def _about_points(assignment: Assignment, inputs: ScoreInputs) -> Iterator[str]:
    score = assignment.score
    cases = assignment.cases
    without = [case.name for case in cases if case.baseline is None]
    # NTHU's hidden cases have no baseline on purpose: a legal result is what counts there.
    is_intended = len(without) < len(cases) and all(c.hidden for c in cases if c.name in without)
    if score.points.baseline and without and not is_intended:
        yield (
            f"{figure(score.points.baseline)} of {figure(sum(score.points.given.values()))} points are "
            f"for beating a baseline, but there is none for {listing(without)}, "
            "so any legal result earns them. Set baseline under [[cases]]."
        )
    is_named = any("baseline" in formula(method.earn).names for method in score.points.own.values())
    if len(without) < len(cases) and not (score.points.baseline or is_named):
        yield "Cases have a baseline, but score.points gives no points for beating it."
    if score.ntu_table and not score.points.ntu:
        yield "score.ntu_table is set, but score.points gives no ntu points."
    elif score.ntu_table:
        lacking = [case.name for case in cases if not past_table(assignment, case, inputs.tables)]
        if lacking:
            yield f"NTU's table does not cover {listing(lacking)}, so this class's results serve."
    if score.quality_on == "hidden" and not any(case.hidden and case.weight for case in cases):
        yield "score.quality_on is hidden, but no case is hidden, so quality counts on every case."
    others = sorted({name for own in inputs.past.values() for name in own} - {c.name for c in cases})
    if others:
        yield f"Past results on other cases are not shown: {listing(others)}"


def _about_students(grading: Grading, inputs: ScoreInputs) -> Iterator[str]:
    assignment = grading.assignment
    ids = {submission.student for submission in grading.submissions}
    students = [s for s in grading.submissions if s.is_student and s.verdict != "missing"]
    marks = {student.id: inputs.shared_marks(student, assignment.score) for student in students}
    for kind in assignment.score.mark_columns:
        unmarked = [s.id for s in students if s.enrolled and kind not in marks[s.id].given]
        if unmarked and kind in inputs.expected_marks:
            yield f"These students have no {kind} mark, which counts as 0: {listing(unmarked)}"
    strangers = [own.id for key, own in inputs.marks.items() if key not in ids]
    if strangers:
        yield f"The marks name students who are not in the class: {listing(strangers)}"
    strangers = [student for student in assignment.students if StudentId(student) not in ids]
    if strangers:
        yield f"These tables under [students] match nobody in the class: {listing(strangers)}"
    for member in students:
        partners = [str(each) for each in member.partners if not assignment.settings_of(each).disqualified]
        if partners and assignment.settings_of(member.student).disqualified:
            yield f"{member.id} is disqualified, but the rest of their group is not: {listing(partners)}"
        table = assignment.settings_of(member.student)
        given = table.model_fields_set - {"group", "upload", *SCORING_KEYS}
        if given and table is assignment.overrides_of(member.owner):
            given -= set(OVERRIDES)
        if given and not member.is_leader:
            yield f"The group of {member.id} takes its settings from [students.{member.runs_as}] alone."
