"""All that one student may see. Their page, feedback, `show --out` and Gradescope's results use nothing else.

Each value is chosen here by name, and each text that a person wrote has the classmates taken out.
Of a hidden case a student sees only how their own run ended, and its points.
"""

import json
import shlex
from collections import defaultdict
from collections.abc import Callable, Iterator
from dataclasses import dataclass, field, replace

from pdgrade._grader.common.findings import counted
from pdgrade._grader.common.notes import Note
from pdgrade._grader.common.student_ids import StudentId
from pdgrade._grader.common.verdicts import Verdict
from pdgrade._grader.config.schema import Assignment, CaseSettings
from pdgrade._grader.config.student_settings import StudentSettings
from pdgrade._grader.export.redaction import Redactor
from pdgrade._grader.scoring.case_scores import CaseScoring
from pdgrade._grader.scoring.class_scoring import StudentResult
from pdgrade._grader.scoring.leaderboard import Leaderboard
from pdgrade._grader.scoring.quality import has_area_term
from pdgrade._grader.scoring.results import Result, figure, located
from pdgrade._grader.scoring.totals import Line
from pdgrade._grader.store.queries import Store
from pdgrade._grader.store.rows import Assessment, GradeChange, StoredRun, Submission

Redact = Callable[[str], str]

_BEFORE_ANY_RUN = ("missing", "bad_archive", "build_failed")


@dataclass(frozen=True)
class Measures:
    seconds: float
    cpu_seconds: float
    megabytes: float
    threads: int


@dataclass(frozen=True)
class RunView:
    """One run on an open case."""

    stored: StoredRun  # by which its output and its picture are found
    counts: bool
    verdict: Verdict
    objective: float | None
    failure: str
    faults: list[str]
    warnings: list[str]
    command: str
    folder: str
    log: Callable[[], str]
    checker_log: str
    checker_says: str
    is_disputed: bool


@dataclass(frozen=True)
class CaseView:
    name: str
    is_hidden: bool
    is_open: bool  # a hidden case is so only if the TA asks
    is_bonus: bool
    weight: float  # as a fraction of all the weights
    verdict: Verdict
    figures: dict[str, float]  # the graded one first
    measures: Measures | None
    points: float | None
    maximum: float
    adds: Line | None  # to the score
    # The rest is empty unless the case is open.
    message: str = ""
    reference: float | None = None  # its graded figure
    explanation: list[str] = field(default_factory=list)
    runs: list[RunView] = field(default_factory=list)

    @property
    def run(self) -> RunView | None:
        return next((run for run in self.runs if run.counts), None)


@dataclass(frozen=True)
class BuildView:
    verdict: Verdict
    seconds: float
    command: str
    folder: str
    compiler: str
    program: str
    message: str
    log: str


@dataclass(frozen=True)
class Change:
    time: str
    old: float | None
    new: float | None
    why: str


@dataclass(frozen=True)
class StudentView:
    id: str
    name: str
    is_student: bool
    is_enrolled: bool
    partners: list[str]
    source: str
    is_late: bool
    failure: tuple[Verdict, str] | None  # that kept it from running at all
    findings: list[tuple[str, str]]  # each with its code
    settings: list[str]  # their own, as the TA wrote them
    reason: str
    build: BuildView | None
    cases: list[CaseView]
    score: float | None
    total: float | None
    out_of: float | None
    rank: int | None
    waits_for_formula: bool
    extras: list[Line]  # the steps from the score to the grade
    comments: list[str]
    history: list[Change]

    @property
    def is_owed(self) -> bool:
        return any(case.verdict == "grader_error" for case in self.cases)


class StudentViews:
    """`show_hidden` opens the hidden cases. `for_ta` keeps the classmates, and all findings and changes."""

    def __init__(
        self, store: Store, leaderboard: Leaderboard, *, show_hidden: bool = False, for_ta: bool = False
    ) -> None:
        self._store = store
        self._leaderboard = leaderboard
        self._assignment = leaderboard.assignment
        self._for_ta = for_ta
        self._closed = {case.name for case in self._assignment.cases if case.hidden and not show_hidden}
        submissions = [student.submission for student in leaderboard.students]
        self._redactor = Redactor([] if for_ta else submissions, _course_words(self._assignment))
        self._reference = next((row for row in leaderboard.rows if not row.submission.is_student), None)
        self._groups: dict[str, list[Submission]] = defaultdict(list)
        for submission in submissions:
            self._groups[submission.runs_as].append(submission)
        # What changed before the release was the TA's own work in progress.
        since = "" if for_ta else store.gradebook.first_release_time()
        self._history: dict[StudentId | None, list[GradeChange]] = defaultdict(list)
        for change in store.gradebook.history():
            if change.time >= since:
                self._history[change.student].append(change)

    def of(self, student: StudentResult) -> StudentView:
        entry = student.submission
        group = self._groups[entry.runs_as]
        redact = self._redactor.sparing(group)
        settings = self._assignment.overrides_of(entry.owner)
        failed = next((each for each in student.results.values() if each.verdict in _BEFORE_ANY_RUN), None)
        notes = [note for note in student.notes if self._for_ta or note.audience != "ta"]
        return StudentView(
            id=entry.id,
            name=entry.name,
            is_student=entry.is_student,
            is_enrolled=entry.enrolled,
            partners=[member.id for member in group if member.id != entry.id],
            source=redact(entry.source),
            is_late=student.is_late,
            failure=(failed.verdict, redact(failed.brief)) if failed else None,
            findings=[(note.code, note.message if self._for_ta else redact(note.text)) for note in notes],
            settings=list(map(redact, _setting_lines(settings))),
            reason=redact(self._assignment.settings_of(entry.student).reason or settings.reason),
            build=self._build(student, redact),
            cases=[self._case(student, at, case, redact) for at, case in enumerate(self._assignment.cases)],
            score=student.score,
            total=student.total,
            out_of=self._leaderboard.full_grade(student),
            rank=student.rank,
            waits_for_formula=bool(student.troubles),
            extras=[(redact(why), points) for why, points in student.extras.values()],
            comments=list(map(redact, student.marks.comments)),
            history=[self._change(change, redact) for change in self._history[entry.student]],
        )

    def _build(self, student: StudentResult, redact: Redact) -> BuildView | None:
        build = student.build
        # A fault of the grader speaks of the TA's machine.
        if not build or (build.verdict == "grader_error" and not self._for_ta):
            return None
        return BuildView(
            verdict=build.verdict,
            seconds=build.seconds,
            command=redact(shlex.join(build.command)),
            folder=redact(student.submission.prepared.build_folder),
            compiler=build.compiler,
            program=redact(build.program),
            message=redact(build.message),
            log=redact(build.log),
        )

    def _case(self, student: StudentResult, place: int, case: CaseSettings, redact: Redact) -> CaseView:
        scoring = self._leaderboard.cases[case.name]
        result = student.results[case.name]
        is_open = case.name not in self._closed
        view = CaseView(
            name=case.name,
            is_hidden=case.hidden,
            is_open=is_open,
            is_bonus=bool(case.bonus),
            weight=case.weight / (sum(other.weight for other in self._assignment.cases) or 1),
            verdict=result.verdict,
            figures=self._figures(scoring, result, is_open),
            measures=_measures(result),
            points=student.scores[case.name].points,
            maximum=scoring.maximum,
            adds=student.case_lines[place] if student.case_lines else None,
        )
        if not is_open or (result.verdict == "grader_error" and not self._for_ta):
            return view
        reference = self._reference if student.submission.is_student else None
        return replace(
            view,
            message=redact(result.message),
            reference=scoring.graded(reference.results[case.name]) if reference else None,
            explanation=[
                *_normalisation(self._assignment, scoring, result),
                *student.scores[case.name].lines,
            ],
            runs=[self._run(each, result, redact) for each in result.each_run],
        )

    def _figures(self, scoring: CaseScoring, result: Result, is_open: bool) -> dict[str, float]:
        """A course's checker may print any figure of the case, so a hidden one has only what is graded."""
        names = ["area", "wirelength"] if has_area_term(self._assignment) else []
        if is_open:
            names += [
                scoring.objective,
                *(self._assignment.figure_names if self._assignment.is_external else ()),
            ]
        known = {**result.figures, scoring.objective: result.objective}
        figures = {scoring.graded_name: scoring.graded(result)}
        figures |= {name: known.get(name) for name in names if name not in figures}
        return {name: value for name, value in figures.items() if result.ok and value is not None}

    def _run(self, result: Result, counting: Result, redact: Redact) -> RunView:
        run = result.run
        assert run
        counts = run is counting.run
        checker = result.checker
        # A checker that only cross-checks has no say, so its text matters only where it disagrees.
        if not (self._assignment.is_external or result.disputed or self._for_ta):
            checker = None
        return RunView(
            stored=run,
            counts=counts,
            verdict=result.verdict,
            objective=result.objective,
            failure=redact(result.failure.text) if result.failure else "",
            faults=[redact(located(fault)) for fault in result.faults],
            warnings=[redact(located(warning)) for warning in (counting if counts else result).warnings],
            command=redact(shlex.join(run.command)),
            folder=redact(run.folder),
            log=lambda: redact(self._store.measurements.log(run)),
            checker_log=redact(checker.log) if checker else "",
            checker_says=redact(_in_words(checker)) if checker else "",
            is_disputed=result.disputed,
        )

    def _change(self, change: GradeChange, redact: Redact) -> Change:
        reasons = dict.fromkeys(map(self._reason, change.reasons))
        return Change(change.time, change.old, change.new, redact("; ".join(reasons)))

    def _reason(self, reason: Note) -> str:
        if self._closed.isdisjoint(reason.data.get("cases", ())):
            return reason.text
        return "results changed, on a hidden case too"


def _measures(result: Result) -> Measures | None:
    if result.wall_seconds is None or result.verdict == "grader_error":
        return None
    threads = (result.run.threads or 0) if result.run else 0
    return Measures(result.wall_seconds, result.cpu_seconds or 0, result.peak_mb or 0, threads)


def _in_words(checker: Assessment) -> str:
    if checker.trouble:
        return f"The course's checker gave no verdict: {checker.trouble}"
    return (
        f"The course's checker {'accepted' if checker.is_legal else 'refused'} the output."
        if checker.check
        else ""
    )


def _normalisation(assignment: Assignment, scoring: CaseScoring, result: Result) -> Iterator[str]:
    """Yield the sentence that says what a normalised cost is, if that is the graded figure."""
    if scoring.bounds and result.ok:
        shortest, longest, smallest, largest = map(figure, scoring.bounds)
        alpha = assignment.options_of(scoring.case).alpha or 0
        yield (
            f"The normalised cost is {alpha:.0%} area and {1 - alpha:.0%} wirelength. "
            f"Area counts from 0 at {smallest} to 1 at {largest}, "
            f"and wirelength from 0 at {shortest} to 1 at {longest}."
        )


def _course_words(assignment: Assignment) -> str:
    """Return the names of the course's own cases, files and commands, which every student's text may hold."""
    words = [assignment.intake.readme, assignment.intake.report, assignment.intake.root]
    words += [assignment.build.program, *assignment.build.command, *assignment.run.command]
    words += [name for case in assignment.cases for name in (case.name, *(path.name for path in case.inputs))]
    return " ".join(words)


def _setting_lines(settings: StudentSettings) -> Iterator[str]:
    """Yield the student's own settings as the TA wrote them, without the sandbox's paths and values."""
    given: dict[str, object] = {
        "upload": settings.upload or None,
        "root": settings.root,
        "report": settings.report or None,
    }
    for table in ("build", "run", "limits"):
        own = getattr(settings, table).model_dump(exclude_unset=True)
        given |= {f"{table}.{key}": value for key, value in own.items()}
    for key, value in given.items():
        if isinstance(value, float):
            yield f"{key} = {figure(value)}"
        elif value is not None:
            text = " ".join(value) if isinstance(value, list) else value
            yield f"{key} = {json.dumps(text, ensure_ascii=False)}"
    folders = settings.sandbox.read_only
    if folders:
        yield f"{counted(len(folders), 'more folder')} of the grading machine could be read"
    if settings.sandbox.env:
        yield f"set in the environment: {', '.join(settings.sandbox.env)}"
