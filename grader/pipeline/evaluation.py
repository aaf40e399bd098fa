"""The one path by which every command builds a program, runs it and judges what it wrote."""

import traceback
from collections.abc import Callable, Iterable, Iterator, Sequence
from concurrent.futures import FIRST_COMPLETED, Future, ThreadPoolExecutor, wait
from contextlib import ExitStack, contextmanager
from dataclasses import dataclass, field, replace
from functools import cached_property, partial
from itertools import islice
from pathlib import Path
from typing import TypeVar

from pdgrade._grader.common.errors import SetupError
from pdgrade._grader.common.notes import note
from pdgrade._grader.config.cases import MAX_RAW_BYTES, LoadedCase
from pdgrade._grader.config.run_settings import Limits
from pdgrade._grader.config.schema import EFFORT_PER_SECOND, Assignment
from pdgrade._grader.pipeline.judges import JUDGED, CheckerJudge, Judge, RulesJudge
from pdgrade._grader.problems.base import PlotData
from pdgrade._grader.running.executor import Executor, open_executor
from pdgrade._grader.running.jobs import Job, Outcome, Program, ReferenceProgram, RunResult, Task
from pdgrade._grader.running.machine.cores import default_jobs
from pdgrade._grader.running.sandbox.build_supervisor import require_tools
from pdgrade._grader.running.sandbox.launch import Cancelled
from pdgrade._grader.running.sandbox.probe import check_isolation_name
from pdgrade._grader.running.schedulers.local import Scheduler, local_scheduler
from pdgrade._grader.store.rows import Assessment

Tag = TypeVar("Tag")
Value = TypeVar("Value")

# Each thread mostly waits for a machine, and one is started only when all others are busy.
_MAX_THREADS = 4096


@dataclass(frozen=True)
class Machines:
    """Where to build and run. None of it is part of a result's key."""

    isolation: str = "auto"
    jobs: int | None = None
    scheduler: str | None = None  # the address of Dask's
    tries_first: bool = True  # whether to compile a trial before any work, and not only after a failed build


@dataclass(frozen=True)
class Assessed:
    assessment: Assessment | None = None  # None if there was no output to judge
    plot_data: PlotData = field(default_factory=PlotData)
    traceback: str = ""  # of a fault in the judge


@dataclass(frozen=True)
class Evaluation:
    task: Task | None
    outcome: Outcome
    assessed: Assessed = field(default_factory=Assessed)

    @property
    def run(self) -> RunResult:
        """How the run ended. A program is run only once it has built, so a failure to do so again is ours."""
        cause = f"it built before, but now on {self.outcome.machine.host} {self.outcome.build.message}"
        return self.outcome.run or RunResult(note("fault", cause=cause))

    @property
    def is_accepted(self) -> bool:
        return bool(self.assessed.assessment and self.assessed.assessment.is_legal)

    @property
    def needs_second_try(self) -> bool:
        """Whether the machine may have spoilt the run, or other runs may have cost it its time."""
        if not self.task or self.task.alone:
            return False
        just_missed = self.task.grace > 0 and self.run.verdict == "timeout" and not self.run.stopped
        return self.run.retry_alone or just_missed


def task_for(
    assignment: Assignment, program: Program, case: LoadedCase, limits: Limits | None = None
) -> Task:
    """Return the first try of a program on a case, by default under the class's limits."""
    limits = limits or assignment.limits_of(case.settings)
    grace = assignment.run.retry_margin
    if isinstance(program, ReferenceProgram):
        # It bounds itself. These limits only end a fault, so that load cannot take its result away.
        seconds = min(20 * assignment.reference_effort / EFFORT_PER_SECOND + 600, 10**6)
        limits = Limits(seconds=seconds, memory_mb=16384, stack_mb=64, cores=assignment.reference.threads)
        grace = 0
    most = case.case.max_solution_bytes if case.case else min(round(limits.output_mb * 2**20), MAX_RAW_BYTES)
    return Task(case.files, limits, most, case.settings.placeholders, grace, program=case.settings.program)


def second_try(job: Job, grace: float) -> Job:
    assert job.task
    return replace(job, task=replace(job.task, alone=True, grace=grace))


def assess(judge: Judge, case: LoadedCase, output: bytes) -> Assessed:
    """Ask a judge. A fault of its own leaves the output without a verdict."""
    try:
        return Assessed(*judge.assess(case, output))
    except (Cancelled, SetupError):
        raise
    except Exception as error:
        return Assessed(
            Assessment(None, trouble=f"judging failed: {error!r}"), traceback=traceback.format_exc()
        )


class Evaluator:
    """Evaluates jobs on this machine or on a cluster, which is not opened until it is needed."""

    def __init__(
        self,
        stack: ExitStack,
        assignment: Assignment,
        machines: Machines,
        private: Sequence[Path],
        notify: Callable[[str], None],
    ) -> None:
        self._stack = stack
        self._assignment = assignment
        self._machines = machines
        self._private = private
        self._notify = notify
        # The course's checker runs on this machine.
        self.checker = CheckerJudge(assignment, self._executor, private) if assignment.checker else None
        self.judge: Judge = (
            self.checker if self.checker and assignment.is_external else RulesJudge(assignment)
        )
        self.threads = stack.enter_context(ThreadPoolExecutor(_MAX_THREADS))
        if self.checker:
            stack.callback(self._executor.sandbox.cancel)

    def evaluate(self, job: Job, case: LoadedCase | None = None) -> Evaluation:
        """Build a job's program and, if it has a task on a case, run it and judge its output."""
        outcome = self.scheduler.submit(job).result()
        run = outcome.run
        if not (case and run and run.output and run.verdict in JUDGED):
            return Evaluation(job.task, outcome)
        return Evaluation(job.task, outcome, assess(self.judge, case, run.output))

    def evaluate_to_the_end(self, job: Job, case: LoadedCase) -> Evaluation:
        """Evaluate a run, with its second try at once. A class has those last, when the machine is free."""
        first = self.evaluate(job, case)
        return (
            self.evaluate(second_try(job, first.run.retry_grace), case) if first.needs_second_try else first
        )

    def side_by_side(
        self, calls: Iterable[tuple[Tag, Callable[[], Value]]], width: Callable[[], int]
    ) -> Iterator[tuple[Tag, Value]]:
        """Yield the calls' values as they come. Few exist at a time, so that memory stays the same."""
        waiting = iter(calls)
        running: dict[Future[Value], Tag] = {}
        while True:
            for tag, call in islice(waiting, max(width() - len(running), 0)):
                running[self.threads.submit(call)] = tag
            if not running:
                return
            # The width of a cluster can grow meanwhile.
            for future in wait(running, timeout=1, return_when=FIRST_COMPLETED).done:
                yield running.pop(future), future.result()

    def jobs_at_once(self) -> int:
        """A second job waits for each core while the first is judged, unless the judge needs that core."""
        return self.scheduler.width * (1 if self.judge is self.checker else 2)

    def assessments_at_once(self) -> int:
        return len(self._executor.cores) if self.checker else 1

    @cached_property
    def scheduler(self) -> Scheduler:
        """The machines, once they have passed the trial. Raises SetupError with the cause and the fix."""
        if self._machines.scheduler:
            return self._open_cluster(self._machines.scheduler)
        executor = self._executor
        if self._machines.tries_first:
            for warning in executor.run_trial(reference=self._assignment.reference.enabled):
                self._notify(warning)
        jobs = self._machines.jobs
        executor.cores.waits_for_idle = jobs is None
        cores = len(executor.cores)
        each = self._assignment.limits.cores
        if each > cores:
            self._notify(f"limits.cores is {each}, but this machine has only {cores}.")
        most = max(cores // each, 1)
        if jobs and jobs > most:
            self._notify(f"Running {most} at a time, not {jobs}: each run has cores of its own.")
        return self._stack.enter_context(local_scheduler(executor, min(jobs or default_jobs(each), most)))

    @cached_property
    def _executor(self) -> Executor:
        opening = open_executor(self._assignment, self._machines.isolation, self._private)
        executor = self._stack.enter_context(opening)
        executor.cores.on_wait = partial(
            self._notify, "Waiting for a core that another pdgrade command holds."
        )
        return executor

    def _open_cluster(self, address: str) -> Scheduler:
        try:
            from pdgrade._grader.running.schedulers.dask import cluster_scheduler
        except ModuleNotFoundError as error:
            raise SetupError(
                '--scheduler needs Dask: pip install ".[cluster]" in pdgrade\'s folder'
            ) from error
        cluster = cluster_scheduler(
            address, self._assignment, self._machines.isolation, self._private, self._notify
        )
        return self._stack.enter_context(cluster)


@contextmanager
def open_evaluator(
    assignment: Assignment, machines: Machines, notify: Callable[[str], None], private: Sequence[Path] = ()
) -> Iterator[Evaluator]:
    """Open an evaluator, and end its runs afterwards. No program can read the `private` paths."""
    check_isolation_name(machines.isolation)
    if not machines.scheduler:
        require_tools()
    with ExitStack() as stack:
        yield Evaluator(stack, assignment, machines, private, notify)
