"""The builds and runs of a class: which are owed, and carrying them out."""

import re
from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass, replace
from typing import Protocol

from pdgrade._grader.common.errors import InputError, unknown
from pdgrade._grader.common.findings import Finding
from pdgrade._grader.common.student_ids import id_key
from pdgrade._grader.common.verdicts import REFERENCE
from pdgrade._grader.config.cases import CaseFiles, LoadedCase
from pdgrade._grader.config.schema import EFFORT_PER_SECOND, Assignment
from pdgrade._grader.pipeline.collect import Collection
from pdgrade._grader.pipeline.jobs import task_for
from pdgrade._grader.pipeline.judging import JUDGED, Judge
from pdgrade._grader.pipeline.planning import holds_under, match_series
from pdgrade._grader.running.jobs import Job, Outcome, RunResult
from pdgrade._grader.running.schedulers.local import Scheduler, perform_all
from pdgrade._grader.scoring.leaderboard import load_leaderboard
from pdgrade._grader.scoring.ntu import equivalent_alpha
from pdgrade._grader.scoring.quality import has_area_term
from pdgrade._grader.store import keys
from pdgrade._grader.store.models import PlannedRun, Series, StoredRun, Submission
from pdgrade._grader.store.queries import Store

# With a fraction of its core between these, a run was neither asleep nor free to run.
_STARVED = (0.1, 0.8)

Plan = dict[tuple[str, str], Series]  # by submission and case


class Progress(Protocol):
    def step(self, stage: str, total: int, done: int = 1) -> None: ...

    def notify(self, message: str) -> None: ...


@dataclass(frozen=True)
class Selection:
    """Which of the owed work to do now, and which finished work to do again."""

    only: Sequence[str] = ()
    cases: Sequence[str] = ()
    rerun: Sequence[str] = ()
    rerun_cases: Sequence[str] = ()
    rerun_failed: bool = False
    rerun_loaded: bool = False


class ClassRuns:
    def __init__(
        self,
        assignment: Assignment,
        cases: Sequence[LoadedCase],
        collection: Collection,
        store: Store,
        selection: Selection,
        progress: Progress,
    ) -> None:
        self._assignment, self._collection, self._store, self._progress = (
            assignment,
            collection,
            store,
            progress,
        )
        self._selection, self.cases = selection, {case.settings.name: case for case in cases}
        self._runners = {s.id: s for s in collection.submissions if s.runs_as == s.id and not s.verdict}
        self._rerun = self._ids(selection.rerun)
        self._chosen = self._ids(selection.only) or {s.id for s in collection.submissions}
        self._chosen |= self._rerun | ({REFERENCE} if assignment.score.points.reference else set())
        for name in (*selection.cases, *selection.rerun_cases):
            if name not in self.cases:
                raise InputError(unknown("case", name, list(self.cases)))
        self._reference_files: dict[str, CaseFiles] = {}
        self.plan = self._student_plan()
        self._follows_scale = bool(assignment.score.points.ntu) and has_area_term(assignment)
        if not self._follows_scale:
            self.plan |= self._reference_plan({name: case.files for name, case in self.cases.items()})

    def is_selected(self, submission: str, case_name: str) -> bool:
        cases = (
            [*self._selection.cases, *self._selection.rerun_cases] if self._selection.cases else self.cases
        )
        return submission in self._chosen and case_name in cases

    def outdated_runs(self) -> set[int]:
        """Return the stored runs that other limits may change, or that the TA wants again."""
        of_reference = (series for series in self._store.series() if series.submission == REFERENCE)
        owners = {series.key: series for series in (*of_reference, *self.plan.values())}
        illegal = {run.id for run in self._store.runs() if run.check and not run.check.legal}
        return {
            run.id
            for run in self._store.runs(planned_only=False)
            if (series := owners.get(run.planned.key)) and self._is_outdated(run, series, run.id in illegal)
        }

    def owed_builds(self) -> dict[str, Submission]:
        """Return the selected submissions that need building, one for each build key."""
        again = (
            (None, "grader_error", "build_failed") if self._selection.rerun_failed else (None, "grader_error")
        )
        return {
            s.build_key: s
            for s in self._runners.values()
            if s.id in self._chosen
            and not s.without_files
            and (s.id in self._rerun or self._build_verdict(s) in again)
        }

    def owed_runs(self, outdated: Iterable[int] = ()) -> list[PlannedRun]:
        """Return the selected runs that can be done and are not, case by case."""
        stale, runs = set(outdated), self._store.runs(planned_only=False)
        done = {
            (r.planned.key, r.planned.repeat)
            for r in runs
            if r.verdict != "grader_error" and r.id not in stale
        }
        built = {
            s.id for s in self._runners.values() if self._build_verdict(s) == "ok" and not s.without_files
        }
        owed = [
            PlannedRun(student, name, series.key, repeat)
            for (student, name), series in self.plan.items()
            if student in built and self.is_selected(student, name)
            for repeat in range(
                1 if student == REFERENCE else self._assignment.for_student(student).run.repeats
            )
            if (series.key, repeat) not in done
        ]
        # Case by case, so that concurrent runs seldom wait for the same build.
        return sorted(owed, key=lambda run: (list(self.cases).index(run.case_name), run.repeat))

    def worst_seconds(self, planned: PlannedRun) -> float:
        if planned.submission == REFERENCE:
            return self._assignment.reference_effort / EFFORT_PER_SECOND
        limits = self._assignment.limits_of(self.cases[planned.case_name].settings, planned.submission)
        return limits.seconds * (1 + self._assignment.for_student(planned.submission).run.retry_margin)

    def build_all(self, scheduler: Callable[[], Scheduler]) -> None:
        if not (wanted := self.owed_builds()):
            return
        jobs = (
            (key, Job(self._assignment.for_student(s.id), self._collection.program(s)))
            for key, s in wanted.items()
        )
        self._progress.step("Building", len(wanted), 0)
        for key, outcome in perform_all(scheduler(), jobs):
            self._store.add_build(key, outcome.build, outcome.machine)
            self._progress.step("Building", len(wanted))

    def run_all(self, scheduler: Callable[[], Scheduler], judge: Judge) -> None:
        """Do the owed runs, then the second tries, and then a reference that had to wait for the class."""
        owed = [run for run in self.owed_runs() if not (self._follows_scale and run.submission == REFERENCE)]
        self._run("Running", owed, scheduler, judge)
        self._try_again_alone(scheduler, judge)
        if self._follows_scale:
            judge.judge_stored(self._store, self.cases, self._progress.step)
            self.plan_reference_by_scale()
            owed = [run for run in self.owed_runs() if run.submission == REFERENCE]
            self._run("Reference", owed, scheduler, judge)
            self._try_again_alone(scheduler, judge)

    def plan_reference_by_scale(self) -> None:
        """Under NTU's floorplan points, give the reference the alpha that minimises the graded figure."""
        if not (self._follows_scale and REFERENCE in self._runners):
            return
        files = {}
        for name, scoring in load_leaderboard(self._store).cases.items():
            given = self.cases[name].files
            alpha = (
                equivalent_alpha(scoring.bounds, given.options.alpha or 0)
                if scoring.bounds
                else given.options.alpha
            )
            files[name] = replace(given, options=replace(given.options, alpha=alpha))
        plan = self._reference_plan(files)
        self._store.extend_plan(plan)
        self.plan |= plan

    def _ids(self, names: Sequence[str]) -> set[str]:
        """Return the ids under which these students' work is run."""
        by_key = {id_key(submission.id): submission for submission in self._collection.submissions}
        for name in names:
            if id_key(name) not in by_key:
                raise InputError(
                    unknown("submission", name, [submission.id for submission in by_key.values()])
                )
        return {by_key[id_key(name)].runs_as for name in names}

    def _student_plan(self) -> Plan:
        wanted, case_keys = [], dict[tuple[str, str], str]()
        for student in (s for s in self._runners.values() if s.is_student):
            own = self._assignment.for_student(student.id)
            for name, case in self.cases.items():
                if (settings := (name, own.run.model_dump_json())) not in case_keys:
                    case_keys[settings] = keys.case_key(own, case.settings, case.files)
                wanted.append(Series("", student.program_key, case_keys[settings], student.id, name))
        plan = self._matched(wanted)
        members = (
            s for s in self._collection.submissions if s.runs_as != s.id and s.runs_as in self._runners
        )
        return plan | {(s.id, name): plan[s.runs_as, name] for s in members for name in self.cases}

    def _reference_plan(self, files: dict[str, CaseFiles]) -> Plan:
        if REFERENCE not in self._runners:
            return {}
        self._reference_files, key = files, self._runners[REFERENCE].program_key
        return self._matched(
            [Series("", key, keys.reference_case_key(own), REFERENCE, name) for name, own in files.items()]
        )

    def _matched(self, wanted: Sequence[Series]) -> Plan:
        return {
            (series.submission, series.case_name): series
            for series in match_series(wanted, self._store.series())
        }

    def _build_verdict(self, submission: Submission) -> str | None:
        build = self._store.build(submission.build_key)
        return build.verdict if build else None

    def _is_outdated(self, run: StoredRun, series: Series, is_illegal: bool) -> bool:
        student, name, wanted = series.submission, series.case_name, self._selection
        if name not in self.cases:
            return False
        if student != REFERENCE and not holds_under(
            run, self._assignment.limits_of(self.cases[name].settings, student)
        ):
            return True
        is_named = (self._rerun or wanted.rerun_cases) and (not self._rerun or student in self._rerun)
        return self.is_selected(student, name) and bool(
            (is_named and name in (wanted.rerun_cases or self.cases))
            or (wanted.rerun_failed and (run.verdict or is_illegal))
            or (wanted.rerun_loaded and any(note.code == "load" for note in run.details.notes))
        )

    def _try_again_alone(self, scheduler: Callable[[], Scheduler], judge: Judge) -> None:
        due = [
            run.planned for run in self._store.runs() if run.retry and run.planned.submission in self._runners
        ]
        due = [run for run in due if self.is_selected(run.submission, run.case_name)]
        due = [run for run in due if not self._runners[run.submission].without_files]
        self._run("Again, alone", due, scheduler, judge, alone=True)

    def _run(
        self,
        stage: str,
        runs: Sequence[PlannedRun],
        scheduler: Callable[[], Scheduler],
        judge: Judge,
        *,
        alone: bool = False,
    ) -> None:
        if not runs:
            return
        self._progress.step(stage, len(runs), 0)
        jobs = (((planned, job), job) for planned in runs for job in [self._job(planned, alone)])
        for (planned, job), outcome in perform_all(scheduler(), jobs, alone=alone):
            self._record(planned, job, outcome, judge)
            self._progress.step(stage, len(runs))

    def _job(self, planned: PlannedRun, alone: bool) -> Job:
        own = self._assignment.for_student(planned.submission)
        program = self._collection.program(self._runners[planned.submission])
        task = replace(task_for(own, program, self.cases[planned.case_name], planned.submission), alone=alone)
        if planned.submission == REFERENCE:
            return Job(own, program, replace(task, files=self._reference_files[planned.case_name]))
        return Job(own, program, replace(task, grace=0 if alone else own.run.retry_margin))

    def _record(self, planned: PlannedRun, job: Job, outcome: Outcome, judge: Judge) -> None:
        assert job.task
        message = f"it built before, but now on {outcome.machine.host} {outcome.build.message}"
        run, judged, case = (
            outcome.run or RunResult("grader_error", message),
            None,
            self.cases[planned.case_name],
        )
        if case.case and run.output and run.verdict in JUDGED:
            try:
                judged = judge.judge(case, run.output)
            except Exception as error:
                run = replace(run, verdict="grader_error", message=f"judging failed: {error!r}")
        if planned.submission == REFERENCE:
            warnings = re.findall(r"^warning: (.*)", run.log, re.MULTILINE)
            run = replace(run, notes=[*run.notes, *(Finding("reference", text) for text in warnings)])
        retry = not job.task.alone and (run.retry_alone or (job.task.grace > 0 and may_pass_alone(run)))
        self._store.add_run(
            planned, run, job.task.limits, outcome.machine, judged, alone=job.task.alone, retry=retry
        )


def may_pass_alone(run: RunResult) -> bool:
    """Whether a run is a timeout that finished within the margin, or that had only part of its core."""
    if run.verdict != "timeout" or not run.wall_seconds:
        return False
    return not run.stopped or _STARVED[0] < (run.cpu_seconds or 0) / run.wall_seconds < _STARVED[1]
