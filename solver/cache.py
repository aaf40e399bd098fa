"""Where compiled code is kept between runs. Imports no numba."""

import hashlib
import os
import tempfile
from contextlib import suppress
from functools import cache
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
def source_digest(problem: str) -> str:
    """Hash the sources of one problem's solvers, and the modules that all solvers share."""
    solvers, digest = Path(__file__).parent, hashlib.sha256()
    for path in sorted([*solvers.glob("*.py"), *(solvers / problem).rglob("*.py")]):
        digest.update(path.read_bytes())
    return digest.hexdigest()[:16]


def kernel_folder(problem: str) -> Path:
    """Return where a problem's compiled kernels are kept.

    Each state of the sources has its own folder, because numba misses changes in the files a kernel calls.
    """
    if chosen := os.environ.get("NUMBA_CACHE_DIR"):
        return Path(chosen)
    return cache_folder() / f"{problem}-{source_digest(problem)}"
