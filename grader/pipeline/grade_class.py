"""Grading a class: collect it, and then do whatever builds, runs and judgements the store lacks."""

from collections.abc import Callable, Sequence
from contextlib import ExitStack
from dataclasses import dataclass
from functools import cache
from pathlib import Path

from pdgrade._grader.common.errors import InputError
from pdgrade._grader.config.cases import LoadedCase, load_cases
from pdgrade._grader.config.loader import assignment_path, load_assignment
from pdgrade._grader.config.schema import Assignment
from pdgrade._grader.pipeline.class_runs import ClassRuns, Progress, Selection
from pdgrade._grader.pipeline.collect import Collection
from pdgrade._grader.pipeline.judging import Judge
from pdgrade._grader.pipeline.machines import open_scheduler
from pdgrade._grader.pipeline.rescore import record_first_grades, watch_inputs
from pdgrade._grader.running.checker.course_checker import CourseChecker
from pdgrade._grader.running.executor import open_executor
from pdgrade._grader.running.jobs import BuildResult
from pdgrade._grader.running.sandbox.probe import check_isolation_name
from pdgrade._grader.running.sandbox.scratch import scratch_root
from pdgrade._grader.running.schedulers.local import Scheduler
from pdgrade._grader.scoring.results import load_builds
from pdgrade._grader.scoring.score_files import read_score_files
from pdgrade._grader.store import keys
from pdgrade._grader.store.connection import grading_lock
from pdgrade._grader.store.models import Grading, Submission
from pdgrade._grader.store.queries import Store, open_store


@dataclass(frozen=True)
class Settings(Selection):
    """How to grade. None of it is part of a result's key."""

    jobs: int | None = None
    scheduler: str | None = None
    isolation: str = "auto"
    dry_run: bool = False
    replace: bool = False  # let another folder replace most of the class
    remove: Sequence[str] = ()  # students whose uploads from other folders are to be forgotten


@dataclass(frozen=True)
class Work:
    """What a grading had to do, once the builds were known."""

    submissions: Sequence[Submission]
    builds: dict[str, BuildResult]
    runs: int
    worst_seconds: float
    is_selected: Callable[[str, str], bool]  # whether a submission was to be run on a case


def grade(
    assignment_file: Path,
    submissions: Path,
    out: Path,
    settings: Settings,
    progress: Progress,
    on_start: Callable[[Store], None] = lambda store: None,
) -> Work:
    """Build, run and judge every submission, reusing stored results.

    `on_start` is called when the store describes the new class, if there is work to do for it.
    """
    assignment, source = load_assignment(assignment_file), assignment_path(assignment_file).absolute()
    check_isolation_name(settings.isolation)
    if not submissions.exists():
        raise InputError(f"{submissions}: no such folder or archive")
    if out.resolve() == submissions.resolve():
        raise InputError("--out must not be the folder of the submissions")
    watched = watch_inputs(assignment, source, out)
    cases, files = load_cases(assignment, assignment.cases), read_score_files(assignment)
    checker_keys = _checker_keys(assignment, cases)
    with ExitStack() as stack:
        stack.enter_context(grading_lock(out))
        scratch, store = (
            stack.enter_context(scratch_root()),
            stack.enter_context(open_store(out, create=True)),
        )
        earlier = (folder.place.find(out) for folder in store.sources.folders())
        private = [submissions.resolve(), out.resolve(), scratch, *filter(None, earlier)]
        executor = None
        if assignment.checker or not settings.scheduler:
            executor = stack.enter_context(open_executor(assignment, settings.isolation, private))

        @cache
        def scheduler() -> Scheduler:
            return open_scheduler(
                stack,
                executor,
                assignment,
                private,
                progress.notify,
                jobs=settings.jobs,
                address=settings.scheduler,
                isolation=settings.isolation,
            )

        (judge := Judge(assignment, executor)).try_sample(cases)
        record_first_grades(store)
        collection = Collection(assignment, source.parent, store, scratch)
        collection.collect(
            submissions,
            lambda total: progress.step("Collecting", total),
            may_replace=settings.replace,
            remove=settings.remove,
        )
        runs = ClassRuns(assignment, cases, collection, store, settings, progress)
        outdated = runs.outdated_runs()
        # A machine that fails its trial stops the grading here, before any grade has changed.
        has_work = bool((runs.owed_builds() or runs.owed_runs(outdated)) and scheduler())
        if settings.dry_run:
            for notice in collection.notices:
                progress.notify(notice)
        else:
            watched += [folder.place for folder in collection.folders if folder.place.find(out)]
            grading = Grading(assignment, files, collection.submissions, collection.notices, watched)
            store.begin(grading, collection.folders, cases, checker_keys, runs.plan, outdated)
            runs.plan_reference_by_scale()
            if has_work:
                on_start(store)
        runs.build_all(scheduler)
        seconds = [runs.worst_seconds(planned) for planned in runs.owed_runs(outdated)]
        # No core is idle until the last run has started.
        width = scheduler().width if seconds else 1
        worst = sum(seconds) / width + max(seconds, default=0) * (1 - 1 / width)
        if not settings.dry_run:
            runs.run_all(scheduler, judge)
            judge.judge_stored(store, runs.cases, progress.step)
        builds = load_builds(store, collection.submissions)
        return Work(collection.submissions, builds, len(seconds), worst, runs.is_selected)


def _checker_keys(assignment: Assignment, cases: Sequence[LoadedCase]) -> dict[str, str]:
    if not assignment.checker:
        return {}
    contents = CourseChecker(assignment).contents
    return {c.settings.name: keys.checker_key(assignment, contents, c.settings, c.files) for c in cases}
