"""Errors that are the caller's or the machine's, and never a student's."""

import difflib
from collections.abc import Sequence


class InputError(ValueError):
    """A bad call, case, assignment or other file. The message names the file, the line and the cause."""


class FileError(InputError):
    """A fault at one place in a file. In a solution it becomes a finding; in a case it is raised."""

    def __init__(self, file: str, line: int | None, cause: str, code: str = "malformed") -> None:
        super().__init__(file, line, cause, code)
        self.file = file
        self.line = line
        self.cause = cause
        self.code = code

    def __str__(self) -> str:
        return f"{self.file}:{self.line}: {self.cause}" if self.line else f"{self.file}: {self.cause}"


class SetupError(RuntimeError):
    """This machine cannot do what was asked. The message names the fix."""


class Unfinished(RuntimeError):
    """The class still owes runs that the command needs. The message names whose."""


def unknown(kind: str, name: str, known: Sequence[str]) -> str:
    """Return the message for a name that is not on a list."""
    nearest = difflib.get_close_matches(name, known, n=1)
    hint = f"did you mean {nearest[0]}?" if nearest else f"choose from {', '.join(known)}"
    return f"unknown {kind} {name!r}; {hint}"
