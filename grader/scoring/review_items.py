"""What the TA should look at before publishing."""

from collections import defaultdict
from collections.abc import Iterator
from dataclasses import dataclass

from pdgrade._grader.config.run_settings import Limits
from pdgrade._grader.scoring.case_scores import CaseField, figure
from pdgrade._grader.scoring.leaderboard import Leaderboard, StudentResult
from pdgrade._grader.scoring.results import Result

NEAR = 0.9
_NOTE_TOPICS = {
    "duplicate": "Two submissions with one id",
    "roster": "Not on the roster",
    "choice": "Several projects in one submission",
}
# These are also printed, since they put grades in doubt.
URGENT = (
    "Grader errors",
    "Notices",
    *_NOTE_TOPICS.values(),
    "The course's checker disagrees",
    "Negative points",
)
TOPICS = (
    *URGENT,
    "Could not be unpacked",
    "Failed builds",
    "Identical submissions",
    "Near a limit",
    "Better than the reference",
)


@dataclass(frozen=True)
class Item:
    topic: str
    text: str
    submission: str = ""


def review_items(leaderboard: Leaderboard) -> dict[str, list[Item]]:
    """By topic, the most pressing first."""
    items = [
        *_about_class(leaderboard),
        *(item for s in leaderboard.rows for item in _about_entry(leaderboard, s)),
    ]
    grouped = {topic: [item for item in items if item.topic == topic] for topic in TOPICS}
    return {topic: group for topic, group in grouped.items() if group}


def _about_class(leaderboard: Leaderboard) -> Iterator[Item]:
    for notice in leaderboard.notices:
        yield Item("Notices", notice)
    for name, field in leaderboard.fields.items():
        if len(models := {result.machine.cpu_model for result in field.results.values()} - {""}) > 1:
            yield Item(
                "Notices", f"{name} ran on different CPU models, so times do not compare: {sorted(models)}"
            )
        if (
            leaderboard.assignment.score.ntu_table
            and leaderboard.assignment.score.points.ntu
            and not field.past_table
        ):
            yield Item("Notices", f"NTU's table does not cover {name}, so this class's results serve.")
    if any(
        r.machine.isolation == "none" for field in leaderboard.fields.values() for r in field.results.values()
    ):
        yield Item("Notices", "Programs ran without isolation.")
    twins = defaultdict(list)
    for student in leaderboard.students:
        twins[student.submission.build_key].append(student.submission.id)
    for key, ids in twins.items():
        if key and len(ids) > 1:
            yield Item("Identical submissions", f"{', '.join(ids)} handed in the same files")


def _about_entry(leaderboard: Leaderboard, student: StudentResult) -> Iterator[Item]:
    entry, first = student.submission, next(iter(student.results.values()))
    for note in student.notes:
        if note.code in _NOTE_TOPICS:
            yield Item(_NOTE_TOPICS[note.code], f"{note.message} ({entry.source})", entry.id)
    if topic := {"bad_archive": "Could not be unpacked", "build_failed": "Failed builds"}.get(first.verdict):
        yield Item(topic, first.message, entry.id)
    for name, field in leaderboard.fields.items():
        result = student.results[name]
        if result.verdict == "grader_error":
            yield Item("Grader errors", f"{name}: {result.message}", entry.id)
        elif not (entry.is_student or result.ok):
            yield Item("Notices", f"{name}: {result.verdict}: {result.message}", entry.id)
        if result.disputed:
            text = f"{name}: our verdict is {result.verdict}, and it {'refuses' if result.ok else 'accepts'}"
            yield Item("The course's checker disagrees", text, entry.id)
        if (points := student.scores[name].points or 0) < 0:
            yield Item("Negative points", f"{name}: {points:.2f}; score.clamp = true prevents this", entry.id)
        if entry.is_student:
            for topic, text in _remarkable(result, field, leaderboard.assignment.limits_of(field.case)):
                yield Item(topic, f"{name}: {text}", entry.id)


def _remarkable(result: Result, field: CaseField, limits: Limits) -> Iterator[tuple[str, str]]:
    retried = any(warning.code == "retried" for warning in result.warnings)
    seconds, megabytes = result.wall_seconds or 0, result.peak_mb or 0
    if retried or (result.ok and seconds > NEAR * limits.seconds):
        yield (
            "Near a limit",
            f"{result.verdict} in {seconds:.2f} s of {limits.seconds:g}{', run again alone' * retried}",
        )
    if result.ok and megabytes > NEAR * limits.memory_mb:
        yield "Near a limit", f"{megabytes:.0f} MB of {limits.memory_mb:g}"
    if result.objective is not None and field.reference is not None and result.objective < field.reference:
        yield "Better than the reference", f"{figure(result.objective)} against {figure(field.reference)}"
