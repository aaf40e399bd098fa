"""Running one command under the supervisor, inside bubblewrap or Landlock."""

import json
import os
import subprocess
import threading
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from pathlib import Path
from typing import Literal

from pdgrade._grader.common.errors import SetupError
from pdgrade._grader.config.run_settings import Limits
from pdgrade._grader.running.sandbox.build_supervisor import supervisor_program
from pdgrade._grader.running.sandbox.scratch import give_to

Isolation = Literal["bubblewrap", "landlock", "none"]

NOBODY = 65534
MEGABYTE = 2**20
_DEVICES = ("/dev/null", "/dev/zero", "/dev/full", "/dev/random", "/dev/urandom")
_SUPERVISOR_INSIDE = "/.supervisor"


class Cancelled(Exception):
    """The grader is stopping, and this run counts for nothing."""


@dataclass(frozen=True)
class Measurement:
    """How a command ended and what its whole process tree used."""

    broken: Literal["", "time", "memory", "processes", "disk"]  # the limit that it broke
    exit_code: int
    signal: int
    exec_error: int
    wall_seconds: float
    cpu_seconds: float
    peak_mb: float
    log: str

    @property
    def succeeded(self) -> bool:
        return not (self.broken or self.exit_code or self.signal)


@dataclass(frozen=True)
class Launch:
    command: Sequence[str]
    scratch: Path  # the only place that it may write
    folder: Path
    limits: Limits
    cores: Sequence[int]
    readable: Sequence[Path]
    env: Mapping[str, str] = field(default_factory=dict)
    trusted: bool = False  # our own code, which stays root so that it can reach a Python under /root


def sandbox_user() -> int | None:
    """Root hands programs to nobody, unless it is only a container's root with no other ids."""
    if os.getuid() != 0:
        return None
    ranges = [[int(word) for word in line.split()] for line in _uid_map().splitlines()]
    return NOBODY if any(first <= NOBODY < first + count for first, _, count in ranges) else None


def _uid_map() -> str:
    path = Path("/proc/self/uid_map")
    return path.read_text() if path.exists() else f"0 0 {2**32}"


class Sandbox:
    def __init__(self, isolation: Isolation) -> None:
        self.isolation = isolation
        self.user = None if isolation == "none" else sandbox_user()
        # Every supervisor reads this pipe, and stops its run when the other end closes.
        self._lifeline, self._held = os.pipe()
        self._cancelled, self._lock = False, threading.Lock()

    def cancel(self) -> None:
        """End every run, now and to come."""
        with self._lock:
            if not self._cancelled:
                self._cancelled = True
                os.close(self._held)

    def raise_if_cancelled(self) -> None:
        if self._cancelled:
            raise Cancelled

    def close(self) -> None:
        self.cancel()
        os.close(self._lifeline)

    def run(self, launch: Launch) -> Measurement:
        """Raises SetupError if the sandbox itself fails."""
        self.raise_if_cancelled()
        (launch.scratch / "tmp").mkdir(exist_ok=True)
        if self.user and not launch.trusted:
            give_to(self.user, launch.scratch)
        wrapper = self._bubblewrap(launch) if self.isolation == "bubblewrap" else [str(supervisor_program())]
        done = subprocess.run(
            [*wrapper, *self._options(launch), "--", *launch.command],
            stdin=self._lifeline,
            capture_output=True,
            env={"PATH": os.environ.get("PATH", os.defpath)},
            start_new_session=True,
            check=False,
        )
        if done.returncode or done.stderr:
            cause = done.stderr.decode(errors="replace").strip() or f"exit code {done.returncode}"
            raise SetupError(f"the {self.isolation} sandbox failed: {cause}")
        figures, _, log = done.stdout.partition(b"\n")
        report = json.loads(figures)
        if report["broken"] == "cancelled":
            raise Cancelled
        return Measurement(**report, log=log.decode(errors="replace").replace(f"{launch.scratch}/", ""))

    def _options(self, launch: Launch) -> list[str]:
        limits, temporary = launch.limits, str(launch.scratch / "tmp")
        values = {
            "scratch": launch.scratch,
            "folder": launch.folder,
            "milliseconds": round(1000 * limits.seconds),
            "memory_bytes": round(limits.memory_mb * MEGABYTE),
            "stack_bytes": round(limits.stack_mb * MEGABYTE),
            # One more, so that a file that was cut off can be told from one that just fits.
            "file_bytes": round(limits.output_mb * MEGABYTE) + 1,
            "disk_bytes": round(limits.disk_mb * MEGABYTE),
            "log_bytes": limits.log_kb * 1024,
            "processes": limits.processes,
            "user": 0 if launch.trusted else self.user or 0,
            "landlock": int(self.isolation == "landlock"),
        }
        env = {
            "PATH": "/usr/local/bin:/usr/bin:/bin",
            "HOME": temporary,
            "TMPDIR": temporary,
            "PWD": str(launch.folder),
            "LANG": "C.UTF-8",
            **launch.env,
        }
        options = [f"{name}={value}" for name, value in values.items()]
        options += [f"core={core}" for core in launch.cores]
        options += [f"env={name}={value}" for name, value in env.items()]
        if self.isolation == "landlock":
            options += [f"read={path}" for path in (*launch.readable, "/proc")]
            options += [f"write={path}" for path in (launch.scratch, *_DEVICES)]
        return options

    def _bubblewrap(self, launch: Launch) -> list[str]:
        temporary = launch.scratch / "tmp"
        words: list[str | Path] = [
            "bwrap",
            "--unshare-pid",
            "--unshare-net",
            "--unshare-ipc",
            "--unshare-uts",
        ]
        words += ["--as-pid-1", "--proc", "/proc", "--dev", "/dev"]
        words += ["--bind", temporary, "/tmp", "--bind", temporary, "/dev/shm"]
        if not self.user:
            words += ["--cap-drop", "ALL"]
        # Left to itself, bubblewrap makes the folders above a mount private to its own user.
        for parent in sorted(
            {parent for path in (*launch.readable, launch.scratch) for parent in path.parents}
        ):
            words += ["--dir", parent]
        for path in launch.readable:
            words += ["--ro-bind", path, path]
        words += ["--bind", launch.scratch, launch.scratch]
        words += ["--ro-bind", supervisor_program(), _SUPERVISOR_INSIDE]
        words += ["--remount-ro", "/dev", "--remount-ro", "/", "--chdir", "/", _SUPERVISOR_INSIDE]
        return list(map(str, words))
