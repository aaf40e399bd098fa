"""Why a command ended, when that was a signal or a limit. Either outranks whatever it wrote."""

import os
import re
import signal

from pdgrade._grader.common.verdicts import Verdict
from pdgrade._grader.config.run_settings import Limits
from pdgrade._grader.running.sandbox.launch import Measurement

_HINTS = {
    signal.SIGSEGV: "; look for a bad index or pointer, endless recursion, or an array too large for memory",
    signal.SIGABRT: "; look for a failed assertion, an uncaught exception or a failed allocation",
    signal.SIGFPE: "; look for a division by zero",
    signal.SIGILL: "; look for a function that lacks its return statement",
}
_MAKE_FAILURE = re.compile(r"^make(?:\[\d+\])?: \*\*\* \[.*\] (.+?)(?: \(core dumped\))?$", re.MULTILINE)


def termination_reason(
    measured: Measurement, limits: Limits, through_make: bool
) -> tuple[Verdict, str] | None:
    """Return the verdict and the words for a command that did not end by itself, else None."""
    number = fatal_signal(measured, through_make)
    if measured.broken == "memory":
        return "memory", f"used more than the limit of {limits.memory_mb:g} MB of memory"
    if measured.broken == "processes":
        return "crash", f"was stopped for having more than {limits.processes} processes, or 2048 threads"
    if measured.broken == "disk":
        return "output_limit", f"wrote more than the limit of {limits.disk_mb:g} MB in all"
    if measured.broken == "time" or measured.wall_seconds > limits.seconds:
        return "timeout", f"did not finish within the limit of {limits.seconds:g} s"
    if number == signal.SIGXFSZ:
        return too_large(limits)
    if number:
        hint = next((hint for known, hint in _HINTS.items() if known == number), "")
        return "crash", f"was ended by signal {number} ({signal.strsignal(number)}){hint}"
    if measured.exec_error:
        return "crash", f"could not be started: {os.strerror(measured.exec_error)}"
    return None


def fatal_signal(measured: Measurement, through_make: bool) -> int:
    """Return the signal that ended the command, or the program that make started, or else 0."""
    return measured.signal or (
        _signal_behind_make(measured.log) if through_make and measured.exit_code else 0
    )


def too_large(limits: Limits) -> tuple[Verdict, str]:
    return "output_limit", f"wrote a file larger than the limit of {limits.output_mb:g} MB"


def _signal_behind_make(log: str) -> int:
    """Return the signal that make's log names, or 0. make itself exits with 2 whatever happened."""
    for reason in _MAKE_FAILURE.findall(log):
        for number in range(1, signal.SIGRTMIN):
            if reason in (signal.strsignal(number), f"Error {128 + number}"):
                return number
    return 0
