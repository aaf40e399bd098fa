"""Running one command under the supervisor, inside bubblewrap or Landlock."""

import json
import os
import signal
import subprocess
import tempfile
import threading
import time
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from pathlib import Path
from typing import Literal

from pdgrade._grader.common.errors import SetupError
from pdgrade._grader.config.run_settings import Limits
from pdgrade._grader.running.sandbox.build_supervisor import supervisor_program
from pdgrade._grader.running.sandbox.scratch import give_to
from pdgrade._grader.running.sandbox.visibility import View

Isolation = Literal["bubblewrap", "landlock", "user", "none"]

NOBODY = 65534
MEGABYTE = 2**20
NEWEST_LANDLOCK = 6  # the version of its interface whose rules the supervisor knows
DEFAULT_PATH = "/usr/local/bin:/usr/bin:/bin"
_DEVICES = ("/dev/null", "/dev/zero", "/dev/full", "/dev/random", "/dev/urandom")
_ONLINE_CORES = Path("/sys/devices/system/cpu/online")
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
    runnable_seconds: float = 0  # on a core or waiting for one, as sampled
    wanted_seconds: float = 0  # the same, times the cores that it could have used
    paused_seconds: float = 0  # for which even the supervisor did not run
    threads: int = 0  # the most that one process had, as sampled

    @property
    def lost_seconds(self) -> float:
        """The part of the wall time that other load, or a pause of the machine, took. Sleep is not lost."""
        share = self.cpu_seconds / self.wanted_seconds if self.wanted_seconds else 1
        return max(self.runnable_seconds * (1 - share), self.paused_seconds)

    @property
    def succeeded(self) -> bool:
        return not (self.broken or self.exit_code or self.signal)


@dataclass(frozen=True)
class Environment:
    """What a command can read, and its variables."""

    view: View
    variables: Mapping[str, str] = field(default_factory=dict)
    trusted: bool = False  # our own code, which stays root so that it can reach a Python under /root


@dataclass(frozen=True)
class Launch:
    """A command, and where and how it is to run."""

    command: Sequence[str]
    scratch: Path  # the only place that it may write
    folder: Path  # its working folder
    limits: Limits
    environment: Environment
    readable: Sequence[Path] = ()  # other scratch folders that it may read
    starts_threads: bool = False  # then it counts two cores at least, since half of one would be no thread


def sandbox_user() -> int | None:
    """Return the user that programs run as, if it is not the grader's own.

    Under root that is nobody, unless it is only a container's root with no other ids.
    """
    if os.getuid() != 0:
        return None
    ranges = [[int(word) for word in line.split()] for line in _uid_map().splitlines()]
    return NOBODY if any(first <= NOBODY < first + count for first, _, count in ranges) else None


def _uid_map() -> str:
    path = Path("/proc/self/uid_map")
    return path.read_text() if path.exists() else f"0 0 {2**32}"


class Sandbox:
    """Runs commands under one kind of isolation. They all end when it is closed, or its process dies."""

    def __init__(self, isolation: Isolation) -> None:
        self.isolation = isolation
        self.user = None if isolation == "none" else sandbox_user()
        # Every supervisor reads this pipe, and stops its run when the other end closes.
        self._cancel_reader, self._cancel_writer = os.pipe()
        self._cancelled = False
        self._lock = threading.Lock()

    def cancel(self) -> None:
        """End every run, now and to come."""
        with self._lock:
            if not self._cancelled:
                self._cancelled = True
                os.close(self._cancel_writer)

    def raise_if_cancelled(self) -> None:
        if self._cancelled:
            raise Cancelled

    def close(self) -> None:
        self.cancel()
        os.close(self._cancel_reader)

    def run(self, launch: Launch, cores: Sequence[int]) -> Measurement:
        """Run a command on these cores and measure it. Raises SetupError if the sandbox itself fails."""
        self.raise_if_cancelled()
        (launch.scratch / "tmp").mkdir(exist_ok=True)
        wrapper = (
            self._bubblewrap(launch, cores) if self.isolation == "bubblewrap" else [str(supervisor_program())]
        )
        if self.user and not launch.environment.trusted:
            give_to(self.user, launch.scratch)
        started = time.monotonic()
        done = subprocess.run(
            [*wrapper, *self._options(launch, cores), "--", *launch.command],
            stdin=self._cancel_reader,
            capture_output=True,
            env={name: os.environ[name] for name in ("PATH", "LD_LIBRARY_PATH") if name in os.environ},
            start_new_session=True,
            check=False,
        )
        # bubblewrap reports the supervisor's signal as a shell does.
        killed_by = -done.returncode if done.returncode < 0 else done.returncode - 128
        if killed_by in (signal.SIGKILL, signal.SIGTERM):
            return Measurement("", 0, killed_by, 0, time.monotonic() - started, 0, 0, "")
        if done.returncode or done.stderr:
            cause = done.stderr.decode(errors="replace").strip() or f"exit code {done.returncode}"
            raise SetupError(f"the {self.isolation} sandbox failed: {cause}")
        figures, _, log = done.stdout.partition(b"\n")
        report = json.loads(figures)
        if report["broken"] == "cancelled":
            raise Cancelled
        return Measurement(**report, log=log.decode(errors="replace").replace(f"{launch.scratch}/", ""))

    def _options(self, launch: Launch, cores: Sequence[int]) -> list[str]:
        limits = launch.limits
        temporary = str(launch.scratch / "tmp")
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
            "user": 0 if launch.environment.trusted else self.user or 0,
            "landlock": NEWEST_LANDLOCK if self.isolation == "landlock" else 0,
        }
        env = {
            "PATH": DEFAULT_PATH,
            "HOME": temporary,
            "TMPDIR": temporary,
            "PWD": str(launch.folder),
            "LANG": "C.UTF-8",
            # The leak check of -fsanitize=address needs ptrace, and without it ends the program unflushed.
            "LSAN_OPTIONS": "detect_leaks=0",
            "PYTHONUNBUFFERED": "1",
            **launch.environment.variables,
        }
        options = [f"{name}={value}" for name, value in values.items()]
        options += [f"core={core}" for core in cores]
        options += [f"env={name}={value}" for name, value in env.items()]
        if self.isolation == "landlock":
            readable = (*launch.environment.view.allow_list, *launch.readable, "/proc")
            options += [f"read={path}" for path in readable]
            options += [f"write={path}" for path in (launch.scratch, *_DEVICES)]
        return options

    def _bubblewrap(self, launch: Launch, cores: Sequence[int]) -> list[str]:
        # A new one each time, since the mounts below are made in it.
        temporary = tempfile.mkdtemp(prefix="root-", dir=launch.scratch / "tmp")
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
        view = launch.environment.view
        mounts: dict[Path, list[str | Path]] = {link: ["--symlink", to] for link, to in view.links.items()}
        for path, readable in {**view.rules, **dict.fromkeys(launch.readable, True)}.items():
            hide: list[str | Path] = ["--tmpfs"] if path.is_dir() else ["--ro-bind", os.devnull]
            mounts[path] = ["--ro-bind", path] if readable else hide
        mounts[launch.scratch] = ["--bind", launch.scratch]
        # Left to itself, bubblewrap makes the folders above a mount private to its own user.
        parents: dict[Path, list[str | Path]] = {
            parent: ["--dir"] for path in mounts for parent in path.parents
        }
        for path, option in sorted((parents | mounts).items()):
            words += [*option, path]
        if _ONLINE_CORES.exists():
            # A static program preloads nothing, and counts the cores in this file.
            own_cores = Path(temporary, ".cores")
            shown = [0, 1] if launch.starts_threads and len(cores) < 2 else sorted(cores)
            own_cores.write_text(",".join(map(str, shown)) + "\n")
            own_cores.chmod(0o644)
            words += ["--ro-bind", own_cores, _ONLINE_CORES]
        words += ["--ro-bind", supervisor_program(), _SUPERVISOR_INSIDE]
        emptied = [path for path, option in mounts.items() if option == ["--tmpfs"]]
        for path in (*emptied, Path("/dev"), Path("/")):
            words += ["--remount-ro", path]
        return list(map(str, [*words, "--chdir", "/", _SUPERVISOR_INSIDE]))
