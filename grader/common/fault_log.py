"""The log in a results folder that keeps the tracebacks of pdgrade's own faults."""

import traceback
from collections.abc import Iterator
from contextlib import contextmanager
from datetime import UTC, datetime
from pathlib import Path

from pdgrade._grader.common.errors import InputError, SetupError, Unfinished
from pdgrade._grader.version import __version__

FILE_NAME = "faults.log"


def log_fault(results: Path, trace: str) -> str:
    """Add a traceback to the log, and return the words that say where it is."""
    path = results / FILE_NAME
    heading = f"{datetime.now(UTC):%Y-%m-%d %H:%M:%S} UTC, pdgrade {__version__}"
    try:
        with path.open("a", encoding="utf-8", errors="backslashreplace") as log:
            log.write(f"{heading}\n{trace}\n")
    except OSError as error:
        return f"this is a fault in pdgrade, and {path} cannot be written: {error.strerror}"
    return f"this is a fault in pdgrade; its traceback is in {path}"


@contextmanager
def logging_faults(results: Path) -> Iterator[None]:
    """Log any error that is neither the caller's nor the machine's, and let it go on."""
    try:
        yield
    except (InputError, SetupError, Unfinished, OSError, MemoryError):
        raise
    except Exception as error:
        error.add_note(log_fault(results, traceback.format_exc()))
        raise
