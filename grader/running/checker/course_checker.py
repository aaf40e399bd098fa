"""Running the course's own checker on an output, in a sandbox of its own."""

import os
import re
import shutil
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
from pdgrade._grader.running.checker import text as checker_text
from pdgrade._grader.running.executor import Executor
from pdgrade._grader.running.machine.toolchain import is_too_broad
from pdgrade._grader.running.sandbox.launch import Measurement
from pdgrade._grader.running.sandbox.scratch import DiskFull, fresh_folder, is_out_of_space
from pdgrade._grader.running.sandbox.visibility import is_system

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
    timed_out: bool = False


class CourseChecker:
    def __init__(self, assignment: Assignment) -> None:
        """Read the checker's files. Raises InputError if one cannot be read."""
        assert assignment.checker
        self.settings = assignment.checker
        self._is_judge = assignment.is_external
        self._sign = assignment.sign
        self.contents: dict[str, bytes] = {}  # by path in its working folder
        for path in (*self.settings.files, self.settings.program):
            is_folder = path.is_dir() and path in self.settings.files
            for file in sorted(filter(Path.is_file, path.rglob("*"))) if is_folder else [path]:
                try:
                    self.contents[str(file.relative_to(path.parent))] = read_bytes(file, MAX_RAW_BYTES)
                except InputError as error:
                    raise InputError(f"{error}; it is named under [checker]") from error
        self._interpreter = _interpreter(self.settings.interpreter, self.contents[self.settings.program.name])

    def ask(self, executor: Executor, case: LoadedCase, output: bytes) -> CheckerAnswer:
        """Return the checker's answer on an output.

        An output that holds the checker's phrase of success must also be accepted without it.
        """
        phrases = self.settings.success
        solution = _as_text(output)
        names = [
            n
            for text in case.files.texts
            for n in checker_text.names_with_phrases(_as_text(text.data), phrases)
        ]
        try:
            answer = self._read(self._run(executor, case, output), solution, names)
            if answer.accepted and (masked := checker_text.masked(solution, phrases, names)) != solution:
                again = self._run(executor, case, masked.encode(errors="surrogateescape"))
                answer = self._read(again, solution, names)
        except (DiskFull, OSError) as error:
            if not is_out_of_space(error):
                raise
            return CheckerAnswer(
                False, "", f"the scratch disk is full with this output of {len(output):,} bytes"
            )
        log = answer.log
        if len(log) > 2 * _KEPT_CHARACTERS:
            return replace(answer, log=f"{log[:_KEPT_CHARACTERS]}\n[...]\n{log[-_KEPT_CHARACTERS:]}")
        return answer

    def _run(self, executor: Executor, case: LoadedCase, output: bytes) -> Measurement:
        """Run it on writable copies, since some checkers hang on a case that they cannot write."""
        settings = self.settings
        program = self.settings.program.name
        inputs = {str(Path(settings.case_folder, text.name)): text.data for text in case.files.texts}
        solution = "solution.out"
        while solution in inputs or solution in self.contents:
            solution = f"_{solution}"
        words = case_words(list(inputs), solution, case.files.options) | case.settings.placeholders
        command = [f"./{program}", *fill(settings.arguments, words)]
        limits = Limits(seconds=settings.seconds, memory_mb=16384, log_kb=_LOG_KB)
        with fresh_folder(executor.root) as scratch:
            for name, data in (self.contents | inputs | {solution: output}).items():
                (scratch / name).parent.mkdir(parents=True, exist_ok=True)
                (scratch / name).write_bytes(data)
                (scratch / name).chmod(0o755 if name in self.contents else 0o644)
            readable = _installations(self._interpreter)
            measured = executor.execute(limits, [*self._interpreter, *command], scratch, scratch, readable)
            # The shell's interpreter may lie where the sandbox's user cannot go. The system's may do.
            if readable and (measured.exec_error or measured.exit_code in (126, 127)):
                return executor.execute(limits, [*settings.interpreter, *command], scratch, scratch)
            return measured

    def _read(self, measured: Measurement, solution: str, names: list[str]) -> CheckerAnswer:
        """Take the verdict from the text. Exit codes say little: most checkers exit 0 on a wrong solution."""
        settings = self.settings
        log = checker_text.without_colour(measured.log)
        refusal = checker_text.failure_line(settings, log)
        trouble = self._start_trouble(measured, log) or ("" if refusal else self._end_trouble(measured))
        if trouble:
            return CheckerAnswer(False, log, trouble, timed_out=measured.broken == "time")
        last = log.strip().rpartition("\n")[2][:300]
        has_success = checker_text.says_success(settings, log, names)
        # Without a phrase of success, only an orderly end shows that the checker got through the solution.
        if measured.exit_code and not refusal and ("Traceback (most recent" in log or not settings.success):
            return CheckerAnswer(False, log, f"it exited with code {measured.exit_code}: {last}")
        if refusal:
            note = ", which matches checker.failure" if has_success and settings.success else ""
            return CheckerAnswer(False, log, reason=f"{refusal}{note}")
        if not has_success:
            absent = min(settings.success, key=log.count)
            return CheckerAnswer(
                False, log, reason=f"{last or 'it printed nothing'} ({absent!r} did not appear)"
            )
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
        if not settings.success and not checker_text.has_own_figure(settings.objective, log, solution):
            raise checker_text.NoFigure(f"it printed no figure of its own that matches {settings.objective}")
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
        number = measured.signal or (measured.exit_code - 128 if 128 < measured.exit_code < 160 else 0)
        if number:
            return f"it was ended by signal {number} ({signal.strsignal(number)})"
        if len(measured.log.encode(errors="replace")) >= _LOG_KB * 1024:
            return f"it printed more than {_LOG_KB // 1024} MB"
        return ""


def _interpreter(given: list[str], program: bytes) -> list[str]:
    """Return what runs a script, as the TA's shell would find it: the setting, or else its #! line."""
    shebang = re.match(rb"#!\s*(?:/usr/bin/env\s+(?:-S\s+)?)?([ -~]+)", program)
    words = given or (shebang[1].decode().split() if shebang else [])
    found = shutil.which(words[0]) if words else None
    return [str(Path(found).absolute()), *words[1:]] if found else given


def _installations(interpreter: list[str]) -> list[Path]:
    """Return where an interpreter is installed outside the system's folders: a venv and its base, say."""
    paths = [Path(word) for word in interpreter[:1] if Path(word).is_file()]
    prefixes = {path.parent.parent for own in paths for path in (own, own.resolve()) if not is_system(path)}
    return sorted(prefix for prefix in prefixes if not is_too_broad(prefix))


def _as_text(data: bytes) -> str:
    return data.decode(errors="surrogateescape")
