"""Doing the builds and runs that a class is owed, and storing each as it ends."""

import re
from collections.abc import Iterator, Sequence
from dataclasses import replace
from functools import partial
from pathlib import Path
from typing import NamedTuple, Protocol, TypeVar

from pdgrade._grader.common.fault_log import log_fault
from pdgrade._grader.common.notes import note
from pdgrade._grader.config.cases import LoadedCase
from pdgrade._grader.config.run_settings import Limits
from pdgrade._grader.config.schema import EFFORT_PER_SECOND
from pdgrade._grader.pipeline.evaluation import Evaluation, Evaluator, second_try, task_for
from pdgrade._grader.pipeline.planning import Runner
from pdgrade._grader.pipeline.selection import Selection
from pdgrade._grader.pipeline.stored_outputs import with_fault_logged
from pdgrade._grader.running.building.plan import BuildPlan
from pdgrade._grader.running.jobs import BuildResult, Job, Program, RunResult, SubmissionProgram
from pdgrade._grader.running.reference_process import reference_program
from pdgrade._grader.store.queries import Store
from pdgrade._grader.store.rows import Slot
from pdgrade._grader.store.serving import Serving, is_owed

Ending = TypeVar("Ending", BuildResult, RunResult)


class Progress(Protocol):
    def step(self, stage: str, total: int, done: int = 1) -> None: ...

    def notify(self, message: str) -> None: ...


class OwedRun(NamedTuple):
    slot: Slot
    repeat: int
    retry_grace: float = 0


class ClassRuns:
    """The work that some runners are owed, as far as the selection includes it and their files are there."""

    def __init__(
        self,
        store: Store,
        runners: Sequence[Runner],
        selection: Selection,
        home: Path,
        scratch: Path,
        suffix: str = "",
    ) -> None:
        """`suffix` tells its stages from those of the class's own work."""
        self._suffix = suffix
        self._store = store
        self._selection = selection
        self._home = home
        self._scratch = scratch
        self._runners = {
            (runner.label, runner.for_scale): runner
            for runner in runners
            if not runner.submission.is_student or store.sources.has_tree(runner.submission.prepared.tree_key)
        }

    def owed_builds(self, serving: Serving) -> list[Runner]:
        """Return one runner for each build that is owed."""
        owed = {
            runner.submission.build_key: runner
            for runner in self._runners.values()
            if self._selection.includes(runner.submission.id)
            and is_owed(serving.build(runner.submission.build_key, for_scale=runner.for_scale))
        }
        return list(owed.values())

    def owed_runs(self, slots: Sequence[Slot], serving: Serving) -> list[OwedRun]:
        """Return them case by case, so that concurrent runs seldom wait for the same build."""
        owed: dict[object, OwedRun] = {}
        for slot in slots:
            runner = self._runners.get((slot.submission, slot.for_scale))
            if not (runner and self._selection.includes(runner.submission.id, slot.case_name)):
                continue
            repeats = [repeat for repeat, run in enumerate(serving.repeats(slot)) if is_owed(run)]
            build = serving.build(slot.build_key, for_scale=slot.for_scale) if repeats else None
            for repeat in repeats if build and not build.failure else ():
                # One run may serve both a student and the released class.
                owed.setdefault((slot.series, repeat, *slot.limits.values()), OwedRun(slot, repeat))
        order = list(dict.fromkeys(slot.case_name for slot in slots))
        return sorted(owed.values(), key=lambda run: (order.index(run.slot.case_name), run.repeat))

    def worst_seconds(self, slot: Slot) -> float:
        assignment = self._runners[slot.submission, slot.for_scale].assignment
        if slot.is_reference:
            return assignment.reference_effort / EFFORT_PER_SECOND
        return slot.limits["seconds"] * (1 + assignment.run.retry_margin)

    def build(self, runners: Sequence[Runner], evaluator: Evaluator, progress: Progress) -> None:
        if not runners:
            return
        progress.step(f"Building{self._suffix}", len(runners), 0)
        jobs = (Job(runner.assignment, self._program(runner)) for runner in runners)
        calls = ((job.program.key, partial(evaluator.evaluate, job)) for job in jobs)
        for key, evaluation in evaluator.side_by_side(calls, evaluator.jobs_at_once):
            outcome = evaluation.outcome
            self._store.measurements.add_build(
                key, self._logged(outcome.build, outcome.traceback), outcome.machine
            )
            progress.step(f"Building{self._suffix}", len(runners))

    def run(self, runs: Sequence[OwedRun], evaluator: Evaluator, progress: Progress) -> None:
        """Do the runs, and then the second tries, one at a time."""
        again = list(self._run(f"Running{self._suffix}", runs, evaluator, progress, alone=False))
        list(self._run(f"Again, alone{self._suffix}", again, evaluator, progress, alone=True))

    def _run(
        self, stage: str, runs: Sequence[OwedRun], evaluator: Evaluator, progress: Progress, *, alone: bool
    ) -> Iterator[OwedRun]:
        """Store each run as it ends, and yield those that need a second try."""
        if not runs:
            return
        progress.step(stage, len(runs), 0)
        judges = {name: case.rules_key for name, case in self._store.cases().items()}
        calls = ((owed, partial(evaluator.evaluate, *self._job(owed, alone))) for owed in runs)
        for owed, evaluation in evaluator.side_by_side(
            calls, (lambda: 1) if alone else evaluator.jobs_at_once
        ):
            self._record(owed, evaluation, judges[owed.slot.case_name])
            progress.step(stage, len(runs))
            if evaluation.needs_second_try:
                yield owed._replace(retry_grace=evaluation.run.retry_grace)

    def _program(self, runner: Runner) -> Program:
        """Return what to build. A source tree is written to disk when it is first needed."""
        if not runner.submission.is_student:
            return reference_program(runner.assignment)
        plan = BuildPlan.of(runner.submission.prepared, runner.assignment, self._home)
        tree = self._scratch / f"tree-{plan.tree_key}"
        if not tree.exists():
            tree.write_bytes(self._store.sources.packed_tree(plan.tree_key))
        return SubmissionProgram(plan, tree)

    def _job(self, owed: OwedRun, alone: bool) -> tuple[Job, LoadedCase]:
        slot = owed.slot
        runner = self._runners[slot.submission, slot.for_scale]
        case = next(case for case in runner.cases if case.settings.name == slot.case_name)
        program = self._program(runner)
        limits = None if slot.is_reference else Limits.model_validate(slot.limits)
        job = Job(runner.assignment, program, task_for(runner.assignment, program, case, limits))
        return second_try(job, owed.retry_grace) if alone else job, case

    def _record(self, owed: OwedRun, evaluation: Evaluation, judge: str) -> None:
        run = self._logged(evaluation.run, evaluation.outcome.traceback)
        if owed.slot.is_reference:
            warnings = re.findall(r"^warning: (.*)", run.log, re.MULTILINE)
            run = replace(
                run, notes=[*run.notes, *(note("solver-warning", warning=text) for text in warnings)]
            )
        assessment = with_fault_logged(evaluation.assessed, self._store.folder)
        assert evaluation.task
        self._store.measurements.add_run(
            owed.slot,
            owed.repeat,
            evaluation.task,
            run,
            evaluation.outcome.machine,
            provisional=evaluation.needs_second_try,
            assessed=(judge, assessment, evaluation.assessed.plot_data) if assessment else None,
        )

    def _logged(self, result: Ending, trace: str) -> Ending:
        """Put the traceback of a fault of ours in the log, and name that in the failure."""
        if not trace:
            return result
        return replace(
            result, failure=note("fault", cause=f"{result.message}; {log_fault(self._store.folder, trace)}")
        )
