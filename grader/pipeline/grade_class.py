"""Grading a class: collect it, and then do whatever builds, runs and assessments the store lacks."""

from collections.abc import Callable, Collection, Iterator, Sequence
from contextlib import contextmanager, suppress
from dataclasses import dataclass, replace
from pathlib import Path

from pdgrade._grader.common.writing import write_file
from pdgrade._grader.config.cases import LoadedCase
from pdgrade._grader.intake.private_files import PrivateFiles
from pdgrade._grader.pipeline import planning
from pdgrade._grader.pipeline.class_runs import ClassRuns, Progress
from pdgrade._grader.pipeline.collect import refuse_to_replace_most
from pdgrade._grader.pipeline.evaluation import Evaluator, Machines, open_evaluator
from pdgrade._grader.pipeline.folders import folders_of
from pdgrade._grader.pipeline.new_class import Decisions, collect_class, read_decisions
from pdgrade._grader.pipeline.planning import Plan, Runner
from pdgrade._grader.pipeline.rescore import record_first_grades
from pdgrade._grader.pipeline.selection import Selection, Wishes
from pdgrade._grader.pipeline.stored_outputs import StoredOutputs
from pdgrade._grader.questions.uploads import is_in_question
from pdgrade._grader.running.jobs import BuildResult
from pdgrade._grader.running.sandbox.probe import check_isolation_name
from pdgrade._grader.running.sandbox.scratch import scratch_root
from pdgrade._grader.scoring.class_results import ClassResults
from pdgrade._grader.scoring.leaderboard import load_leaderboard
from pdgrade._grader.scoring.ntu import equivalent_alpha
from pdgrade._grader.scoring.quality import has_area_term
from pdgrade._grader.store.connection import FILE_NAME, grading_lock, was_graded
from pdgrade._grader.store.keys import case_identity
from pdgrade._grader.store.queries import Store, open_store
from pdgrade._grader.store.rows import Rerun, Slot, StoredCase, Submission
from pdgrade._grader.store.serving import Serving


@dataclass(frozen=True, kw_only=True)
class Settings(Wishes, Machines):
    replace: bool = False  # let another folder replace most of the class
    remove: Sequence[str] = ()  # students whose uploads from other folders are to stop counting
    grades_alternatives: bool = True  # False where nobody could answer a question


@dataclass(frozen=True)
class Forecast:
    """What a dry run found, once the builds were known."""

    builds: Sequence[tuple[Submission, BuildResult | None]]
    runs: int
    worst_seconds: float


def grade(
    assignment_file: Path,
    folder: Path,
    out: Path,
    settings: Settings,
    progress: Progress,
    on_start: Callable[[Store], None] = lambda store: None,
) -> Selection:
    """Build, run and judge every submission, reusing stored results. Return what was asked for.

    `on_start` is called when the store describes the new class, if there is work to do for it.
    """
    with _open_class(assignment_file, folder, out, settings, progress) as work:
        has_work = work.try_machines()
        work.store_class()
        if has_work:
            on_start(work.store)
        work.outputs.judge(will_run=has_work)
        if has_work:
            work.build()
            work.run_students()
        work.run_reference()
        if settings.grades_alternatives:
            work.run_alternatives()
            work.try_mends()
        work.outputs.cross_check()
        return work.selection


def dry_run(
    assignment_file: Path, folder: Path, out: Path, settings: Settings, progress: Progress
) -> Forecast:
    """Collect and build a class, and leave the stored one as it is."""
    with _open_class(assignment_file, folder, out, settings, progress) as work:
        work.try_machines()
        return work.forecast()


@contextmanager
def _open_class(
    assignment_file: Path, folder: Path, out: Path, settings: Settings, progress: Progress
) -> Iterator["_Class"]:
    check_isolation_name(settings.isolation)
    decisions = read_decisions(assignment_file, folder, out)
    was_removed = was_graded(out) and not (out / FILE_NAME).exists()
    with grading_lock(out), scratch_root() as scratch, open_store(out, create=True) as store:
        if was_removed:
            with suppress(FileNotFoundError):
                write_file(out / "grades.old.csv", (out / "grades.csv").read_bytes())
            progress.notify(
                f"{out / FILE_NAME} was removed, so this grading starts afresh. "
                "Work from other folders, a release and the history of grades no longer count. "
                "The last grades are kept in grades.old.csv."
            )
        earlier = (place.find(out) for place in folders_of(store.sources.sightings()))
        private = [folder.resolve(), out.resolve(), scratch, *filter(None, earlier)]
        for notice in PrivateFiles(decisions.assignment, private).notices():
            progress.notify(notice)
        with open_evaluator(decisions.assignment, settings, progress.notify, private) as evaluator:
            if evaluator.checker:
                evaluator.checker.try_sample(decisions.cases)
            record_first_grades(store)
            yield _Class(decisions, folder, store, evaluator, settings, scratch, progress)


class _Class:
    """The class that a grading is about to make the stored one, and the steps of that grading."""

    def __init__(
        self,
        decisions: Decisions,
        folder: Path,
        store: Store,
        evaluator: Evaluator,
        settings: Settings,
        scratch: Path,
        progress: Progress,
    ) -> None:
        self.store = store
        self._decisions = decisions
        self._evaluator = evaluator
        self._settings = settings
        self._scratch = scratch
        self._progress = progress
        self._release = store.gradebook.release()
        self._new = collect_class(decisions, folder, store, scratch, progress, remove=settings.remove)
        self._grading = self._new.grading
        self._alternatives = self._new.alternatives
        if not settings.replace:
            refuse_to_replace_most(store, folder, self._new.visit, self._grading.submissions)
        assignment = decisions.assignment
        self.selection = Selection(settings, assignment, self._grading.submissions)
        self.outputs = StoredOutputs(store, decisions.cases, evaluator, progress.step)
        self._students = planning.class_runners(self._grading.submissions, assignment, decisions.cases)
        self._students += planning.released_runners(
            self._release, assignment, decisions.cases, decisions.home
        )
        self._illegal = self._illegal_runs() if settings.rerun_failed else set()
        self._earlier_tries = self._slots_of_tries()
        # Under NTU's floorplan points, what the reference should minimise follows from the class's results.
        self._follows_scale = bool(assignment.score.points.ntu) and has_area_term(assignment)
        self._runs, self._plan = self._make_plan([] if self._follows_scale else decisions.cases)

    def try_machines(self) -> bool:
        """Return whether there is work. A machine that fails its trial stops it before any grade changes."""
        serving = self._serving()
        is_owed = self._runs.owed_builds(serving) or self._runs.owed_runs(self._plan.slots, serving)
        return bool((is_owed or self._settings.asks_again) and self._evaluator.scheduler)

    def store_class(self) -> None:
        """Add the new facts, and make this the class that the store describes."""
        with self.store.transaction():
            self._new.add_facts(self.store)
            self.store.set_grading(self._grading)
            self.store.set_cases([self._stored_case(case) for case in self._decisions.cases])
            self.store.set_plan(*self._plan)
        self._aim_reference()
        reruns = self._reruns() if self._settings.asks_again or self._settings.undo_rerun else []
        self.store.measurements.add_reruns(reruns)
        if self._settings.undo_rerun and not reruns:
            self._progress.notify(
                "There is no rerun to undo" + (" since the release." if self._release else ".")
            )

    def build(self) -> None:
        self._runs.build(self._runs.owed_builds(self._serving()), self._evaluator, self._progress)

    def run_students(self) -> None:
        self._run([slot for slot in self._plan.slots if not (self._follows_scale and slot.is_reference)])

    def run_reference(self) -> None:
        """Run a reference that had to wait for the class. Any other has run with the students."""
        if self._follows_scale:
            self._aim_reference()
            self._run([slot for slot in self._plan.slots if slot.is_reference])

    def run_alternatives(self) -> None:
        """Grade what would count under the other answer to each question."""
        if not (self._grading.alternatives or self._ships_an_output()):
            return
        results = ClassResults(self.store, self._grading)
        self._add_stored_answers(results)
        if not self._grading.alternatives:
            return
        wanted = {
            each.label for each in self._grading.alternatives if is_in_question(each, self._grading, results)
        }
        self._run_alternatives(wanted, " others")

    def try_mends(self) -> None:
        """Try other settings on the submissions that fail, so that only one that works is suggested."""
        results = ClassResults(self.store, self._grading)
        searches = self._alternatives.mend_searches(
            self.store, self._grading.submissions, self._decisions.cases, results
        )
        going = self._alternatives.add_next_tries(searches, None)
        while going:
            self._store_alternatives()
            self._run_alternatives(
                {each.label for each in self._grading.alternatives[-len(going) :]}, " mends"
            )
            going = self._alternatives.add_next_tries(going, ClassResults(self.store, self._grading))

    def forecast(self) -> Forecast:
        """Build, and count the runs that a grading would do."""
        for notice in self._grading.notices:
            self._progress.notify(notice)
        self._runs, self._plan = self._make_plan(self._decisions.cases)
        reruns = [] if self._settings.undo_rerun else self._reruns()
        self.store.measurements.add_reruns(rerun for rerun in reruns if rerun.kind == "build")
        self.build()
        serving = self._serving([rerun for rerun in reruns if rerun.kind == "run"])
        seconds = [
            self._runs.worst_seconds(owed.slot) for owed in self._runs.owed_runs(self._plan.slots, serving)
        ]
        # No core is idle until the last run has started.
        width = self._evaluator.scheduler.width if seconds else 1
        worst = sum(seconds) / width + max(seconds, default=0) * (1 - 1 / width)
        builds = [(each, serving.build(each.build_key)) for each in self._grading.submissions]
        return Forecast(builds, len(seconds), worst)

    def _ships_an_output(self) -> bool:
        outputs = self.store.measurements.output_keys()
        trees = (each.prepared.tree_key for each in self._grading.submissions if each.has_tree)
        return any(outputs.intersection(self.store.sources.digests(tree).values()) for tree in trees)

    def _add_stored_answers(self, results: ClassResults) -> None:
        """Only the runs can show who is to be run again without their shipped outputs."""
        with self.store.transaction():
            if not self._alternatives.add_stored_answers(self._grading.submissions, results):
                return
        self._store_alternatives()

    def _run_alternatives(self, labels: Collection[str], stage: str) -> None:
        runners = [each for each in self._alternatives.runners(self._decisions.cases) if each.label in labels]
        runs = ClassRuns(self.store, runners, self.selection, self._decisions.home, self._scratch, stage)
        runs.build(runs.owed_builds(self._serving()), self._evaluator, self._progress)
        runs.run(runs.owed_runs(self._plan.slots, self._serving()), self._evaluator, self._progress)

    def _store_alternatives(self) -> None:
        self._grading = replace(self._grading, alternatives=self._alternatives.stored)
        self._runs, self._plan = self._make_plan(self._reference_cases)
        with self.store.transaction():
            self.store.set_grading(self._grading)
            self.store.set_plan(*self._plan)
        self.outputs.judge(will_run=False)

    def _make_plan(self, reference_cases: Sequence[LoadedCase]) -> tuple[ClassRuns, Plan]:
        self._reference_cases = reference_cases
        references = (each for each in self._grading.submissions if not each.is_student)
        runners = self._students + [
            Runner(each, self._decisions.assignment, reference_cases) for each in references
        ]
        planned = runners + self._alternatives.runners(self._decisions.cases)
        measurements = self.store.measurements
        measurements.add_programs(
            (each.submission.build_key, each.submission.program_key) for each in planned
        )
        plan = planning.plan(planned, measurements.series(), measurements.synonyms())
        return ClassRuns(self.store, runners, self.selection, self._decisions.home, self._scratch), plan

    def _aim_reference(self) -> None:
        """Give the reference the alpha that minimises the graded figure, as the scale now stands."""
        if not (self._follows_scale and self._decisions.assignment.reference.enabled):
            return
        scorings = load_leaderboard(self.store).cases
        cases = []
        for case in self._decisions.cases:
            bounds = scorings[case.settings.name].bounds
            options = case.files.options
            if bounds:
                options = replace(options, alpha=equivalent_alpha(bounds, options.alpha or 0))
            cases.append(replace(case, files=replace(case.files, options=options)))
        self._runs, self._plan = self._make_plan(cases)
        with self.store.transaction():
            self.store.set_plan(*self._plan)

    def _run(self, slots: Sequence[Slot]) -> None:
        self._runs.run(self._runs.owed_runs(slots, self._serving()), self._evaluator, self._progress)

    def _serving(self, pending: Sequence[Rerun] = ()) -> Serving:
        return Serving(self.store.measurements, self._release, pending)

    def _reruns(self) -> list[Rerun]:
        # A try may share its runs with a classmate who has the same code, and is graded by them.
        graded = {slot.series for slot in self._plan.slots if not slot.is_alternative}
        tries = [slot for slot in self._earlier_tries if slot.series not in graded]
        return self.selection.reruns([*self._plan.slots, *tries], self._serving(), self._illegal)

    def _slots_of_tries(self) -> list[Slot]:
        """Return the last grading's tries of mends, as their students' own, so that a rerun covers them."""
        if not (self.store.has_class and (self._settings.asks_again or self._settings.undo_rerun)):
            return []
        tries = (each for each in self.store.grading().alternatives if each.doubt.kind == "mend")
        students = {each.label: each.submissions[0].id for each in tries}
        slots = (slot for slot in self.store.slots() if slot.submission in students)
        return [replace(slot, submission=students[slot.submission]) for slot in slots]

    def _illegal_runs(self) -> set[int]:
        if not self.store.has_class:
            return set()
        results = ClassResults(self.store, self.store.grading())
        assessments = ((run, results.assessment(name, run)) for name, run in results.counted_runs)
        return {run.id for run, each in assessments if each and each.check and not each.is_legal}

    def _stored_case(self, case: LoadedCase) -> StoredCase:
        judge = self._evaluator.judge
        checker = self._evaluator.checker
        return StoredCase(
            name=case.settings.name,
            inputs=self.store.add_inputs(case.files),
            identity=case_identity(case.settings, case.files),
            rules_key=judge.key(case),
            checker_key=checker.key(case) if checker and checker is not judge else None,
        )
