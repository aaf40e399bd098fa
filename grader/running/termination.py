"""Why a command ended, when that was a signal or a limit. Either outranks whatever it wrote."""

import os
import re
import signal

from pdgrade._grader.common.notes import Note, note
from pdgrade._grader.config.run_settings import Limits
from pdgrade._grader.running.sandbox.launch import Measurement

_HINTS: dict[int, str] = {
    signal.SIGSEGV: "; look for a bad index or pointer, endless recursion, or an array too large for memory",
    signal.SIGABRT: "; look for a failed assertion, an uncaught exception or a failed allocation",
    signal.SIGFPE: "; look for a division by zero",
    signal.SIGILL: "; look for a function that lacks its return statement",
}
_MAKE_FAILURE = re.compile(r"^make(?:\[\d+\])?: \*\*\* \[.*\] (.+?)(?: \(core dumped\))?$", re.MULTILINE)


def termination_reason(measured: Measurement, limits: Limits, what: str, through_make: bool) -> Note | None:
    """Return why a command did not end by itself, or None if it did. `what` is the program or the build."""
    number = fatal_signal(measured, through_make)
    if measured.broken == "memory":
        return note("out-of-memory", what=what, limit="memory_mb", value=limits.memory_mb)
    if measured.broken == "processes":
        return note("many-processes", what=what, most=limits.processes)
    if measured.broken == "disk":
        return note("many-files", what=what, limit="disk_mb", value=limits.disk_mb)
    if measured.broken == "time" or measured.wall_seconds > limits.seconds:
        return note("out-of-time", what=what, limit="seconds", value=limits.seconds)
    if number == signal.SIGXFSZ:
        return too_large(limits, what)
    if number:
        return note(
            "signal", what=what, number=number, name=signal.strsignal(number), hint=_HINTS.get(number, "")
        )
    if measured.exec_error:
        return note("not-started", what=what, cause=os.strerror(measured.exec_error))
    return None


def fatal_signal(measured: Measurement, through_make: bool) -> int:
    """Return the signal that ended the command, or the program that make started, or else 0."""
    return measured.signal or (
        _signal_behind_make(measured.log) if through_make and measured.exit_code else 0
    )


def too_large(limits: Limits, what: str) -> Note:
    return note("large-file", what=what, limit="output_mb", value=limits.output_mb)


def _signal_behind_make(log: str) -> int:
    """Return the signal that make's log names, or 0. make itself exits with 2 whatever happened."""
    for reason in _MAKE_FAILURE.findall(log):
        for number in range(1, signal.SIGRTMIN):
            if reason in (signal.strsignal(number), f"Error {128 + number}"):
                return number
    return 0
