"""What the TA should look at before releasing grades: failures by cause, guesses, and doubts."""

import json
import math
from collections import Counter, defaultdict
from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from typing import get_args

from pdgrade._grader.common.findings import Quirk, counted, listing
from pdgrade._grader.common.verdicts import REFERENCE
from pdgrade._grader.scoring.class_scoring import StudentResult
from pdgrade._grader.scoring.leaderboard import Leaderboard
from pdgrade._grader.scoring.methods import needs
from pdgrade._grader.scoring.results import NOT_RUN, Result, figure, located
from pdgrade._grader.scoring.tried_mends import mend_lines

NEAR = 0.9
_MOST_REASONS = 3
_FAILURE_TOPICS = {
    "bad_archive": "Could not be unpacked",
    "build_failed": "Failed builds",
    "crash": "Crashes",
    "timeout": "Out of time",
    "memory": "Out of memory",
    "output_limit": "Wrote too much",
    "no_output": "Wrote no solution",
    "illegal": "Illegal solutions",
}
# These are shown on the first page only; all other topics are printed too.
FOR_INFORMATION = (
    "Guesses",
    "Resubmissions",
    "Identical submissions",
    "Near a limit",
    "Better than the reference",
)
_ORDER = (
    "Notices",
    "Grader errors",
    "Two submissions with one id",
    "The uploader and the file's name disagree",
    "Not on the roster",
    "Prebuilt libraries or tools",
    "Faults that recurred when run alone",
    "Tools that this machine cannot start",
    *_FAILURE_TOPICS.values(),
    "Nothing was handed in",
    "The course's checker gave no verdict",
    "The course's checker disagrees",
    "The course's checker may refuse these",
    "Negative points",
    *FOR_INFORMATION,
)


@dataclass(frozen=True)
class Item:
    topic: str
    text: str
    submission: str = ""
    fix: str = ""  # the setting or step that would mend it
    cause: str = ""  # what the items of one group within a topic share
    together: tuple[str, ...] = ()  # the students, if it is about several at once

    @property
    def students(self) -> tuple[str, ...]:
        return (self.submission,) if self.submission else self.together


def review_items(leaderboard: Leaderboard) -> dict[str, list[Item]]:
    """Return the items by topic, the most pressing first. Each student has one item for each cause."""
    items = [*_about_class(leaderboard)]
    for row in sorted(leaderboard.rows, key=lambda row: row.submission.id):
        items += [*_notes(row), *_failures(leaderboard, row), *_doubts(leaderboard, row)]
    grouped: dict[str, list[Item]] = defaultdict(list)
    for item in sorted(dict.fromkeys(items), key=lambda item: (_ORDER.index(item.topic), item.cause)):
        grouped[f"{item.topic}: {item.cause}" if item.cause else item.topic].append(item)
    return dict(grouped)


def _about_class(leaderboard: Leaderboard) -> Iterator[Item]:
    notices = [
        *leaderboard.notices,
        *_about_machines(leaderboard),
        *_about_checker(leaderboard),
        *_about_parallel_programs(leaderboard),
    ]
    yield from (Item("Notices", notice) for notice in notices)
    missing = [s.submission.id for s in leaderboard.students if s.submission.verdict == "missing"]
    if missing:
        yield Item("Nothing was handed in", "", together=tuple(missing))
    twins = defaultdict(list)
    for student in leaderboard.students:
        if student.submission.is_leader:
            twins[student.submission.program_key].append(student.submission.id)
    for key, ids in twins.items():
        if key and len(ids) > 1:
            yield Item("Identical submissions", "they handed in the same code", together=tuple(sorted(ids)))


def _about_machines(leaderboard: Leaderboard) -> Iterator[str]:
    for name, case in leaderboard.cases.items():
        models = {result.machine.cpu_model for result in case.results.values()} - {""}
        if len(models) > 1:
            yield f"{name} ran on different CPU models, so times do not compare: {sorted(models)}"
    results = [(s.submission.id, r) for s in leaderboard.students for r in s.results.values()]
    if any(result.machine.isolation == "none" for _, result in results):
        yield "Programs ran without isolation."
    loaded = [student for student, r in results if r.run and any(note.code == "load" for note in r.run.notes)]
    if "time" in needs(leaderboard.assignment.score) and loaded:
        yield (
            f"Other load on the machine stretched the times of {listing(sorted(set(loaded)))}, "
            "and time counts for points. On an idle machine, `grade --rerun-loaded` measures them again."
        )


def _about_parallel_programs(leaderboard: Leaderboard) -> Iterator[str]:
    made = {
        row.submission.id: each.data["path"]
        for row in leaderboard.students
        for each in row.notes
        if each.kind == "parallel-program"
    }
    if made and not any(case.program for case in leaderboard.assignment.cases):
        path = Counter(made.values()).most_common(1)[0][0]
        yield (
            f"The builds of {listing(sorted(made), 8)} also make a parallel program, which no case runs. "
            f"To give points for it, add a case with program = {json.dumps(path, ensure_ascii=False)}, cores "
            f"and bonus."
        )


def _about_checker(leaderboard: Leaderboard) -> Iterator[str]:
    results = [result for student in leaderboard.students for result in student.results.values()]
    if (
        leaderboard.assignment.is_external
        and any(r.faults for r in results)
        and not any(r.ok for r in results)
    ):
        yield "The checker has accepted no output. Try it on a legal one with checker.sample."


def _notes(row: StudentResult) -> Iterator[Item]:
    submission = row.submission
    for note in row.notes:
        if note.topic:
            yield Item(note.topic, f"{note.message} ({submission.source})", submission.id, note.advice)
    cases = defaultdict(list)
    for name, result in row.results.items():
        for note in result.run.notes if result.run else ():
            if note.topic:
                cases[note.topic, note.message].append(name)
    for (topic, message), names in cases.items():
        yield Item(topic, f"{listing(names, 5)}: {message}", submission.id)


def _failures(leaderboard: Leaderboard, row: StudentResult) -> Iterator[Item]:
    """Yield one item for each verdict that a student has."""
    student = row.submission.id
    by_verdict: dict[str, dict[str, Result]] = defaultdict(dict)
    for name, result in row.results.items():
        if result.verdict not in ("ok", "missing") and result.failure != NOT_RUN and not result.lacks_program:
            by_verdict[result.verdict][name] = result
    mend = leaderboard.mends.get(student)
    for verdict, results in by_verdict.items():
        first = next(iter(results.values()))
        failure = first.failure
        topic = _FAILURE_TOPICS.get(verdict, "Grader errors")
        fix = failure.advice if failure else ""
        if mend and mend.cases[0] in results:
            fix = mend_lines(mend, leaderboard.assignment)
        if failure and verdict in ("bad_archive", "build_failed"):
            yield Item(topic, failure.text, student, fix, failure.topic)
            continue
        text = _case_by_case({name: _account(leaderboard, row, name) for name in results})
        if not row.submission.is_student and verdict != "grader_error":
            yield Item("Notices", f"{verdict} on {text}", student)
        elif any(
            fault.code == "checker-no-verdict" for result in results.values() for fault in result.faults
        ):
            yield Item("The course's checker gave no verdict", f"illegal on {text}", student)
        else:
            yield Item(topic, text, student, fix)


def _account(leaderboard: Leaderboard, row: StudentResult, case_name: str) -> str:
    """Return all that explains one failed run."""
    result = row.results[case_name]
    parts = [result.message]
    run = result.run
    if run and result.verdict in ("crash", "no_output"):
        parts += [note.text for note in run.notes if note.kind == "other-files"]
        parts += [f"it last printed: {run.last_line}"] if run.last_line else []
    if run and result.verdict == "timeout" and (run.threads or 1) > run.limits.get("cores", math.inf):
        parts.append(f"it had {run.threads} threads on {counted(int(run.limits['cores']), 'core')}")
    parts += [warning.message for warning in result.warnings if warning.code == "legal-output"]
    limit = result.failure.data.get("limit") if result.failure and result.verdict != "grader_error" else None
    if limit in leaderboard.assignment.assumed_limits:
        parts.append(f"the course never set this limit, which is the preset's choice of limits.{limit}")
    return "; ".join(parts)


def _case_by_case(texts: Mapping[str, str]) -> str:
    """Give each text after the cases that it is true of, and only name the cases past the first few texts."""
    cases = defaultdict(list)
    for name, text in texts.items():
        cases[text].append(name)
    groups = list(cases.items())
    lines = [f"{listing(names, 5)}: {text}" for text, names in groups[:_MOST_REASONS]]
    rest = [name for _, names in groups[_MOST_REASONS:] for name in names]
    if rest:
        lines.append(f"{listing(rest, 5)}: see the student's page")
    return "\n".join(lines)


def _doubts(leaderboard: Leaderboard, row: StudentResult) -> Iterator[Item]:
    student = row.submission.id
    better = []
    quirks = {
        name: located(warning)
        for name, result in row.results.items()
        for warning in reversed(result.warnings)
        if result.ok and warning.code in get_args(Quirk)
    }
    if quirks and row.submission.is_student:
        text = _case_by_case(quirks)
        yield Item("The course's checker may refuse these", text, student, "strict = true refuses them too")
    for name, case in leaderboard.cases.items():
        result = row.results[name]
        if result.disputed:
            text = f"{name}: our verdict is {result.verdict}, and it {'refuses' if result.ok else 'accepts'}"
            yield Item("The course's checker disagrees", text, student)
        if result.checker and result.checker.trouble and not leaderboard.assignment.is_external:
            yield Item("The course's checker gave no verdict", f"{name}: {result.checker.trouble}", student)
        if not row.submission.is_student:
            continue
        points = row.scores[name].points or 0
        if points < 0:
            yield Item(
                "Negative points", f"{name}: {points:.2f}", student, "score.clamp = true prevents this"
            )
        text = _near_a_limit(leaderboard, row, name)
        if text:
            yield Item("Near a limit", f"{name}: {text}", student)
        own = case.graded(result)
        reference = case.results.get(REFERENCE)
        theirs = case.graded(reference) if reference else None
        if own is not None and theirs is not None and own < theirs:
            better.append(f"{name}: {figure(own)} against {figure(theirs)}")
    if better:
        yield Item("Better than the reference", "; ".join(better), student)


def _near_a_limit(leaderboard: Leaderboard, row: StudentResult, case_name: str) -> str:
    result = row.results[case_name]
    limits = leaderboard.assignment.limits_of(leaderboard.cases[case_name].case, row.submission.owner)
    seconds = result.wall_seconds or 0
    megabytes = result.peak_mb or 0
    if result.verdict in ("ok", "timeout") and any(warning.code == "retried" for warning in result.warnings):
        return f"{result.verdict} in {seconds:.2f} s of {limits.seconds:g}, run again alone"
    if result.ok and seconds > NEAR * limits.seconds:
        return f"ok in {seconds:.2f} s of {limits.seconds:g}"
    if result.ok and megabytes > NEAR * limits.memory_mb:
        return f"{megabytes:.0f} MB of {limits.memory_mb:g}"
    return ""
