"""The class as a grading finds it: the TA's files, the folder's uploads, and the facts that those add."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from pathlib import Path

from pdgrade._grader.common.errors import InputError
from pdgrade._grader.config.cases import LoadedCase, load_cases
from pdgrade._grader.config.loader import assignment_path, load_assignment
from pdgrade._grader.config.schema import Assignment
from pdgrade._grader.pipeline.alternatives import Alternatives
from pdgrade._grader.pipeline.class_runs import Progress
from pdgrade._grader.pipeline.collect import Collector
from pdgrade._grader.pipeline.folders import Visit, visit_folder
from pdgrade._grader.pipeline.mends import Mends, note_typed_days
from pdgrade._grader.pipeline.rescore import watch_inputs
from pdgrade._grader.scoring.score_files import read_score_files
from pdgrade._grader.store.keys import case_identity
from pdgrade._grader.store.queries import Store
from pdgrade._grader.store.rows import Grading, Look
from pdgrade._grader.store.tables import now
from pdgrade._grader.store.watched import WatchedInput, watch


@dataclass(frozen=True)
class Decisions:
    """The TA's files, all read before anything is done."""

    grading: Grading  # with no submissions yet
    home: Path  # the folder of the assignment file
    cases: list[LoadedCase]

    @property
    def assignment(self) -> Assignment:
        return self.grading.assignment


def read_decisions(assignment_file: Path, folder: Path, out: Path) -> Decisions:
    assignment = load_assignment(assignment_file)
    source = assignment_path(assignment_file).absolute()
    if not folder.exists():
        raise InputError(f"{folder}: no such folder or archive")
    if out.resolve() == folder.resolve():
        raise InputError("--out must not be the folder of the submissions")
    watched = watch_inputs(assignment, source, out)
    cases = load_cases(assignment, assignment.cases)
    grading = Grading(assignment, read_score_files(assignment), (), watched=watched)
    return Decisions(grading, source.parent, cases)


@dataclass(frozen=True)
class NewClass:
    """A class that is not the stored one yet."""

    grading: Grading
    alternatives: Alternatives
    visit: Visit
    look: Look
    mends: Mends

    def add_facts(self, store: Store) -> None:
        """Add them within the caller's transaction."""
        store.sources.add_sightings(self.visit.arrived, self.visit.departed)
        store.sources.add_look(self.look)
        store.sources.add_mends(self.mends.new)
        note_typed_days(store, self.grading)


def collect_class(
    decisions: Decisions,
    folder: Path,
    store: Store,
    scratch: Path,
    progress: Progress,
    *,
    remove: Sequence[str],
) -> NewClass:
    decided = decisions.grading
    cases = [case_identity(case.settings, case.files) for case in decisions.cases]
    collector = Collector(decided.assignment, decisions.home, store, cases)
    watched = _watched_folders(store, folder)
    visit = visit_folder(store, folder, decided.assignment.intake, scratch)
    visit = collector.with_removals(collector.with_unkept_replaced(visit), remove)
    entries = collector.entries(visit)
    submissions = collector.submissions(entries, progress.step)
    look = collector.look(visit)
    mends = Mends(collector.uploads, decided.watched, store.sources.sightings() + visit.arrived, look.visit)
    alternatives = Alternatives(collector.uploads, mends)
    doubts = collector.doubts(visit, entries)
    rows = {submission.student: submission for submission in submissions}
    for entry in entries:
        alternatives.add(entry, rows[entry.members[0].id])
        doubts += mends.doubts_about_time(entry)
    grading = replace(
        decided,
        submissions=submissions,
        started=now(),
        notices=visit.notices + collector.notices(submissions),
        watched=[*decided.watched, *watched],
        doubts=doubts,
        alternatives=alternatives.stored,
    )
    return NewClass(grading, alternatives, visit, look, mends)


def _watched_folders(store: Store, folder: Path) -> list[WatchedInput]:
    """Record this folder as it is now. The others that are still there stay as they were last graded."""
    results = store.folder
    stored = store.grading().watched if store.has_class else ()
    earlier = [each for each in stored if each.kind == "submissions" and each.find(results)]
    before = next((each for each in earlier if each.is_at(folder, results)), None)
    others = [each for each in earlier if each is not before]
    return [*others, watch("submissions", folder.resolve(), results, before)]
