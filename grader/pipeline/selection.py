"""Which of the owed work a grading does now, and which finished work it does again."""

from collections.abc import Collection, Iterator, Sequence
from dataclasses import dataclass

from pdgrade._grader.common.errors import InputError, unknown
from pdgrade._grader.common.student_ids import StudentId
from pdgrade._grader.common.verdicts import REFERENCE
from pdgrade._grader.config.schema import Assignment
from pdgrade._grader.store.rows import Rerun, Slot, StoredRun, Submission
from pdgrade._grader.store.serving import Serving, Work


@dataclass(frozen=True, kw_only=True)
class Wishes:
    """The options of `grade` that choose work, as they were typed."""

    only: Sequence[str] = ()
    cases: Sequence[str] = ()
    rerun: Sequence[str] = ()
    rerun_cases: Sequence[str] = ()
    rerun_failed: bool = False
    rerun_loaded: bool = False
    undo_rerun: bool = False

    @property
    def asks_again(self) -> bool:
        return bool(self.rerun or self.rerun_cases or self.rerun_failed or self.rerun_loaded)


class Selection:
    def __init__(self, wishes: Wishes, assignment: Assignment, submissions: Sequence[Submission]) -> None:
        """Raises InputError if a wish names nobody in the class, or no case."""
        if wishes.undo_rerun and wishes.asks_again:
            raise InputError("--undo-rerun goes with --only and --case, and with no other --rerun option")
        names = [case.name for case in assignment.cases]
        for name in (*wishes.cases, *wishes.rerun_cases):
            if name not in names:
                raise InputError(unknown("case", name, names))
        self._wishes = wishes
        self._rerun = _leaders(wishes.rerun, submissions)
        self._only = _leaders(wishes.only, submissions)
        if self._only:
            self._only |= self._rerun | (
                {REFERENCE} if assignment.score.points.names_the_reference else set()
            )

    def includes(self, submission: str, case_name: str | None = None) -> bool:
        cases = self._wishes.cases
        is_chosen_case = not cases or case_name in (None, *cases, *self._wishes.rerun_cases)
        return is_chosen_case and (not self._only or submission in self._only)

    def reruns(self, slots: Sequence[Slot], serving: Serving, illegal: Collection[int]) -> list[Rerun]:
        """Return the facts that the wishes add. `illegal` are the runs whose outputs were refused."""
        chosen = [
            slot for slot in slots if not slot.for_scale and self.includes(slot.submission, slot.case_name)
        ]
        request = serving.last_request + 1
        if self._wishes.undo_rerun:
            work = {each for slot in chosen for each in serving.work_of(slot)}
            if serving.is_released and not (self._only or self._wishes.cases):
                work = serving.set_aside  # also that of uploads and cases which are not today's
            return [Rerun(request, *each, set_aside=False) for each in sorted(_to_bring_back(work, serving))]
        again = (
            each
            for slot in chosen
            if self._wishes.asks_again
            for each in self._to_do_again(slot, serving, illegal)
        )
        return [Rerun(request, *each, set_aside=True) for each in dict.fromkeys(again)]

    def _to_do_again(self, slot: Slot, serving: Serving, illegal: Collection[int]) -> Iterator[Work]:
        build = serving.build(slot.build_key)
        if slot.submission in self._rerun or (self._wishes.rerun_failed and build and build.failure):
            yield from (work for work in serving.work_of(slot) - serving.set_aside if work[0] == "build")
        counting = filter(None, serving.repeats(slot))
        repeats = {run.repeat for run in counting if self._is_unwanted(slot, run, illegal)}
        yield from (("run", run.id) for run in serving.candidates(slot) if run.repeat in repeats)

    def _is_unwanted(self, slot: Slot, run: StoredRun, illegal: Collection[int]) -> bool:
        wishes = self._wishes
        is_named_student = slot.submission in self._rerun or not self._rerun
        is_named_case = slot.case_name in wishes.rerun_cases or not wishes.rerun_cases
        is_named = bool(self._rerun or wishes.rerun_cases) and is_named_student and is_named_case
        has_failed = bool(run.failure) or run.id in illegal
        was_loaded = any(note.code == "load" for note in run.notes)
        return is_named or (wishes.rerun_failed and has_failed) or (wishes.rerun_loaded and was_loaded)


def _to_bring_back(work: set[Work], serving: Serving) -> set[Work]:
    """Return the work that was set aside since the release, or else by the last request for any of it."""
    if serving.is_released:
        return work & (serving.set_aside - serving.set_aside_at_release)
    requests = [each for each in serving.reruns if each.set_aside and (each.kind, each.target) in work]
    last = {(each.kind, each.target) for each in requests if each.request == requests[-1].request}
    return last & serving.set_aside


def _leaders(names: Sequence[str], submissions: Sequence[Submission]) -> set[str]:
    """Return the ids under which these students' work is run."""
    by_id = {StudentId(submission.id): submission for submission in submissions}
    for name in names:
        if StudentId(name) not in by_id:
            raise InputError(unknown("submission", name, [submission.id for submission in submissions]))
    return {by_id[StudentId(name)].runs_as for name in names}
