"""One student's build and runs, as text and as files, for answering an appeal."""

import shlex
from collections.abc import Callable, Iterator, Sequence

from pdgrade._grader.common.errors import InputError, unknown
from pdgrade._grader.common.findings import counted, printable
from pdgrade._grader.common.notes import Note
from pdgrade._grader.config.schema import CaseSettings
from pdgrade._grader.export.file_sets import FileSet, safe_name, unzipped
from pdgrade._grader.export.repeat_script import RepeatedRun, repeat_script, run_folder
from pdgrade._grader.export.students import own_findings
from pdgrade._grader.export.tables import decimals
from pdgrade._grader.intake.source_tree import File
from pdgrade._grader.scoring.class_scoring import StudentResult
from pdgrade._grader.scoring.leaderboard import Leaderboard
from pdgrade._grader.scoring.results import Result, figure, located
from pdgrade._grader.store.queries import Store
from pdgrade._grader.store.rows import StoredRun

_LOG_LINES = 15


class Appeal:
    """What is stored about one student. Without `show_hidden`, hidden cases give only their points."""

    def __init__(
        self,
        store: Store,
        leaderboard: Leaderboard,
        student: StudentResult,
        case: str | None,
        show_hidden: bool,
    ) -> None:
        self._store = store
        self._leaderboard = leaderboard
        self._student = student
        self._assignment = leaderboard.assignment.for_student(student.submission.owner)
        cases = self._assignment.cases
        self._hidden = [c.name for c in cases if c.hidden and not show_hidden]
        if case in self._hidden:
            raise InputError(f"{case} is a hidden case; pass --show-hidden to see it")
        self._cases = [c for c in cases if c.name not in self._hidden and case in (None, c.name)]
        if case and not self._cases:
            raise InputError(unknown("case", case, [c.name for c in cases if c.name not in self._hidden]))

    def summary(self, *, for_ta: bool) -> str:
        """Describe the submission, its build and runs, and its grade. Only the TA gets review items."""
        notes = self._student.notes if for_ta else own_findings(self._student)
        parts = [self._submission(notes), self._build(for_ta)]
        parts += [self._case(case, for_ta) for case in self._cases]
        parts += [self._grade(), self._history()]
        return printable("\n\n".join(filter(None, map("\n".join, parts)))) + "\n"

    def files(self, redact: Callable[[str], str]) -> FileSet:
        """Return the summary, the source as built, the logs, the inputs and outputs, and run.sh.

        `redact` takes other students' names out of the summary.
        """
        submission = self._student.submission
        build = self._student.build
        store = self._store
        files = {"summary.txt": _text_file(redact(self.summary(for_ta=False)))}
        if build:
            files["build.log"] = _text_file(build.log)
        case_files = store.case_files(self._assignment)
        repeated = []
        for case in self._cases:
            for text in case_files[case.name].texts:
                files[f"cases/{safe_name(case.name)}/input/{text.name}"] = File(text.data)
            counting = self._student.results[case.name]
            for number, result in enumerate(counting.each_run, 1):
                run = result.run
                assert run
                folder = run_folder(case, number)
                files[f"{folder}/log.txt"] = _text_file(store.measurements.log(run))
                if run.has_output:
                    files[f"{folder}/output.txt"] = File(store.measurements.output(run))
                if result.checker and result.checker.log:
                    files[f"{folder}/checker.txt"] = _text_file(result.checker.log)
                if run is counting.run:
                    repeated.append(RepeatedRun(case, case_files[case.name], run, number))
        if submission.has_tree:
            source = self._source()
            files |= {f"source/{path}": file for path, file in source.items()}
            script = repeat_script(self._assignment, submission, build, source, repeated)
            files["run.sh"] = File(script.encode(errors="replace"), executable=True)
        return files

    def _source(self) -> FileSet:
        """Return the stored tree with the repairs that the build made."""
        source = unzipped(self._store.sources.packed_tree(self._student.submission.prepared.tree_key))
        for path, text in (self._student.build.edits if self._student.build else {}).items():
            executable = source.pop(path, File(b"")).executable
            if text is not None:
                source[path] = File(text.encode("latin-1"), executable)
        return source

    def _submission(self, notes: Sequence[Note]) -> Iterator[str]:
        submission = self._student.submission
        yield f"{submission.id} {submission.name}".strip() + f": {self._assignment.title}"
        if submission.source:
            yield f"  Submitted: {submission.source}{' (late)' if self._student.is_late else ''}"
        if submission.prepared.failure:
            yield f"  {submission.verdict}: {submission.prepared.failure.text}"
        own = self._assignment.overrides_of(submission.owner)
        tables = sorted(own.model_fields_set - {"reason"})
        if tables:
            yield f"  Own settings: {', '.join(tables)}. {own.reason}".rstrip()
        yield from (f"  Finding ({note.code}): {note.message}" for note in notes)

    def _build(self, for_ta: bool) -> Iterator[str]:
        build = self._student.build
        if not build:
            return
        yield f"Build: {build.verdict}, {build.seconds:.2f} s"
        if build.command:
            folder = self._student.submission.prepared.build_folder
            yield f"  Command: {shlex.join(build.command)}    (in {folder})"
        facts = {"Compiler": build.compiler, "Program": build.program, "Cause": build.message}
        if for_ta and build.failure:
            facts["To mend"] = build.failure.setting or build.failure.advice
        yield from (f"  {name}: {text}" for name, text in facts.items() if text)
        if build.verdict != "ok":
            yield from _tail(build.log, "  ")

    def _case(self, case: CaseSettings, for_ta: bool) -> Iterator[str]:
        result = self._student.results[case.name]
        score = self._student.scores[case.name]
        maximum = self._leaderboard.cases[case.name].maximum
        points = (
            "no points yet" if score.points is None else f"{score.points:.2f} of {figure(maximum)} points"
        )
        yield f"Case {case.name}{' (hidden)' if case.hidden else ''}: {result.verdict}, {points}"
        if result.run is None:
            yield f"  {result.message}"
        yield from (f"  {line}" for line in score.lines)
        for number, each in enumerate(result.each_run, 1):
            counts = ", which counts" if each.run is result.run and result.repeats else ""
            yield from self._run(each, f"Run {number}{counts}", for_ta)

    def _run(self, result: Result, title: str, for_ta: bool) -> Iterator[str]:
        run = result.run
        assert run
        facts: list[str] = [result.verdict]
        if result.objective is not None:
            facts.append(f"{self._assignment.objective_name} {figure(result.objective)}")
        if run.wall_seconds is not None:
            facts.append(f"{decimals(run.wall_seconds)} s ({decimals(run.cpu_seconds)} s of CPU)")
            facts += [f"{run.peak_mb or 0:.0f} MB", f"exit code {run.exit_code}"]
        if run.threads:
            facts.append(counted(run.threads, "thread"))
        yield f"  {title}: {', '.join(facts)}"
        yield from (f"    {line}" for line in _details(result, run, for_ta))
        if not result.ok:
            yield from _tail(self._store.measurements.log(run), "    ")

    def _grade(self) -> Iterator[str]:
        student = self._student
        if student.total is None:
            yield "Grade: none yet, since " + (
                "a formula fails" if student.troubles else "runs are still owed"
            )
        else:
            yield f"Grade: {decimals(student.total)}"
            by_case = dict(zip(student.results, student.case_lines, strict=True))
            lines = [line for name, line in by_case.items() if name not in self._hidden]
            if self._hidden:
                points = sum(by_case[name][1] for name in self._hidden)
                lines.append((counted(len(self._hidden), "hidden case"), points))
            yield from (f"  {points:+8.2f}  {why}" for why, points in (*lines, *student.extras.values()))
        yield from (f"  Comment: {comment}" for comment in student.marks.comments)

    def _history(self) -> Iterator[str]:
        own = self._student.submission.student
        changes = [change for change in self._store.gradebook.history() if change.student == own]
        yield "History:" if changes else "History: the grade has not changed"
        for change in changes:
            old, new = (decimals(total) or "none" for total in (change.old, change.new))
            reasons = dict.fromkeys(map(self._without_hidden, change.reasons))
            yield f"  {change.time}  {old} -> {new}: {'; '.join(reasons)}"

    def _without_hidden(self, reason: Note) -> str:
        names_one = any(name in self._hidden for name in reason.data.get("cases", ()))
        return "results changed, on a hidden case too" if names_one else reason.text


def _details(result: Result, run: StoredRun, for_ta: bool) -> Iterator[str]:
    if run.command:
        yield f"Command: {shlex.join(run.command)}    (in {run.folder})"
    if run.limits:
        yield f"Limits: {figure(run.limits['seconds'])} s, {figure(run.limits['memory_mb'])} MB"
    if for_ta:
        yield f"Machine: {run.machine.host}, {run.machine.cpu_model}"
    if result.failure:
        yield result.failure.text
    yield from map(located, result.faults)
    yield from (f"Warning: {located(warning)}" for warning in result.warnings)
    if for_ta:
        yield from (f"To review: {note.message}" for note in run.notes)
    if result.checker and result.checker.trouble:
        yield f"The course's checker gave no verdict: {result.checker.trouble}"
    elif result.checker and result.checker.check:
        yield f"The course's checker {'accepted' if result.checker.is_legal else 'refused'} the output."


def _tail(log: str, indent: str) -> list[str]:
    return [f"{indent}| {line[:300]}" for line in log.splitlines()[-_LOG_LINES:]]


def _text_file(text: str) -> File:
    return File(text.encode(errors="replace"))
