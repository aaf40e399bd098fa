"""Compiling the supervisor, once for each state of its sources."""

import platform
import shutil
import subprocess
import tempfile
from functools import cache
from pathlib import Path

from pdgrade._grader.common.errors import SetupError
from pdgrade._grader.common.hashing import digest
from pdgrade._solver.cache import cache_folder

SOURCES = Path(__file__).with_name("supervisor")


def require_tools() -> None:
    if platform.system() != "Linux":
        raise SetupError(f"running submissions needs Linux, and this is {platform.system()}")
    if missing := [tool for tool in ("gcc", "g++", "make") if not shutil.which(tool)]:
        raise SetupError(f"{' and '.join(missing)} not found; on Debian or Ubuntu: apt install g++ make")


@cache
def supervisor_program() -> Path:
    require_tools()
    sources = sorted(SOURCES.glob("*.[ch]"))
    key = digest(platform.machine(), platform.libc_ver(), *(path.read_bytes() for path in sources))
    program = cache_folder() / f"supervisor-{key[:16]}"
    if not program.exists():
        with tempfile.TemporaryDirectory(dir=cache_folder()) as folder:
            fresh = Path(folder, "supervisor")
            command = ["gcc", "-O2", "-o", str(fresh), *map(str, SOURCES.glob("*.c"))]
            done = subprocess.run(command, capture_output=True, text=True, errors="replace", check=False)
            if done.returncode:
                raise SetupError(f"cannot compile pdgrade's supervisor:\n{done.stderr}")
            fresh.chmod(0o755)
            fresh.replace(program)
    return program


def landlock_version() -> int:
    """Below 1 if this kernel has no Landlock."""
    return int(subprocess.run([supervisor_program()], capture_output=True, check=True).stdout)
