"""Running the course's own checker on an output, in a sandbox of its own."""

import os
import re
import signal
from contextlib import suppress
from dataclasses import dataclass, field, replace
from pathlib import Path

from pdgrade._grader.common.errors import InputError
from pdgrade._grader.common.text import read_bytes
from pdgrade._grader.config.cases import MAX_RAW_BYTES, LoadedCase
from pdgrade._grader.config.placeholders import case_words, fill
from pdgrade._grader.config.run_settings import Limits
from pdgrade._grader.config.schema import Assignment
from pdgrade._grader.running import checker_text
from pdgrade._grader.running.executor import Executor
from pdgrade._grader.running.sandbox.launch import Measurement
from pdgrade._grader.running.sandbox.scratch import fresh_folder

_LOG_KB = 16384
_KEPT_CHARACTERS = 16_000  # of each end of its log
_CANNOT_START = re.compile(
    r"^.*(error while loading shared|version .GLIBC\S* not found|ModuleNotFoundError|ImportError"
    r"|SyntaxError|Can't locate \S+ in @INC).*$",
    re.MULTILINE,
)


@dataclass(frozen=True)
class CheckerAnswer:
    """What the checker made of one output. With `trouble` it gave no verdict, and the text says why."""

    accepted: bool
    log: str
    trouble: str = ""
    reason: str = ""  # the line that refuses
    objective: int | float | None = None
    figures: dict[str, int | float] = field(default_factory=dict)


class CourseChecker:
    def __init__(self, assignment: Assignment) -> None:
        """Read the checker's files. Raises InputError if one cannot be read."""
        assert assignment.checker
        self.settings, self._is_judge, self._sign = (
            assignment.checker,
            assignment.is_external,
            assignment.sign,
        )
        self.contents: dict[str, bytes] = {}  # by path in its working folder
        for path in (*self.settings.files, self.settings.program):
            is_folder = path.is_dir() and path in self.settings.files
            for file in sorted(filter(Path.is_file, path.rglob("*"))) if is_folder else [path]:
                try:
                    self.contents[str(file.relative_to(path.parent))] = read_bytes(file, MAX_RAW_BYTES)
                except InputError as error:
                    raise InputError(f"{error}; it is named under [checker]") from error

    def ask(self, executor: Executor, case: LoadedCase, output: bytes) -> CheckerAnswer:
        """Return the checker's answer on an output.

        An output that holds the checker's phrase of success must also be accepted without it.
        """
        phrases, solution = self.settings.success, _as_text(output)
        names = [
            n
            for text in case.files.texts
            for n in checker_text.names_with_phrases(_as_text(text.data), phrases)
        ]
        answer = self._read(self._run(executor, case, output), solution, names)
        if answer.accepted and (masked := checker_text.masked(solution, phrases, names)) != solution:
            again = self._run(executor, case, masked.encode(errors="surrogateescape"))
            answer = self._read(again, solution, names)
        if len(log := answer.log) > 2 * _KEPT_CHARACTERS:
            return replace(answer, log=f"{log[:_KEPT_CHARACTERS]}\n[...]\n{log[-_KEPT_CHARACTERS:]}")
        return answer

    def _run(self, executor: Executor, case: LoadedCase, output: bytes) -> Measurement:
        """Run it on writable copies, since some checkers hang on a case that they cannot write."""
        settings, program = self.settings, self.settings.program.name
        inputs = {str(Path(settings.case_folder, text.name)): text.data for text in case.files.texts}
        solution = "solution.out"
        while solution in inputs or solution in self.contents:
            solution = f"_{solution}"
        with fresh_folder(executor.root) as scratch:
            for name, data in (self.contents | inputs | {solution: output}).items():
                (scratch / name).parent.mkdir(parents=True, exist_ok=True)
                (scratch / name).write_bytes(data)
                (scratch / name).chmod(0o755 if name in self.contents else 0o644)
            words = case_words(list(inputs), solution, case.files.options) | case.settings.placeholders
            command = [*settings.interpreter, f"./{program}", *fill(settings.arguments, words)]
            limits = Limits(seconds=settings.seconds, memory_mb=16384, log_kb=_LOG_KB)
            return executor.execute(limits, command, scratch, scratch)

    def _read(self, measured: Measurement, solution: str, names: list[str]) -> CheckerAnswer:
        """Take the verdict from the text. Exit codes say little: most checkers exit 0 on a wrong solution."""
        settings, log = self.settings, checker_text.without_colour(measured.log)
        refusal = checker_text.failure_line(settings, log)
        if trouble := self._start_trouble(measured, log) or ("" if refusal else self._end_trouble(measured)):
            return CheckerAnswer(False, log, trouble)
        if refusal or not checker_text.says_success(settings, log, names):
            last = log.strip().rpartition("\n")[2][:300]
            if measured.exit_code and not refusal and "Traceback (most recent" in log:
                return CheckerAnswer(False, log, f"it exited with code {measured.exit_code}: {last}")
            return CheckerAnswer(False, log, reason=refusal or last or "it printed nothing")
        try:
            objective = self._objective(log, solution) if self._is_judge or not settings.success else None
        except checker_text.NoFigure as error:
            return CheckerAnswer(False, log, str(error))
        figures = {} if objective is None else {settings.objective_name: objective}
        for name, pattern in settings.figures.items():
            with suppress(checker_text.NoFigure):
                figures[name] = checker_text.printed_figure(pattern, "last", log, solution, 1)
        return CheckerAnswer(True, log, objective=objective, figures=figures)

    def _objective(self, log: str, solution: str) -> int | float | None:
        settings = self.settings
        if not settings.objective:
            return None
        if settings.objective_in == "solution":
            return checker_text.claimed_figure(settings.objective, solution)
        return checker_text.printed_figure(
            settings.objective, settings.objective_match, log, solution, self._sign
        )

    def _start_trouble(self, measured: Measurement, log: str) -> str:
        if measured.exec_error:
            return (
                f"it cannot be started ({os.strerror(measured.exec_error)}); a script needs "
                "checker.interpreter or a #! line with a Unix line end, and a program must suit this machine"
            )
        found = _CANNOT_START.search(log) if measured.exit_code else None
        if found or measured.exit_code in (126, 127):
            return f"it cannot run here: {(found[0] if found else log.strip())[-300:]}"
        return ""

    def _end_trouble(self, measured: Measurement) -> str:
        if measured.broken == "time":
            return f"it did not finish within checker.seconds, {self.settings.seconds:g} s"
        if measured.broken:
            return f"it broke its limit on {measured.broken}"
        # A shell reports its child's signal as 128 more.
        if number := measured.signal or (measured.exit_code - 128 if 128 < measured.exit_code < 160 else 0):
            return f"it was ended by signal {number} ({signal.strsignal(number)})"
        if len(measured.log.encode(errors="replace")) >= _LOG_KB * 1024:
            return f"it printed more than {_LOG_KB // 1024} MB"
        return ""


def _as_text(data: bytes) -> str:
    return data.decode(errors="surrogateescape")
