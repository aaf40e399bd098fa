"""Planning the results that a class needs, and matching them with the stored series of runs."""

from collections import defaultdict
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, replace
from pathlib import Path
from typing import NamedTuple

from pdgrade._grader.common.hashing import digest
from pdgrade._grader.common.student_ids import StudentId
from pdgrade._grader.config.cases import LoadedCase
from pdgrade._grader.config.schema import Assignment
from pdgrade._grader.config.student_settings import StudentSettings
from pdgrade._grader.running.building.plan import BuildPlan
from pdgrade._grader.store import keys
from pdgrade._grader.store.rows import Release, Series, Slot, Submission

# In order: a student's own on that case, their own on a case since renamed, and those of a former id.
_PREFERENCES: tuple[Callable[[Series], object], ...] = (
    lambda series: (StudentId(series.submission), series.case_name),
    lambda series: StudentId(series.submission),
    lambda series: series.case_name,
    lambda series: None,
)


@dataclass(frozen=True)
class Runner:
    """A program that is to be run, with the assignment as it applies to it."""

    submission: Submission
    assignment: Assignment
    cases: Sequence[LoadedCase]
    for_scale: bool = False  # a released submission, on the cases that were added or mended since
    alternative: str = ""  # the label of work that is run only to see what it would earn

    @property
    def label(self) -> str:
        """What its slots and series call it."""
        return self.alternative or self.submission.id


class Plan(NamedTuple):
    slots: list[Slot]
    series: list[Series]


def class_runners(
    submissions: Sequence[Submission], assignment: Assignment, cases: Sequence[LoadedCase]
) -> list[Runner]:
    """Return the students' runners. A group has one."""
    leaders = (each for each in submissions if each.is_student and each.is_leader and not each.verdict)
    return [Runner(leader, assignment.for_student(leader.student), cases) for leader in leaders]


def released_runners(
    release: Release | None, assignment: Assignment, cases: Sequence[LoadedCase], home: Path
) -> list[Runner]:
    """Return the released class's runners. Each keeps the upload and the table that it was released with."""
    if not release:
        return []
    changed = [
        case for case in cases if keys.case_identity(case.settings, case.files) not in release.cases.values()
    ]
    tables = {
        student: _released_table(student, table, assignment) for student, table in release.students.items()
    }
    as_released = assignment.model_copy(update={"students": tables})
    runners: dict[str, Runner] = {}
    for entrant in release.entrants if changed else ():
        submission = entrant.submission
        if submission.prepared.tree_key and any(entrant.runs.values()):
            own = as_released.for_student(submission.student)
            plan = BuildPlan.of(submission.prepared, own, home)
            program_key = plan.program_key(submission.prepared.code_key)
            submission = replace(submission, build_key=plan.key, program_key=program_key)
            runners.setdefault(submission.id, Runner(submission, own, changed, for_scale=True))
    return list(runners.values())


def _released_table(student: str, stored: object, today: Assignment) -> StudentSettings:
    """Return a table as it was released. If its folders have moved since, today's table says where to."""
    table = StudentSettings.model_validate(stored)
    if all(path.exists() for path in table.sandbox.read_only):
        return table
    return table.model_copy(update={"sandbox": today.settings_of(StudentId(student)).sandbox})


def plan(runners: Sequence[Runner], stored: Sequence[Series], synonyms: Mapping[str, Sequence[str]]) -> Plan:
    """Return a slot for each runner and case. Released programs and alternatives share today's series."""
    planned = Plan([], [])
    case_keys: dict[tuple[str, str], str] = {}
    for purpose in ((False, False), (True, False), (False, True)):
        own = (runner for runner in runners if (runner.for_scale, bool(runner.alternative)) == purpose)
        wanted = [(runner, case) for runner in own for case in runner.cases]
        series = [_new_series(runner, case, case_keys) for runner, case in wanted]
        series = match_series(series, [*stored, *planned.series], synonyms, is_shown=not any(purpose))
        planned.series.extend(series)
        planned.slots.extend(
            _slot(runner, case, each.key) for (runner, case), each in zip(wanted, series, strict=True)
        )
    return planned


def match_series(
    wanted: Sequence[Series],
    stored: Sequence[Series],
    synonyms: Mapping[str, Sequence[str]],
    *,
    is_shown: bool = True,
) -> list[Series]:
    """Return for each wanted series a stored one with the same program and input, or else itself.

    No stored series serves twice, so that running one student again never moves another with the same code.
    A run may have printed its student's report, so one that `is_shown` to another needs the same files.
    """
    alike = defaultdict(list)
    for series in stored:
        alike[series.program_key, series.case_key].append(series)
    matches: dict[Series, Series] = {}
    taken = set()
    for trait in _PREFERENCES:
        for series in (each for each in wanted if each not in matches):
            programs = (*synonyms.get(series.program_key, ()), series.program_key)
            fitting = (other for program in programs for other in alike.get((program, series.case_key), ()))
            if is_shown:
                fitting = (other for other in fitting if _may_be_shown(other, series))
            match = next(
                (other for other in fitting if other.key not in taken and trait(other) == trait(series)), None
            )
            if match:
                taken.add(match.key)
                matches[series] = match
    return [matches.get(series, series) for series in wanted]


def _may_be_shown(stored: Series, wanted: Series) -> bool:
    return stored.tree_key in ("", wanted.tree_key) or StudentId(stored.submission) == StudentId(
        wanted.submission
    )


def _new_series(runner: Runner, case: LoadedCase, case_keys: dict[tuple[str, str], str]) -> Series:
    """`case_keys` spares hashing a case's files for each student."""
    submission = runner.submission
    name = case.settings.name
    if submission.student:
        given = name, runner.assignment.run.model_dump_json()
        if given not in case_keys:
            case_keys[given] = keys.case_key(runner.assignment.run, case.settings, case.files)
        case_key = case_keys[given]
    else:
        case_key = keys.reference_case_key(case.files)
    key = digest(submission.program_key, case_key, StudentId(runner.label).key, name)[:32]
    return Series(key, submission.program_key, case_key, runner.label, name, submission.prepared.tree_key)


def _slot(runner: Runner, case: LoadedCase, series: str) -> Slot:
    submission = runner.submission
    slot = Slot(
        runner.label,
        case.settings.name,
        series,
        submission.build_key,
        {},
        for_scale=runner.for_scale,
        is_alternative=bool(runner.alternative),
    )
    if not submission.student:
        return slot
    run = runner.assignment.run
    limits = runner.assignment.limits_of(case.settings, submission.student).model_dump()
    return replace(slot, limits=limits, repeats=run.repeats, accept_crash=run.accept_crash, keep=run.keep)
