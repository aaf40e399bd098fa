"""One student's build and runs, as text and as files, for answering an appeal."""

from collections.abc import Iterator

from pdgrade._grader.common.errors import InputError, unknown
from pdgrade._grader.common.findings import counted, harmless
from pdgrade._grader.export.file_sets import FileSet, safe_name, unzipped
from pdgrade._grader.export.repeat_script import RepeatedRun, repeat_script, run_folder
from pdgrade._grader.export.student_view import CaseView, RunView, StudentViews
from pdgrade._grader.export.tables import decimals
from pdgrade._grader.intake.source_tree import File
from pdgrade._grader.scoring.class_scoring import StudentResult
from pdgrade._grader.scoring.leaderboard import Leaderboard
from pdgrade._grader.scoring.results import figure
from pdgrade._grader.scoring.tried_mends import mend_lines
from pdgrade._grader.store.queries import Store

_LOG_LINES = 15


class Appeal:
    """A student's view, on one case or on all. Without `show_hidden`, hidden cases give only their sum."""

    def __init__(
        self,
        store: Store,
        leaderboard: Leaderboard,
        student: StudentResult,
        case: str | None,
        *,
        show_hidden: bool,
        for_ta: bool,
    ) -> None:
        self._store = store
        self._student = student
        self._for_ta = for_ta
        self._assignment = leaderboard.assignment.for_student(student.submission.owner)
        self._view = StudentViews(store, leaderboard, show_hidden=show_hidden, for_ta=for_ta).of(student)
        mend = leaderboard.mends.get(student.submission.id) if for_ta else None
        self._mend = mend_lines(mend, leaderboard.assignment) if mend else ""
        self._open = [each for each in self._view.cases if each.is_open]
        self._closed = [each for each in self._view.cases if not each.is_open]
        if any(each.name == case for each in self._closed):
            raise InputError(f"{case} is a hidden case; pass --show-hidden to see it")
        self._cases = [each for each in self._open if case in (None, each.name)]
        if case and not self._cases:
            raise InputError(unknown("case", case, [each.name for each in self._open]))

    def summary(self) -> str:
        """Describe the submission, its build and runs, and its grade."""
        parts = [
            self._submission(),
            self._build(),
            *map(self._case, self._cases),
            self._grade(),
            self._history(),
        ]
        # A line end in a student's text must not start a line that looks like ours.
        texts = ("\n".join(line.replace("\n", "\\n") for line in part) for part in parts)
        return harmless("\n\n".join(filter(None, texts))) + "\n"

    def files(self) -> FileSet:
        """Return the summary, the source as built, the logs, the inputs and outputs, and run.sh."""
        files = {"summary.txt": _text_file(self.summary())}
        if self._view.build:
            files["build.log"] = _text_file(self._view.build.log)
        case_files = self._store.case_files(self._assignment)
        settings = {case.name: case for case in self._assignment.cases}
        repeated = []
        for case in self._cases:
            for text in case_files[case.name].texts:
                files[f"cases/{safe_name(case.name)}/input/{text.name}"] = File(text.data)
            for number, run in enumerate(case.runs, 1):
                folder = run_folder(settings[case.name], number)
                files[f"{folder}/log.txt"] = _text_file(run.log())
                if run.stored.has_output:
                    files[f"{folder}/output.txt"] = File(self._store.measurements.output(run.stored))
                if run.checker_log:
                    files[f"{folder}/checker.txt"] = _text_file(run.checker_log)
                if run.counts:
                    repeated.append(
                        RepeatedRun(settings[case.name], case_files[case.name], run.stored, number)
                    )
        submission = self._student.submission
        if submission.has_tree:
            source = self._source()
            files |= {f"source/{path}": file for path, file in source.items()}
            script = repeat_script(self._assignment, submission, self._student.build, source, repeated)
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

    def _submission(self) -> Iterator[str]:
        view = self._view
        yield f"{view.id} {view.name}".strip() + f": {self._assignment.title}"
        if view.source:
            yield f"  Submitted: {view.source}{' (late)' if view.is_late else ''}"
        if view.failure and not view.build:
            yield f"  {': '.join(view.failure)}"
        if view.settings:
            yield f"  Own settings: {', '.join(view.settings)}. {view.reason}".rstrip()
        yield from (f"  Finding ({code}): {text}" for code, text in view.findings)
        if self._mend:
            first, *rest = self._mend.split("\n")
            yield f"  To mend: {first}"
            yield from (f"    {line}" for line in rest)

    def _build(self) -> Iterator[str]:
        build = self._view.build
        if not build:
            return
        yield f"Build: {build.verdict}, {build.seconds:.2f} s"
        if build.command:
            yield f"  Command: {build.command}    (in {build.folder})"
        facts = {"Compiler": build.compiler, "Program": build.program, "Cause": build.message}
        failure = self._student.build.failure if self._for_ta and self._student.build else None
        if failure and not self._mend:
            facts["To mend"] = failure.advice
        yield from (f"  {name}: {text}" for name, text in facts.items() if text)
        if build.verdict != "ok":
            yield from _tail(build.log, "  ")

    def _case(self, case: CaseView) -> Iterator[str]:
        points = (
            "no points yet" if case.points is None else f"{case.points:.2f} of {figure(case.maximum)} points"
        )
        yield f"Case {case.name}{' (hidden)' if case.is_hidden else ''}: {case.verdict}, {points}"
        if case.message and not case.run:
            yield f"  {case.message}"
        yield from (f"  {line}" for line in case.explanation)
        for number, run in enumerate(case.runs, 1):
            counts = ", which counts" if run.counts and len(case.runs) > 1 else ""
            yield f"  Run {number}{counts}: {', '.join(self._facts(run))}"
            yield from (f"    {line}" for line in self._details(run) if line)
            if run.verdict != "ok":
                yield from _tail(run.log(), "    ")

    def _facts(self, run: RunView) -> Iterator[str]:
        stored = run.stored
        yield run.verdict
        if run.objective is not None:
            yield f"{self._assignment.objective_name} {figure(run.objective)}"
        if stored.wall_seconds is not None:
            yield f"{decimals(stored.wall_seconds)} s ({decimals(stored.cpu_seconds)} s of CPU)"
            yield f"{stored.peak_mb or 0:.0f} MB"
            # A program that a signal or a limit ended has none, which is stored as 0.
            if stored.exit_code or not stored.failure or run.verdict == "no_output":
                yield f"exit code {stored.exit_code}"
        if stored.threads:
            yield counted(stored.threads, "thread")

    def _details(self, run: RunView) -> Iterator[str]:
        stored = run.stored
        if run.command:
            yield f"Command: {run.command}    (in {run.folder})"
        if stored.limits:
            yield f"Limits: {figure(stored.limits['seconds'])} s, {figure(stored.limits['memory_mb'])} MB"
        if self._for_ta:
            yield f"Machine: {stored.machine.host}, {stored.machine.cpu_model}"
        yield run.failure
        yield from run.faults
        yield from (f"Warning: {warning}" for warning in run.warnings)
        if self._for_ta:
            yield from (f"To review: {note.message}" for note in stored.notes)
        yield run.checker_says
        if self._for_ta and run.warnings:
            yield from _tail(run.checker_log, "")

    def _grade(self) -> Iterator[str]:
        view = self._view
        if view.total is None:
            cause = "a formula fails" if view.waits_for_formula else "runs are still owed"
            yield f"Grade: none yet, since {cause}"
        else:
            yield f"Grade: {decimals(view.total)}"
            lines = [case.adds for case in self._open if case.adds]
            if self._closed:
                points = sum(case.adds[1] for case in self._closed if case.adds)
                lines.append((counted(len(self._closed), "hidden case"), points))
            yield from (f"  {points:+8.2f}  {why}" for why, points in (*lines, *view.extras))
        yield from (f"  Comment: {line}" for comment in view.comments for line in comment.splitlines())

    def _history(self) -> Iterator[str]:
        yield "History:" if self._view.history else "History: the grade has not changed"
        for change in self._view.history:
            old = decimals(change.old) or "none"
            new = decimals(change.new) or "none"
            yield f"  {change.time}  {old} -> {new}: {change.why}"


def _tail(log: str, indent: str) -> list[str]:
    return [f"{indent}| {line[:300]}" for line in log.splitlines()[-_LOG_LINES:]]


def _text_file(text: str) -> File:
    return File(text.encode(errors="replace"))
