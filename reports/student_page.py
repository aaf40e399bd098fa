"""A student's own page. It stands alone, and holds nothing of another student or of a hidden case's files."""

import json
import shlex
from collections import defaultdict
from collections.abc import Iterator
from dataclasses import dataclass, field, replace

from pdgrade._grader.common.findings import counted
from pdgrade._grader.common.student_ids import StudentId
from pdgrade._grader.common.verdicts import MEANING, REFERENCE, Verdict
from pdgrade._grader.config.schema import Assignment
from pdgrade._grader.config.student_settings import StudentSettings
from pdgrade._grader.scoring.class_scoring import StudentResult
from pdgrade._grader.scoring.leaderboard import Leaderboard
from pdgrade._grader.scoring.results import Result, figure, located
from pdgrade._grader.store.queries import Store
from pdgrade._grader.store.rows import GradeChange, Submission
from pdgrade._reports.drawings import Drawing, Drawings
from pdgrade._reports.facts import class_facts, limits_text
from pdgrade._reports.formatting import sentence
from pdgrade._reports.pseudonyms import given_pseudonyms
from pdgrade._reports.redaction import Redactor
from pdgrade._reports.rendering import render
from pdgrade._reports.views import Column, View

_BEFORE_ANY_RUN = ("missing", "bad_archive", "build_failed")


@dataclass(frozen=True)
class RunEvidence:
    """What a run left behind. Any of it could reveal a hidden case."""

    faults: list[str] = field(default_factory=list)
    warnings: list[str] = field(default_factory=list)
    drawing: Drawing = None
    command: str = ""
    folder: str = ""
    limits: str = ""
    log: str = ""
    checker_log: str = ""
    disputed: bool = False


@dataclass(frozen=True)
class CaseSection:
    case: Column
    verdict: Verdict
    summary: str  # how the run ended, in one sentence
    figures: dict[str, float]
    reference: float | None  # its graded figure
    measures: tuple[float | None, float | None, float | None]  # seconds, CPU seconds and megabytes
    points: float | None
    explanation: list[str]
    evidence: RunEvidence | None  # None for a hidden case


class StudentPages:
    """Renders students' pages. `show_hidden` treats hidden cases like the others."""

    def __init__(self, store: Store, leaderboard: Leaderboard, *, show_hidden: bool = False) -> None:
        self._store = store
        self._leaderboard = leaderboard
        self._show_hidden = show_hidden
        self._view = View(leaderboard)
        self._facts = class_facts(leaderboard, for_ta=False)
        self._cells = {row.label: row.cells for row in self._view.rows if row.kind != "past"}
        self._drawings = Drawings(store, leaderboard.assignment)
        submissions = [student.submission for student in leaderboard.students]
        self._redactor = Redactor(submissions, _course_words(leaderboard.assignment))
        self._aliases = given_pseudonyms(store.folder, [submission.id for submission in submissions])
        self._ranked = sum(s.rank is not None and s.submission.is_leader for s in leaderboard.rows)
        self._groups: dict[str, list[Submission]] = defaultdict(list)
        for submission in submissions:
            self._groups[submission.runs_as].append(submission)
        self._history: dict[StudentId | None, list[GradeChange]] = defaultdict(list)
        for change in store.gradebook.history():
            self._history[change.student].append(change)

    def html(self, student: StudentResult) -> str:
        """Return the whole page, which needs no other file."""
        entry = student.submission
        group = self._groups[student.submission.runs_as]
        settings = self._leaderboard.assignment.overrides_of(entry.owner)
        build = student.build if student.build and student.build.verdict != "grader_error" else None
        return render(
            "student.html",
            title=self._view.title,
            maximum=self._view.maximum,
            facts=self._facts,
            redact=self._redactor.sparing(group),
            student=student,
            is_owed=any(result.verdict == "grader_error" for result in student.results.values()),
            full_grade=self._leaderboard.full_grade(student),
            ranked=self._ranked,
            alias=self._aliases.get(entry.id),
            partners=[member.id for member in group if member.id != entry.id],
            failure=next((r for r in student.results.values() if r.verdict in _BEFORE_ANY_RUN), None),
            build=build,
            build_command=shlex.join(build.command) if build else "",
            notes=[note.text for note in student.notes if note.audience != "ta"],
            settings=list(_setting_lines(settings)),
            reason=self._leaderboard.assignment.settings_of(entry.student).reason or settings.reason,
            sections=[self._section(student, case) for case in self._view.cases],
            history=self._history[entry.student],
        )

    def _section(self, student: StudentResult, case: Column) -> CaseSection:
        result = student.results[case.name]
        score = student.scores[case.name]
        is_open = self._show_hidden or not case.hidden
        figures = self._cells[student.submission.id][case.name].figures
        if not is_open:
            # A course's checker may print any figure of the case.
            figures = {name: figures.get(name) for name in (case.graded_name, *case.details)}
        reference = self._cells.get(REFERENCE) if student.submission.is_student else None
        return CaseSection(
            case=case,
            verdict=result.verdict,
            summary=_summary(result, is_open),
            figures={name: value for name, value in figures.items() if value is not None},
            reference=reference[case.name].graded if reference else None,
            measures=(result.wall_seconds, result.cpu_seconds, result.peak_mb),
            points=score.points,
            explanation=[*self._normalisation(case), *score.lines] if result.ok else [],
            evidence=self._evidence(student, case) if is_open else None,
        )

    def _normalisation(self, case: Column) -> Iterator[str]:
        """Yield the sentence that says what a normalised cost is, if that is the graded figure."""
        scoring = self._leaderboard.cases[case.name]
        if scoring.bounds:
            shortest, longest, smallest, largest = map(figure, scoring.bounds)
            alpha = self._leaderboard.assignment.options_of(scoring.case).alpha or 0
            yield (
                f"The normalised cost is {alpha:.0%} area and {1 - alpha:.0%} wirelength. "
                f"Area counts from 0 at {smallest} to 1 at {largest}, "
                f"and wirelength from 0 at {shortest} to 1 at {longest}."
            )

    def _evidence(self, student: StudentResult, case: Column) -> RunEvidence:
        result = student.results[case.name]
        assignment = self._leaderboard.assignment
        run = result.run
        if not run or result.verdict == "grader_error":
            return RunEvidence()
        evidence = RunEvidence(
            faults=list(map(located, result.faults)),
            warnings=list(map(located, result.warnings)),
            drawing=self._drawings.of(case.name, run, name_all=False),
            command=shlex.join(run.command),
            folder=run.folder,
            limits=limits_text(run.limits) if run.limits else "",
            log=self._store.measurements.log(run),
            disputed=result.disputed,
        )
        if result.checker and (assignment.is_external or result.disputed):
            return replace(evidence, checker_log=result.checker.log)
        return evidence


def _course_words(assignment: Assignment) -> str:
    """Return the names of the course's own cases, files and commands, which every student's text may hold."""
    words = [assignment.intake.readme, assignment.intake.report, assignment.intake.root]
    words += [assignment.build.program, *assignment.build.command, *assignment.run.command]
    words += [name for case in assignment.cases for name in (case.name, *(path.name for path in case.inputs))]
    return " ".join(words)


def _summary(result: Result, is_open: bool) -> str:
    if result.verdict == "grader_error":
        return "This case has not been graded yet, through no fault of the submission."
    has_own_words = is_open and result.message and result.verdict not in ("ok", "illegal")
    return sentence(result.message) if has_own_words else MEANING[result.verdict]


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
