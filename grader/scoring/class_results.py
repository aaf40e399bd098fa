"""The results of a stored class, and of the class that was released."""

from collections.abc import Iterable, Iterator, Sequence
from dataclasses import replace
from functools import cache, cached_property

from pdgrade._grader.common.findings import Finding
from pdgrade._grader.common.notes import note
from pdgrade._grader.config.run_settings import Keep
from pdgrade._grader.scoring.checker_doubts import Rejection, doubts
from pdgrade._grader.scoring.results import NOT_RUN, Result, failed, obstacle, of_repeats, result_of
from pdgrade._grader.store.queries import Store
from pdgrade._grader.store.rows import Assessment, Grading, Release, Slot, StoredCase, StoredRun, Submission
from pdgrade._grader.store.serving import Serving

_RETRIED = Finding("retried", "it was run a second time, alone on the machine")


def released_name(release: Release, case: StoredCase) -> str | None:
    """Return what a case was called at the release, or None if it was added or mended since."""
    alike = [name for name, identity in release.cases.items() if identity == case.identity]
    return case.name if case.name in alike else next(iter(alike), None)


class ClassResults:
    """Reads the facts once, and gives each result as today's settings have it."""

    def __init__(self, store: Store, grading: Grading) -> None:
        self._assignment = grading.assignment
        self._assessments = cache(store.measurements.assessments)
        self.release = store.gradebook.release()
        self.cases = store.cases()
        self._serving = Serving(store.measurements, self.release)
        names = {case.name for case in grading.assignment.cases}
        self.slots = {
            (s.submission, s.case_name, s.for_scale): s for s in store.slots() if s.case_name in names
        }
        self._named = {name: self._released_name(name) for name in self.cases if name in names}
        self.build = cache(self._serving.build)

    def of(self, submission: Submission, case_name: str, label: str = "") -> Result:
        """`label` is that of the alternative which it belongs to, and which may cover only some cases."""
        build = self.build(submission.build_key)
        failure = obstacle(submission.prepared, submission.notes, build, self._assignment.score.forbid)
        if failure:
            return failed(failure)
        slot = self.slots.get((label, case_name, False)) or self.slots.get(
            (submission.runs_as, case_name, False)
        )
        if not (slot and build):
            return self._of_repeats(submission, case_name, [None], accept_crash=False)
        return self._of_repeats(
            submission, case_name, self._serving.repeats(slot), accept_crash=slot.accept_crash, keep=slot.keep
        )

    def released(self, case_name: str) -> Iterator[tuple[Submission, Result]]:
        """Yield the released class on a case: by its released runs, or else by its programs' new ones."""
        assert self.release
        name = self._named[case_name]
        seen = set()
        for entrant in self.release.entrants:
            submission = entrant.submission
            if submission.id in seen or (name and name not in entrant.runs):
                continue
            seen.add(submission.id)
            slot = self.slots.get((submission.id, case_name, True))
            build = slot and self._serving.build(slot.build_key, for_scale=True)
            runs: Sequence[StoredRun | None] = []
            if name:
                runs = [self._serving.runs[run_id] for run_id in entrant.runs[name]]
            elif slot and not (build and build.failure):
                runs = self._serving.repeats(slot)
            if build and build.failure:
                yield submission, failed(build.failure)
            elif runs:
                yield (
                    submission,
                    self._of_repeats(
                        submission, case_name, runs, accept_crash=entrant.accept_crash, keep=entrant.keep
                    ),
                )
            else:
                yield submission, Result("build_failed")

    @cached_property
    def counted_runs(self) -> list[tuple[str, StoredRun]]:
        """Every run that a result, the scale or a question rests on, with its case."""
        return self._runs_of(self.slots.values())

    def _runs_of(self, slots: Iterable[Slot]) -> list[tuple[str, StoredRun]]:
        """Return the runs of some slots, and those of the release."""
        runs: dict[tuple[str, int], StoredRun] = {}
        for slot in slots:
            runs |= {(slot.case_name, run.id): run for run in self._serving.repeats(slot) if run}
        for entrant in self.release.entrants if self.release else ():
            for case_name, name in self._named.items():
                ids = entrant.runs.get(name, []) if name else []
                runs |= {(case_name, run_id): self._serving.runs[run_id] for run_id in ids}
        return [(case_name, run) for (case_name, _), run in runs.items()]

    def assessment(self, case_name: str, run: StoredRun) -> Assessment | None:
        return self._assessments(self.cases[case_name].rules_key).get(run.id)

    def cross_check(self, case_name: str, run: StoredRun) -> Assessment | None:
        key = self.cases[case_name].checker_key
        return self._assessments(key).get(run.id) if key else None

    @cached_property
    def doubts(self) -> dict[tuple[str, int], str]:
        """Why not to believe the course's checker, by case and run. All its answers on the class decide."""
        if not (self._assignment.is_external and self._assignment.checker):
            return {}
        accepting = set()
        rejections = {}
        for case_name, run in self._runs_of(slot for slot in self.slots.values() if not slot.is_alternative):
            assessment = self.assessment(case_name, run)
            if assessment and assessment.is_legal:
                accepting.add(case_name)
            elif assessment and not assessment.is_firm:
                rejections[case_name, run.id] = Rejection(case_name, run.output_key or "", assessment)
        return dict(
            zip(
                rejections,
                doubts(self._assignment.checker, list(rejections.values()), accepting),
                strict=True,
            )
        )

    def _released_name(self, case_name: str) -> str | None:
        return released_name(self.release, self.cases[case_name]) if self.release else None

    def _of_repeats(
        self,
        submission: Submission,
        case_name: str,
        runs: Sequence[StoredRun | None],
        *,
        accept_crash: bool,
        keep: Keep = "median",
    ) -> Result:
        absent = note("no-files") if submission.without_files else NOT_RUN
        results = [
            self._result(submission, case_name, run, accept_crash) if run else failed(absent) for run in runs
        ]
        return of_repeats(results, self._assignment, keep)

    def _result(self, submission: Submission, case_name: str, run: StoredRun, accept_crash: bool) -> Result:
        assessment = self.assessment(case_name, run)
        doubt = self.doubts.get((case_name, run.id), "")
        result = result_of(run, assessment, accept_crash=accept_crash, doubt=doubt)
        warnings = result.warnings
        if not submission.is_student:
            # The reference may have had another alpha than the case's, and claims the cost at that one.
            warnings = [warning for warning in warnings if warning.code != "ignored-claim"]
        if run.alone:
            warnings = [*warnings, _RETRIED]
        checker = assessment if self._assignment.is_external else self.cross_check(case_name, run)
        return replace(result, warnings=warnings, run=run, checker=checker)
