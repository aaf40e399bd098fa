"""Compiling the supervisor and the library that programs preload, once for each state of their sources."""

import platform
import shutil
import subprocess
import tempfile
from contextlib import suppress
from functools import cache
from pathlib import Path

from pdgrade._grader.common.errors import SetupError
from pdgrade._grader.common.hashing import digest
from pdgrade._solver.cache import cache_folder

SOURCES = Path(__file__).with_name("supervisor")
INSTALL_COMPILER = "install them: apt install g++ make, dnf install gcc-c++ make, or conda install gxx make"


def require_linux() -> None:
    if platform.system() != "Linux":
        system = {"Darwin": "macOS"}.get(platform.system(), platform.system())
        raise SetupError(
            f"building and running submissions needs Linux, and this is {system}; use a Linux server or "
            "virtual machine. check, solve, report and export work here."
        )


def require_tools() -> None:
    require_linux()
    missing = [tool for tool in ("gcc", "g++", "make") if not shutil.which(tool)]
    if missing:
        raise SetupError(f"{' and '.join(missing)} not found; {INSTALL_COMPILER}")


@cache
def supervisor_program() -> Path:
    return _compiled("supervisor", sorted(SOURCES.glob("*.[ch]")), [])


@cache
def preload_library() -> Path | None:
    """Return None if it cannot be built, as without glibc. Programs run without it too."""
    flags = ["-shared", "-fPIC", "-Wl,--no-undefined"]
    with suppress(SetupError):
        return _compiled("preload", [SOURCES.with_name("preload.c")], flags)
    return None


def _compiled(name: str, sources: list[Path], flags: list[str]) -> Path:
    """Return a compiled file, building it into the cache on first use."""
    require_tools()
    key = digest(platform.machine(), platform.libc_ver(), *(path.read_bytes() for path in sources))
    program = cache_folder() / f"{name}-{key[:16]}"
    if not program.exists():
        with tempfile.TemporaryDirectory(dir=cache_folder()) as folder:
            fresh = Path(folder, name)
            code = [str(path) for path in sources if path.suffix == ".c"]
            command = ["gcc", "-std=gnu11", "-O2", *flags, "-o", str(fresh), *code]
            done = subprocess.run(command, capture_output=True, text=True, errors="replace", check=False)
            if done.returncode:
                cause = done.stderr.strip()[:1000] or f"exit code {done.returncode}"
                raise SetupError(f"{shutil.which('gcc')} cannot compile pdgrade's {name}: {cause}")
            fresh.chmod(0o755)
            fresh.replace(program)
    return program


def landlock_version() -> int:
    """Return the version of this kernel's Landlock interface, which is below 1 if it has none."""
    return int(subprocess.run([supervisor_program()], capture_output=True, check=True).stdout)
