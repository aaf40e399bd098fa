"""Running the course's own checker on an output, in a sandbox of its own."""

import json
import math
import os
import re
import shutil
import signal
from collections.abc import Sequence
from contextlib import suppress
from dataclasses import replace
from functools import cache
from pathlib import Path

from pdgrade._grader.common.errors import InputError
from pdgrade._grader.common.text import read_bytes
from pdgrade._grader.config.cases import MAX_RAW_BYTES, LoadedCase
from pdgrade._grader.config.checker_settings import FIGURES_FILE
from pdgrade._grader.config.placeholders import case_words, fill
from pdgrade._grader.config.run_settings import Limits
from pdgrade._grader.config.schema import Assignment
from pdgrade._grader.intake.private_files import PrivateFiles
from pdgrade._grader.running.checker import text as checker_text
from pdgrade._grader.running.checker.claims import with_claim
from pdgrade._grader.running.checker.echoes import Echoes
from pdgrade._grader.running.checker.text import CheckerAnswer
from pdgrade._grader.running.executor import Executor
from pdgrade._grader.running.machine.toolchain import is_too_broad
from pdgrade._grader.running.run_files import read_output
from pdgrade._grader.running.sandbox.launch import Measurement
from pdgrade._grader.running.sandbox.scratch import DiskFull, fresh_folder, is_out_of_space
from pdgrade._grader.running.sandbox.visibility import is_system

_ILLEGAL = 1  # the exit code, in the strict form
_LOG_KB = 16384
_MAX_FIGURES_BYTES = 2**20
_KEPT_CHARACTERS = 16_000  # of each end of its log
_CANNOT_START = re.compile(
    r"^.*(error while loading shared|version .GLIBC\S* not found|ModuleNotFoundError|ImportError"
    r"|SyntaxError|Can't locate \S+ in @INC).*$",
    re.MULTILINE,
)


class CourseChecker:
    def __init__(self, assignment: Assignment, private: Sequence[Path] = ()) -> None:
        """Read the checker's files, less the private ones. Raises InputError if one cannot be read."""
        assert assignment.checker
        self.settings = assignment.checker
        self._assignment = assignment
        self._private = private
        self._read_file = cache(_read_file)
        self.contents = cache(self._contents)
        self._interpreter = _interpreter(self.settings.interpreter, self._read_file(self.settings.program))
        for case in assignment.cases:
            self.contents(case.name)

    def _contents(self, case_name: str) -> dict[str, bytes]:
        """Return its files by their paths in its working folder. Those of other hidden cases are left out."""
        private = PrivateFiles(self._assignment, self._private, opening=[case_name])
        contents = {}
        for path in self.settings.files:
            for file in private.of(path).files if path.exists() else [path]:
                contents[str(file.relative_to(path.parent))] = self._read_file(file)
        return contents | {self.settings.program.name: self._read_file(self.settings.program)}

    def ask(self, executor: Executor, case: LoadedCase, output: bytes) -> CheckerAnswer:
        """Return the checker's own answer on an output."""
        try:
            if self.settings.verdict == "exit-code":
                answer = self._by_exit_code(*self._run(executor, case, output))
            else:
                answer = self._by_own_text(executor, case, output)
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

    def _by_own_text(self, executor: Executor, case: LoadedCase, output: bytes) -> CheckerAnswer:
        settings = self.settings
        echoes = Echoes(settings, [text.data for text in case.files.texts])

        def ask(solution: str) -> CheckerAnswer:
            measured, _ = self._run(executor, case, solution.encode(errors="surrogateescape"))
            return self._by_text(measured, echoes)

        solution, answer = echoes.own_answer(output.decode(errors="surrogateescape"), ask)
        is_claimed = settings.objective_in == "solution" and self._assignment.is_external
        if answer.accepted and settings.objective and is_claimed:
            return with_claim(answer, settings.objective, self._assignment.sign, solution, ask)
        return answer

    def _run(self, executor: Executor, case: LoadedCase, output: bytes) -> tuple[Measurement, bytes]:
        """Return how it ended, and its file of figures.

        It gets writable copies, since some checkers hang on a case that they cannot write.
        """
        settings = self.settings
        contents = self.contents(case.settings.name)
        inputs = {str(Path(settings.case_folder, text.name)): text.data for text in case.files.texts}
        solution = "solution.out"
        while solution in inputs or solution in contents:
            solution = f"_{solution}"
        words = case_words(list(inputs), solution, case.files.options)
        arguments = fill(settings.arguments, words | settings.placeholders | case.settings.placeholders)
        command = [f"./{settings.program.name}", *arguments]
        limits = Limits(seconds=settings.seconds, memory_mb=16384, log_kb=_LOG_KB)
        with fresh_folder(executor.root) as scratch:
            for name, data in (contents | inputs | {solution: output}).items():
                (scratch / name).parent.mkdir(parents=True, exist_ok=True)
                (scratch / name).write_bytes(data)
                (scratch / name).chmod(0o755 if name in contents else 0o644)
            if settings.placeholders:
                (scratch / FIGURES_FILE).unlink(missing_ok=True)
            readable = _installations(self._interpreter)
            measured = executor.execute(limits, [*self._interpreter, *command], scratch, scratch, readable)
            # The shell's interpreter may lie where the sandbox's user cannot go. The system's may do.
            if readable and (measured.exec_error or measured.exit_code in (126, 127)):
                measured = executor.execute(limits, [*settings.interpreter, *command], scratch, scratch)
            return measured, read_output([scratch / FIGURES_FILE], scratch, _MAX_FIGURES_BYTES).data

    def _by_exit_code(self, measured: Measurement, figures_file: bytes) -> CheckerAnswer:
        """Take the strict form's answer, in which no text counts."""
        settings = self.settings
        log = checker_text.without_colour(measured.log)
        last = checker_text.last_line(log)
        trouble = self._start_trouble(measured, "") or self._end_trouble(measured)
        if not trouble and measured.exit_code not in (0, _ILLEGAL):
            trouble = f"it exited with code {measured.exit_code}: {last}"
        if trouble:
            return CheckerAnswer(False, log, trouble, timed_out=measured.broken == "time")
        if measured.exit_code:
            return CheckerAnswer(False, log, reason=last or "it printed nothing")
        try:
            objective = _written_figure(figures_file, settings.objective) if settings.objective else None
            figures = {name: _written_figure(figures_file, key) for name, key in settings.figures.items()}
        except checker_text.NoFigure as error:
            return CheckerAnswer(False, log, str(error))
        return CheckerAnswer(True, log, objective=objective, figures=figures)

    def _by_text(self, measured: Measurement, echoes: Echoes) -> CheckerAnswer:
        """Take the verdict from the text. Exit codes say little: most checkers exit 0 on a wrong solution."""
        settings = self.settings
        log = checker_text.without_colour(measured.log)
        without_names = echoes.without_names(log)
        refusal = checker_text.failure_line(settings, without_names)
        trouble = self._start_trouble(measured, log) or ("" if refusal else self._end_trouble(measured))
        if trouble:
            return CheckerAnswer(False, log, trouble, timed_out=measured.broken == "time")
        last = checker_text.last_line(log)
        absent = checker_text.absent_phrase(settings, without_names)
        # Without a phrase of success, only an orderly end shows that the checker got through the solution.
        if measured.exit_code and not refusal and ("Traceback (most recent" in log or not settings.success):
            return CheckerAnswer(False, log, f"it exited with code {measured.exit_code}: {last}")
        if refusal:
            note = ", which matches checker.failure" if settings.success and not absent else ""
            return CheckerAnswer(False, log, reason=f"{refusal}{note}")
        if absent:
            return CheckerAnswer(
                False, log, reason=f"{last or 'it printed nothing'} ({absent!r} did not appear)"
            )
        objective = None
        is_needed = self._assignment.is_external or not settings.success
        if settings.objective and settings.objective_in == "checker" and is_needed:
            try:
                objective = checker_text.printed_figure(settings.objective, settings.objective_match, log)
            except checker_text.NoFigure as error:
                return CheckerAnswer(False, log, str(error))
        figures = {}
        for name, pattern in settings.figures.items():
            with suppress(checker_text.NoFigure):
                figures[name] = checker_text.printed_figure(pattern, "last", log)
        return CheckerAnswer(True, log, objective=objective, figures=figures)

    def _start_trouble(self, measured: Measurement, log: str) -> str:
        if measured.exec_error:
            return (
                f"it cannot be started ({os.strerror(measured.exec_error)}); a script needs "
                "checker.interpreter or a #! line with a Unix line end, and a program must suit this machine"
            )
        found = _CANNOT_START.search(log) if measured.exit_code else None
        if found or measured.exit_code in (126, 127):
            return f"it cannot run here: {(found[0] if found else measured.log.strip())[-300:]}"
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


def _read_file(path: Path) -> bytes:
    try:
        return read_bytes(path, MAX_RAW_BYTES)
    except InputError as error:
        raise InputError(f"{error}; it is named under [checker]") from error


def _written_figure(figures_file: bytes, name: str) -> checker_text.Number:
    with suppress(ValueError, TypeError, KeyError, OverflowError):
        value = json.loads(figures_file)[name]
        if type(value) in (int, float) and math.isfinite(value):
            return int(value) if value == int(value) else float(value)
    raise checker_text.NoFigure(f'it did not write {FIGURES_FILE} with a number for "{name}"')
