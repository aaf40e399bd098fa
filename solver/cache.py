"""Where compiled code is kept between runs. Imports no numba."""

import hashlib
import os
import platform
import tempfile
from contextlib import suppress
from functools import cache
from itertools import takewhile
from pathlib import Path


@cache
def cache_folder() -> Path:
    """Return the user's cache folder, or a private temporary one if their home cannot be written."""
    with suppress(OSError, RuntimeError):
        folder = Path(os.environ.get("XDG_CACHE_HOME") or Path.home() / ".cache").absolute() / "pdgrade"
        folder.mkdir(parents=True, exist_ok=True)
        if os.access(folder, os.W_OK):
            return folder
    return private_folder("cache")


def private_folder(purpose: str) -> Path:
    """Return a temporary folder that this user's processes share, or a new one if its name is taken."""
    folder = Path(tempfile.gettempdir()) / f"pdgrade-{purpose}-{os.getuid()}"
    folder.mkdir(mode=0o700, exist_ok=True)
    return folder if folder.lstat().st_uid == os.getuid() else Path(tempfile.mkdtemp())


@cache
def _state_digest(problem: str) -> str:
    """Hash all that a problem's kernels depend on, besides what numba checks itself."""
    solvers = Path(__file__).parent
    digest = hashlib.sha256()
    for path in sorted([*solvers.glob("*.py"), *(solvers / problem).rglob("*.py")]):
        digest.update(path.read_bytes())
    chosen_cpu = [os.environ.get(name) for name in ("NUMBA_CPU_NAME", "NUMBA_CPU_FEATURES")]
    digest.update(repr([platform.machine(), _processor(), chosen_cpu]).encode())
    return digest.hexdigest()[:16]


def _processor() -> list[str]:
    with suppress(OSError), Path("/proc/cpuinfo").open(errors="replace") as file:
        first = takewhile(str.strip, file)
        return [line for line in first if line.startswith(("model", "flags", "CPU part", "Features"))]
    return []


def kernel_folder(problem: str) -> Path:
    """Return where a problem's compiled kernels are kept.

    Each state has its own folder. numba misses changes in the files that a kernel calls, and two kinds of
    processor that share a folder can leave each other code that they cannot run.
    """
    chosen = os.environ.get("NUMBA_CACHE_DIR")
    return (Path(chosen) if chosen else cache_folder()) / f"{problem}-{_state_digest(problem)}"
