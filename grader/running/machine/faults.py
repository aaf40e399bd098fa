"""Signs that the machine, and not the program, decided how a command ended or how long it took."""

import os
import platform
import re
import signal
import stat
from functools import cache
from pathlib import Path

from pdgrade._grader.common.notes import Note, note
from pdgrade._grader.intake.file_names import COURSE_TOOL
from pdgrade._grader.running.sandbox.launch import Measurement
from pdgrade._grader.running.sandbox.scratch import entries
from pdgrade._grader.running.termination import fatal_signal

DISK_FULL = "the scratch disk was full"
# What the kernel's out-of-memory killer, an administrator or a batch system sends.
_OUTSIDE_SIGNALS = (signal.SIGKILL, signal.SIGTERM, signal.SIGHUP, signal.SIGINT, signal.SIGXCPU)
# How shells and compilers report that a child of theirs was killed.
_CHILD_KILLED = re.compile(
    r"^(?:.*line \d+: +\d+ )?(?:Killed|Terminated)\b"
    r"|error: (?:unable to execute command: )?(?:Killed|Terminated)"
    r"|terminated with signal (?:9|15)\b",
    re.MULTILINE,
)
# A wait for the core is worth a note if it is at least this long, and this fraction of the wall time.
_MIN_WAIT_SECONDS = 0.25
_MIN_WAIT_FRACTION = 0.2
# A shorter one is within the error of sampling, and so excuses no timeout.
_NOISE_SECONDS = 0.1
_NOISE_FRACTION = 0.05
_MAX_STRETCH = 5

_ELF_32_BIT = b"\x7fELF\x01"
_ELF_64_BIT = b"\x7fELF\x02"
_PROCESSOR = slice(18, 20)  # in an ELF header
_LOADER_32_BIT = Path("/lib/ld-linux.so.2")


def outside_kill(measured: Measurement, through_make: bool, *, failed: bool) -> str:
    """Return the words for a kill that pdgrade did not send, or an empty string.

    The log counts only if the command `failed`, since a program may well kill a child of its own.
    """
    if measured.broken:
        return ""
    number = fatal_signal(measured, through_make) or measured.exit_code - 128
    if number in _OUTSIDE_SIGNALS:
        return f"it was ended by signal {number} ({signal.strsignal(number)}), which pdgrade did not send"
    if failed and _CHILD_KILLED.search(measured.log):
        return "one of its processes was ended by a signal that pdgrade did not send"
    return ""


def load_notes(measured: Measurement) -> list[Note]:
    """Return a note if the run spent much of its wall time waiting for a core. Sleep is not waiting."""
    waited = measured.lost_seconds
    if waited < max(_MIN_WAIT_SECONDS, _MIN_WAIT_FRACTION * measured.wall_seconds):
        return []
    return [note("load", waited=waited, wall_seconds=measured.wall_seconds, cpu_seconds=measured.cpu_seconds)]


def was_starved(measured: Measurement, limit: float) -> bool:
    """Whether a command that passed its time limit did not get that much time from the machine."""
    lost = measured.lost_seconds
    is_noise = lost < max(_NOISE_SECONDS, _NOISE_FRACTION * measured.wall_seconds)
    return not is_noise and measured.wall_seconds - lost < limit


def stretch(measured: Measurement) -> float:
    """Return by what to multiply a time limit so that, under the same load, a command gets all of it."""
    own = max(measured.wall_seconds - measured.lost_seconds, measured.wall_seconds / _MAX_STRETCH)
    return 1.25 * measured.wall_seconds / own


def notes_on_foreign_tools(root: Path) -> list[Note]:
    """Return a note on the first program in a project that this machine cannot start, checkers aside."""
    for name, status in entries(root):
        is_program = stat.S_ISREG(status.st_mode) and status.st_mode & stat.S_IXUSR
        if not (is_program and os.access(name, os.R_OK)):
            continue
        path = os.path.relpath(name, root)
        head = b"" if COURSE_TOOL.search(path) else _head(name)
        obstacle = head.startswith(_ELF_32_BIT) and _obstacle_to_32_bit(head)
        if obstacle:
            return [note("32-bit", path=path, obstacle=obstacle)]
        if head.startswith(_ELF_64_BIT) and head[_PROCESSOR] != _own_processor():
            return [note("other-processor", path=path)]
    return []


@cache
def _own_processor() -> bytes:
    return _head("/proc/self/exe")[_PROCESSOR]


def _head(path: str) -> bytes:
    with Path(path).open("rb") as file:
        return file.read(4096)


def _obstacle_to_32_bit(head: bytes) -> str:
    # The kernel has this setting only if it was built to run such programs.
    supported = Path("/proc/sys/abi/vsyscall32").exists()
    if platform.machine() != "x86_64" or not supported:
        return "which this machine's kernel cannot run"
    if bytes(_LOADER_32_BIT) in head and not _LOADER_32_BIT.exists():
        return (
            "and this machine lacks the 32-bit C library: apt install libc6-i386, or dnf install glibc.i686"
        )
    return ""
