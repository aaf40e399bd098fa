"""Asking the course's own checker about an output. It runs in the sandbox, like a submission."""

from pdgrade._grader.common.errors import InputError
from pdgrade._grader.common.hashing import digest
from pdgrade._grader.config.cases import CaseFiles
from pdgrade._grader.config.placeholders import case_words, fill
from pdgrade._grader.config.run_settings import Limits
from pdgrade._grader.config.schema import Checker
from pdgrade._grader.running.executor import Executor
from pdgrade._grader.running.run_files import write_case
from pdgrade._grader.running.sandbox.scratch import fresh_folder

_LIMITS = Limits(seconds=120)


class CourseChecker:
    def __init__(self, settings: Checker) -> None:
        self.settings = settings
        try:
            self.program = settings.program.read_bytes()
        except OSError as error:
            raise InputError(f"{settings.program}, named as checker.program: {error.strerror}") from error

    def key(self, files: CaseFiles) -> str:
        return digest(self.program, self.settings.model_dump(exclude={"program"}), files.key)

    def ask(self, executor: Executor, files: CaseFiles, output: bytes) -> tuple[bool, str]:
        """Whether it accepts, and what it printed. Exit codes say nothing: most exit 0 on failure."""
        with fresh_folder(executor.root) as scratch:
            (case := scratch / "case").mkdir()
            write_case(files, case)
            (scratch / "solution.out").write_bytes(output)
            (scratch / "checker").write_bytes(self.program)
            (scratch / "checker").chmod(0o755)
            words = case_words([f"case/{text.name}" for text in files.texts], "solution.out", files.options)
            command = ["./checker", *fill(self.settings.arguments, words)]
            measured = executor.execute(_LIMITS, command, scratch, scratch)
        if measured.exec_error:
            raise InputError(f"{self.settings.program}, named as checker.program, cannot run in the sandbox")
        refused = bool(self.settings.failure) and self.settings.failure in measured.log
        return self.settings.success in measured.log and not refused, measured.log
