"""Trying one idea after another on a failing submission, until one gives a legal result."""

import os
from collections.abc import Generator, Iterator, Sequence
from dataclasses import dataclass, replace
from typing import NamedTuple

from pydantic import ValidationError

from pdgrade._grader.choosing.entries import Entry
from pdgrade._grader.common.errors import InputError
from pdgrade._grader.common.notes import note
from pdgrade._grader.common.student_ids import StudentId
from pdgrade._grader.config.cases import LoadedCase
from pdgrade._grader.config.fields import merged
from pdgrade._grader.config.schema import Assignment
from pdgrade._grader.config.student_settings import OVERRIDES
from pdgrade._grader.intake.source_tree import Tree
from pdgrade._grader.pipeline.mending.build_ideas import Idea, build_ideas, program_ideas
from pdgrade._grader.pipeline.mending.run_ideas import Clues, run_ideas, telling_code, written_files
from pdgrade._grader.pipeline.stored_uploads import StoredUploads
from pdgrade._grader.scoring.class_results import ClassResults
from pdgrade._grader.scoring.results import Result
from pdgrade._grader.scoring.tried_mends import has_worked
from pdgrade._grader.store.queries import Store
from pdgrade._grader.store.rows import Alternative, Submission

MAX_TRIES = 8
MAX_TIME_LIMITS = 2  # no try starts once a student's tries have taken this many, of runs or of builds

# It yields what to run, and is sent the class's results once that is done.
Tries = Generator[tuple[Alternative, Assignment], ClassResults, None]


class _Try(NamedTuple):
    idea: Idea
    assignment: Assignment  # with the idea in the student's table
    submission: Submission
    result: Result


@dataclass
class _Budget:
    """What is left for one student's tries."""

    run_seconds: float
    build_seconds: float
    tries: int = MAX_TRIES

    @property
    def is_spent(self) -> bool:
        return min(self.tries, self.run_seconds, self.build_seconds) <= 0

    def charge(self, now: _Try, before: _Try, results: ClassResults) -> None:
        self.tries -= 1
        self.run_seconds -= sum(run.wall_seconds or 0 for run in now.result.each_run)
        build = results.build(now.submission.build_key)
        if build and now.submission.build_key != before.submission.build_key:
            self.build_seconds -= build.seconds


@dataclass(frozen=True)
class MendSearch:
    """The search for one student. It follows from stored results, so a later grading runs nothing again."""

    store: Store
    uploads: StoredUploads
    entry: Entry
    taken: Submission
    cases: Sequence[LoadedCase]  # those that it fails, the smallest first
    works_elsewhere: bool  # on another case, so that it is built and called as it should be

    def tries(self, results: ClassResults) -> Tries:
        case = self.cases[0].settings
        student = self.taken.student
        first = _Try({}, self.uploads.assignment, self.taken, results.of(self.taken, case.name))
        known = [first.assignment.for_student(student)]
        budget = _Budget(
            run_seconds=MAX_TIME_LIMITS * first.assignment.limits_of(case, student).seconds,
            build_seconds=MAX_TIME_LIMITS * known[0].build.limits.seconds,
        )
        waiting = [(first, idea) for idea in self._ideas(first, results)]
        while waiting and not budget.is_spent:
            before, step = waiting.pop(0)
            idea = merged(before.idea, step)
            assignment = self._with(idea)
            if not assignment or any(_is_same(assignment.for_student(student), each) for each in known):
                continue
            known.append(assignment.for_student(student))
            tried = self._alternative(idea, assignment, number=len(known))
            results = yield tried, assignment
            row = tried.submissions[0]
            now = _Try(idea, assignment, row, results.of(row, case.name, tried.label))
            if has_worked(tried, results) or now.result.verdict == "grader_error":
                return
            budget.charge(now, before, results)
            if not now.result.ok and _symptoms(now.result) != _symptoms(before.result):
                further = [(now, idea) for idea in self._ideas(now, results)]
                is_nearer = _progress(now.result) > _progress(before.result)
                waiting = further + waiting if is_nearer else waiting + further

    def _alternative(self, idea: Idea, assignment: Assignment, number: int) -> Alternative:
        rows = replace(self.uploads, assignment=assignment).rows(self.entry)
        # A file's name, or a path that is fixed in the source, may suit one case alone.
        count = 2 if {"output", "folder"} & set(idea.get("run", ())) else 1
        names = [case.settings.name for case in self.cases[:count]]
        doubt = note("mend", keys=idea, table=str(self._owner))
        return Alternative(doubt, f"{self.taken.id}~mend{number}", rows, names)

    @property
    def _owner(self) -> StudentId:
        """The member by whose table the work is built and run."""
        assignment = self.uploads.assignment
        members = [member.id for member in self.entry.members]
        table = assignment.overrides_of(members[0])
        return next((each for each in members if assignment.settings_of(each) is table), members[0])

    def _with(self, idea: Idea) -> Assignment | None:
        """Return the assignment with an idea in the student's table, unless it would be refused."""
        student = self._owner
        try:
            table = self.uploads.assignment.settings_of(student).with_keys(idea)
            assignment = self.uploads.assignment.with_table(student, table)
            assignment.for_student(student).run.check_output()
        except (ValidationError, InputError):
            return None
        return assignment

    def _ideas(self, failed: _Try, results: ClassResults) -> Iterator[Idea]:
        result = failed.result
        own = failed.assignment.for_student(self.taken.student)
        prepared = failed.submission.prepared
        build = results.build(failed.submission.build_key)
        if build and build.failure:
            for idea in build_ideas(build.failure, own, self._tree(failed), prepared.build_folder):
                limits = idea.get("build", {}).get("limits")
                if not limits or _may_raise(limits, failed.idea.get("build", {})):
                    yield idea
        if not (build and result.run):
            return
        if result.verdict == "crash" and any(warning.code == "legal-output" for warning in result.warnings):
            yield {"run": {"accept_crash": True}}
            return
        if result.verdict == "memory" and "memory_mb" in own.assumed_limits:
            limits = {"memory_mb": 2 * own.limits.memory_mb}
            if _may_raise(limits, failed.idea):
                yield {"limits": limits}
        # The course's checker does not say whether a solution that it refuses is whole.
        if self.works_elsewhere or (own.is_external and result.verdict == "illegal"):
            return
        inputs = [text.name for text in self.cases[0].files.texts]
        log = self.store.measurements.log(result.run)
        tree = self._tree(failed)
        yield from run_ideas(Clues(result, log, telling_code(tree), inputs, build.program), own.run)
        for choice in (each for each in build.notes if each.kind == "program-chosen" and not each.wording):
            yield from program_ideas(choice.data["others"], tree)

    def _tree(self, tried: _Try) -> Tree:
        return Tree.from_packed(self.store.sources.packed_tree(tried.submission.prepared.tree_key))


def _is_same(one: Assignment, other: Assignment) -> bool:
    return all(getattr(one, key).model_dump() == getattr(other, key).model_dump() for key in OVERRIDES)


def _symptoms(result: Result) -> object:
    run = result.run
    left = run and (run.last_line, run.has_output, written_files(result))
    return result.failure, left


def _progress(result: Result) -> int:
    """Return 0 if it was not built, 1 if it ran, and 2 if it also wrote something."""
    run = result.run
    if not run:
        return 0
    return 1 + (run.has_output or bool(written_files(result)))


def _may_raise(limits: Idea, so_far: Idea) -> bool:
    """A runaway would take any limit, so each is raised once, and to no more than half the memory here."""
    megabytes = os.sysconf("SC_PHYS_PAGES") * os.sysconf("SC_PAGE_SIZE") / 2**20
    return "limits" not in so_far and limits.get("memory_mb", 0) <= megabytes / 2
