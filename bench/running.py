"""Building the contenders and doing their runs, by the same path as grading."""

import re
from collections.abc import Callable, Iterable, Iterator, Sequence
from contextlib import ExitStack, contextmanager
from dataclasses import replace
from functools import cached_property, partial
from pathlib import Path
from typing import NamedTuple

from pdgrade._bench.case_keys import BenchCase
from pdgrade._bench.contenders import Contender
from pdgrade._bench.figures import printed_figures
from pdgrade._bench.rows import Run
from pdgrade._grader.common.errors import SetupError
from pdgrade._grader.config.schema import Assignment
from pdgrade._grader.intake.source_tree import Tree
from pdgrade._grader.intake.submission import Prepared
from pdgrade._grader.pipeline.evaluation import Evaluator, Machines, task_for
from pdgrade._grader.pipeline.grade_one import judged_run, log_tail, open_for_one
from pdgrade._grader.running.building.plan import BuildPlan
from pdgrade._grader.running.jobs import BuildResult, Job, Program, SubmissionProgram
from pdgrade._grader.running.own_python import PACKAGE
from pdgrade._grader.running.reference_process import python_paths
from pdgrade._grader.scoring.results import obstacle
from pdgrade._grader.store.tables import now
from pdgrade._testcases.copies import shuffled_case
from pdgrade._tuning.constants.candidates import changing_seeds
from pdgrade._tuning.marks.mark import SEED
from pdgrade._tuning.marks.parsing import find_marks
from pdgrade._tuning.marks.rewriting import SEED_VARIABLE
from pdgrade._tuning.marks.variants import (
    BuildFailed,
    Variants,
    reads_seed_variable,
    sources_of,
    without_cleaning,
)

_LOG_KB = 16384  # for the curves
_DRAWS_NUMBERS = re.compile(
    r"\b[dl]?rand(om|48)?\s*\(|shuffle|mt19937|random_engine|minstd_rand|_distribution"
)
_IMPORTS_PDGRADE = re.compile(rb"(?m)^\s*(import|from)\s.*\bpdgrade\b")


class Wanted(NamedTuple):
    contender: Contender
    case: BenchCase
    seed: int
    is_copy: bool = False


class OwnProgram:
    """A student's source, with its seed in pdgrade's hands wherever that can be found."""

    def __init__(self, assignment: Assignment, contender: Contender, objects: Path | None) -> None:
        source = contender.source
        assert source
        self._name = contender.name
        self._notes = source.notes
        tree = Tree(source.tree.files | contender.edits, source.tree.folders)
        packed = tree.pack() if contender.edits else source.packed
        texts = sources_of(packed)
        marks = find_marks(texts, only_seeds=True)
        self.unmarked_seeds = (
            changing_seeds(texts, marks) if any(map(_DRAWS_NUMBERS.search, texts.values())) else []
        )
        marks += self.unmarked_seeds
        self._reads_variable = reads_seed_variable(tree)
        self.assignment = assignment.for_anybody()
        if any(
            path.endswith(".py") and _IMPORTS_PDGRADE.search(file.data) for path, file in tree.files.items()
        ):
            readable = [*assignment.sandbox.read_only, *filter(Path.exists, python_paths()), PACKAGE.parent]
            sandbox = assignment.sandbox.model_copy(update={"read_only": readable})
            self.assignment = self.assignment.model_copy(update={"sandbox": sandbox})
        plan = BuildPlan.of(
            Prepared(contender.key, build_folder=source.build_folder), self.assignment, Path()
        )
        self._variants = Variants(
            without_cleaning(SubmissionProgram(plan, packed, objects), assignment), marks
        )
        self._variants.at_run_time = self._variants.readable
        self.is_built = False

    @property
    def takes_seed(self) -> bool:
        return bool(self._variants.marks) or self._reads_variable

    def build(self, evaluator: Evaluator) -> None:
        """Raises BuildFailed. A seed that the compiler must know is written in for each run."""
        built = self._build(evaluator)
        if built.failure and self._variants.at_run_time:
            self._variants.at_run_time = []
            built = self._build(evaluator)
        if built.failure and self.unmarked_seeds:
            self._variants.marks = [mark for mark in self._variants.marks if mark not in self.unmarked_seeds]
            self.unmarked_seeds = []
            built = self._build(evaluator)
        failure = obstacle(Prepared(), self._notes, built, self.assignment.score.forbid)
        if failure:
            log = built.log.strip() if built.failure else ""
            raise BuildFailed(f"{log}\n{self._name}: {failure.code}: {failure.text}".strip())
        self.is_built = True

    def _build(self, evaluator: Evaluator) -> BuildResult:
        built = evaluator.evaluate(self.job(1)).outcome.build
        if built.verdict == "grader_error":
            raise SetupError(built.message)
        return built

    def job(self, seed: int) -> Job:
        program, variables = self._variants.with_values({SEED: seed}, as_patched=True)
        sandbox = self.assignment.sandbox
        sandbox = sandbox.model_copy(update={"env": {**sandbox.env, **variables, SEED_VARIABLE: str(seed)}})
        return Job(self.assignment.model_copy(update={"sandbox": sandbox}), program)


class Runner:
    """The machines are opened only when there is something to build or run."""

    def __init__(
        self,
        stack: ExitStack,
        assignment: Assignment,
        machines: Machines,
        notify: Callable[[str], None],
        objects: Path | None,
    ) -> None:
        self._stack = stack
        self._assignment = assignment
        self._machines = replace(machines, tries_first=False)
        self._notify = notify
        self._objects = objects
        self._own: dict[str, OwnProgram] = {}
        self.accepting: set[str] = set()  # the cases on which the judge has accepted something

    @cached_property
    def _evaluator(self) -> Evaluator:
        return self._stack.enter_context(open_for_one(self._assignment, self._machines, self._notify))

    @property
    def width(self) -> int:
        return self._evaluator.scheduler.width

    def own(self, contender: Contender) -> OwnProgram:
        if contender.key not in self._own:
            self._own[contender.key] = OwnProgram(self._assignment, contender, self._objects)
        return self._own[contender.key]

    def takes_seed(self, contender: Contender) -> bool:
        return contender.reference is not None or self.own(contender).takes_seed

    def build(self, contenders: Iterable[Contender]) -> None:
        programs = dict.fromkeys(self.own(each) for each in contenders if each.source)
        calls = [(None, partial(each.build, self._evaluator)) for each in programs if not each.is_built]
        if calls:
            list(self._evaluator.side_by_side(calls, self._evaluator.jobs_at_once))

    def limits(self, contender: Contender, case: BenchCase) -> dict[str, float]:
        """The reference has none, since it bounds itself."""
        return {} if contender.reference else self._assignment.limits_of(case.loaded.settings).model_dump()

    def run(self, wanted: Sequence[Wanted]) -> Iterator[Run]:
        """Yield the runs as they end. They start in the given order."""
        if wanted:
            self.build(each.contender for each in wanted)
            calls = ((None, partial(self._run, each, self._job(each))) for each in wanted)
            yield from (run for _, run in self._evaluator.side_by_side(calls, self._evaluator.jobs_at_once))

    def _job(self, wanted: Wanted) -> Job:
        reference = wanted.contender.reference
        if not reference:
            return self.own(wanted.contender).job(wanted.seed)
        program: Program = replace(reference, flags=(*reference.flags, f"--seed={wanted.seed}"))
        return Job(self._assignment, program)

    def _run(self, wanted: Wanted, job: Job) -> Run:
        case = shuffled_case(wanted.case.loaded, wanted.seed) if wanted.is_copy else wanted.case.loaded
        task = task_for(job.assignment, job.program, case)
        task = replace(task, limits=task.limits.model_copy(update={"log_kb": _LOG_KB}))
        evaluation = self._evaluator.evaluate_to_the_end(replace(job, task=task), case)
        if evaluation.is_accepted:
            self.accepting.add(wanted.case.name)
        judged = judged_run(self._assignment, case, [evaluation], self.accepting.copy())
        result = judged.result
        if result.verdict == "grader_error":
            raise SetupError(
                f"{wanted.contender.name} on {wanted.case.name}: {result.message}\n{judged.traceback}".strip()
            )
        printed = printed_figures(judged.run.log)
        return Run(
            program=wanted.contender.key,
            case=wanted.case.name,
            case_key=wanted.case.key,
            shape_key=wanted.case.shape_key,
            ratio=wanted.case.ratio,
            is_search=wanted.case.is_search,
            seed=wanted.seed,
            is_seeded=self.takes_seed(wanted.contender),
            is_copy=wanted.is_copy,
            limits=self.limits(wanted.contender, wanted.case),
            verdict=result.verdict,
            message="" if result.ok else result.message,
            log="" if result.ok or result.faults else "\n".join(log_tail(judged.run.log)),
            objective=result.objective,
            solution=judged.solution_digest if result.ok else "",
            figures=dict(result.figures),
            printed=printed.once,
            curves=printed.curves,
            axes=printed.axes,
            wall_seconds=result.wall_seconds or 0,
            cpu_seconds=result.cpu_seconds or 0,
            peak_mb=result.peak_mb or 0,
            large_stack_mb=judged.run.large_stack_mb,
            host=evaluation.outcome.machine.host,
            time=now(),
        )


@contextmanager
def open_runner(
    assignment: Assignment, machines: Machines, notify: Callable[[str], None], objects: Path | None = None
) -> Iterator[Runner]:
    with ExitStack() as stack:
        yield Runner(stack, assignment, machines, notify, objects)
