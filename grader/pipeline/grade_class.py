"""Grading a class: do whatever the store does not hold yet."""

from collections.abc import Iterator, Sequence
from contextlib import ExitStack
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Protocol

from pdgrade._grader.checking.plot_data import judge_output
from pdgrade._grader.common.errors import InputError, unknown
from pdgrade._grader.common.hashing import digest
from pdgrade._grader.common.text import read_text
from pdgrade._grader.common.verdicts import REFERENCE
from pdgrade._grader.config.cases import LoadedCase, load_cases
from pdgrade._grader.config.loader import assignment_path, load_assignment
from pdgrade._grader.config.schema import Assignment, reference_budget
from pdgrade._grader.pipeline.collect import Collection
from pdgrade._grader.pipeline.jobs import case_key, task_for
from pdgrade._grader.pipeline.machines import open_scheduler
from pdgrade._grader.running.course_checker import CourseChecker
from pdgrade._grader.running.executor import Executor, open_executor
from pdgrade._grader.running.jobs import BuildResult, Job, Outcome, RunResult, Task
from pdgrade._grader.running.sandbox.probe import check_isolation_name
from pdgrade._grader.running.sandbox.scratch import scratch_root
from pdgrade._grader.running.schedulers.local import Scheduler, perform_all
from pdgrade._grader.scoring.results import load_builds
from pdgrade._grader.scoring.score_files import read_score_files
from pdgrade._grader.store.connection import grading_lock
from pdgrade._grader.store.models import PlannedRun, Submission
from pdgrade._grader.store.queries import Grading, Store, open_store

# With a share of its core between these, a run was neither asleep nor free to run.
_STARVED = (0.1, 0.8)


class Progress(Protocol):
    def step(self, stage: str, total: int, done: int = 1) -> None: ...

    def notify(self, message: str) -> None: ...


@dataclass(frozen=True)
class Settings:
    """How to grade. None of it is part of a result's key."""

    jobs: int | None = None
    scheduler: str | None = None
    isolation: str = "auto"
    dry_run: bool = False
    rerun: Sequence[str] = ()
    rerun_cases: Sequence[str] = ()


@dataclass(frozen=True)
class Forecast:
    """What a dry run found."""

    submissions: Sequence[Submission]
    builds: dict[str, BuildResult]
    runs: int
    worst_seconds: float


def grade(
    assignment_file: Path, submissions: Path, out: Path, settings: Settings, progress: Progress
) -> Forecast:
    """Returns what there was to do once the builds were known."""
    assignment = load_assignment(assignment_file)
    check_isolation_name(settings.isolation)
    if not submissions.exists():
        raise InputError(f"{submissions}: no such folder or archive")
    if out.resolve() == submissions.resolve():
        raise InputError("--out must not be the folder of the submissions")
    cases, files = load_cases(assignment, assignment.cases), read_score_files(assignment)
    source = assignment_path(assignment_file).absolute()
    files[str(source)] = read_text(source)
    checker = CourseChecker(assignment.checker) if assignment.checker else None
    with ExitStack() as stack:
        stack.enter_context(grading_lock(out))
        scratch = stack.enter_context(scratch_root())
        private = [submissions.resolve(), out.resolve(), scratch]
        executor = None
        if checker or not settings.scheduler:
            executor = stack.enter_context(open_executor(assignment, settings.isolation, private))
        store = stack.enter_context(open_store(out, create=True))
        collection = Collection(assignment, scratch)
        collection.collect(submissions, out, store, lambda total: progress.step("Collecting", total))
        scheduler = open_scheduler(
            stack,
            executor,
            assignment,
            private,
            progress.notify,
            jobs=settings.jobs,
            address=settings.scheduler,
            isolation=settings.isolation,
        )
        session = _Session(assignment, cases, collection, store, scheduler, progress)
        builds, runs = session.forced(settings.rerun, settings.rerun_cases)
        if not settings.dry_run:
            keys = {case.settings.name: checker.key(case.files) for case in cases} if checker else {}
            store.begin(
                Grading(assignment, files, collection.submissions, collection.notices),
                cases,
                session.slots,
                keys,
            )
            store.supersede(builds, runs)
        else:
            store.supersede(builds, ())
            for notice in collection.notices:
                progress.notify(notice)
        forecast = session.build_all()
        if not settings.dry_run:
            session.run_all()
            if checker and executor:
                session.ask(checker, executor)
        return forecast


class _Session:
    def __init__(
        self,
        assignment: Assignment,
        cases: Sequence[LoadedCase],
        collection: Collection,
        store: Store,
        scheduler: Scheduler,
        progress: Progress,
    ) -> None:
        self.assignment, self.collection, self.store = assignment, collection, store
        self.scheduler, self.progress = scheduler, progress
        self.cases = {case.settings.name: case for case in cases}
        self.slots = list(self._plan())

    def _plan(self) -> Iterator[PlannedRun]:
        """Case by case, so that concurrent runs seldom wait for the same build."""
        programs = self.collection.programs
        one_of_each_kind = {type(program): program for program in programs.values()}
        for name, case in self.cases.items():
            keys = {
                kind: case_key(self.assignment, program, case) for kind, program in one_of_each_kind.items()
            }
            for repeat in range(self.assignment.run.repeats):
                for entry, program in programs.items():
                    if entry != REFERENCE or not repeat:
                        yield PlannedRun(entry, name, digest(entry, program.key, keys[type(program)]), repeat)

    def forced(self, entries: Sequence[str], cases: Sequence[str]) -> tuple[list[str], list[str]]:
        """The keys of the builds and runs to do again. Given both, only those students on those cases."""
        ids = [entry.id for entry in self.collection.submissions]
        for kind, asked, known in (("submission", entries, ids), ("case", cases, list(self.cases))):
            if strangers := [name for name in asked if name not in known]:
                raise InputError(unknown(kind, strangers[0], known))
        builds = [program.key for entry, program in self.collection.programs.items() if entry in entries]
        slots = self.slots if entries or cases else []
        return builds, [
            s.key for s in slots if s.submission in (entries or ids) and s.case_name in (cases or self.cases)
        ]

    def build_all(self) -> Forecast:
        entries = self.collection.submissions
        builds = load_builds(self.store, entries)
        settled = {entry for entry, build in builds.items() if build.verdict != "grader_error"}
        wanted = {
            program.key: entry for entry, program in self.collection.programs.items() if entry not in settled
        }
        jobs = ((key, Job(self.assignment, self.collection.ready(entry))) for key, entry in wanted.items())
        self.progress.step("Building", len(wanted), 0)
        for key, outcome in perform_all(self.scheduler, jobs):
            self.store.add_build(key, outcome.build, outcome.machine)
            self.progress.step("Building", len(wanted))
        pending = self._pending()
        seconds = [self._worst_seconds(slot) for slot in pending]
        # No core is idle until the last run has started.
        width = self.scheduler.width
        worst = sum(seconds) / width + max(seconds, default=0) * (1 - 1 / width)
        return Forecast(entries, load_builds(self.store, entries), len(pending), worst)

    def run_all(self) -> None:
        unjudged = [run for run in self.store.runs() if not run.verdict and not run.check]
        for run in unjudged:
            case = self.cases[run.slot.case_name].case
            self.store.add_judgement(
                run, *judge_output(case, self.store.output(run.id), self.assignment.strict)
            )
            self.progress.step("Judging again", len(unjudged))
        self._run("Running", self._pending(), alone=False)
        planned = set(self.slots)
        self._run(
            "Again, alone", [r.slot for r in self.store.runs() if r.retry and r.slot in planned], alone=True
        )

    def ask(self, checker: CourseChecker, executor: Executor) -> None:
        runs = [run for run in self.store.runs() if run.check and run.accepted is None]
        for run in runs:
            files = self.cases[run.slot.case_name].files
            self.store.add_opinion(run, *checker.ask(executor, files, self.store.output(run.id)))
            self.progress.step("Second opinion", len(runs))

    def _pending(self) -> list[PlannedRun]:
        builds = load_builds(self.store, self.collection.submissions)
        done = self.store.finished_runs()
        return [
            s for s in self.slots if builds[s.submission].verdict == "ok" and (s.key, s.repeat) not in done
        ]

    def _task(self, slot: PlannedRun) -> Task:
        return task_for(
            self.assignment, self.collection.programs[slot.submission], self.cases[slot.case_name]
        )

    def _worst_seconds(self, slot: PlannedRun) -> float:
        if slot.submission == REFERENCE:
            return reference_budget(self.assignment)[0]
        return self._task(slot).limits.seconds * (1 + self.assignment.run.retry_margin)

    def _run(self, stage: str, slots: Sequence[PlannedRun], *, alone: bool) -> None:
        def job(slot: PlannedRun) -> Job:
            grace = 0 if alone or slot.submission == REFERENCE else self.assignment.run.retry_margin
            return Job(
                self.assignment,
                self.collection.ready(slot.submission),
                replace(self._task(slot), grace=grace),
            )

        self.progress.step(stage, len(slots), 0)
        for slot, outcome in perform_all(self.scheduler, ((slot, job(slot)) for slot in slots), alone=alone):
            self._record(slot, outcome, alone)
            self.progress.step(stage, len(slots))

    def _record(self, slot: PlannedRun, outcome: Outcome, alone: bool) -> None:
        message = f"it built before, but now on {outcome.machine.host} {outcome.build.message}"
        run, judged = outcome.run or RunResult("grader_error", message), None
        if run.output is not None:
            try:
                judged = judge_output(self.cases[slot.case_name].case, run.output, self.assignment.strict)
            except Exception as error:
                run = replace(run, verdict="grader_error", message=f"judging failed: {error!r}")
        retry = not alone and self.assignment.run.retry_margin > 0 and _may_pass_alone(run)
        self.store.add_run(slot, run, outcome.machine, judged, alone=alone, retry=retry)


def _may_pass_alone(run: RunResult) -> bool:
    """A timeout that finished within the margin, or that had only part of its core."""
    if run.verdict != "timeout" or not run.wall_seconds:
        return False
    return not run.stopped or _STARVED[0] < (run.cpu_seconds or 0) / run.wall_seconds < _STARVED[1]
