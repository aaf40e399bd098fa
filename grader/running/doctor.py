"""What this machine offers for grading, what it leaves unprotected, and the fixes."""

import platform
import resource
import shutil
import socket
import subprocess
import tempfile
from importlib.util import find_spec
from pathlib import Path

from pdgrade._grader.common.errors import SetupError
from pdgrade._grader.config.run_settings import Limits
from pdgrade._grader.running.cores import cpu_model, physical_cores, usual_jobs
from pdgrade._grader.running.sandbox.build_supervisor import landlock_version, supervisor_program
from pdgrade._grader.running.sandbox.launch import MEGABYTE, sandbox_user
from pdgrade._grader.running.sandbox.probe import PROTECTIONS, obstacle

_APPARMOR = Path("/proc/sys/kernel/apparmor_restrict_unprivileged_userns")
_ALWAYS_OPEN = [
    "Memory, processes and disk are sampled, so a program can pass a limit for a moment.",
    "Runs on different cores still share caches and memory bandwidth; --jobs 1 gives the truest times.",
    "No sandbox holds against a flaw in the kernel.",
]


def diagnose() -> tuple[list[str], bool]:
    """The lines to show, and whether submissions can be graded in isolation."""
    scratch = tempfile.gettempdir()
    lines = [
        f"Host: {socket.gethostname()}, {platform.platform()}, Python {platform.python_version()}",
        f"CPU: {cpu_model()}, {len(physical_cores())} cores; {usual_jobs(1)} runs at a time",
        f"Scratch: {scratch}, {shutil.disk_usage(scratch).free / 2**30:.1f} GB free",
        f"Dask, for --scheduler: {'installed' if find_spec('distributed') else 'not installed'}",
    ]
    try:
        supervisor_program()
    except SetupError as error:
        return [*lines, f"Cannot build or run submissions: {error}"], False
    for tool in ("g++", "make"):
        version = subprocess.run([tool, "--version"], capture_output=True, text=True, check=False).stdout
        lines.append(f"{tool}: {version.splitlines()[0] if version else 'does not run'}")
        if not str(shutil.which(tool)).startswith(("/usr/", "/bin/")):
            lines.append(f"  Fix: it is {shutil.which(tool)}; add its folder and PATH under [sandbox].")
    for kind in PROTECTIONS:
        lines.append(f"{kind}: {obstacle(kind) or 'works'}")
        lines += [f"  Fix: {_fix(kind)}"] if obstacle(kind) else []
    chosen = next((kind for kind in PROTECTIONS if not obstacle(kind)), None)
    if chosen is None:
        return [
            *lines,
            "Isolation: none works. Grading needs --isolation none, and nothing is protected.",
        ], False
    lines.append(f"Isolation: {chosen}; programs run as {'nobody' if sandbox_user() else 'you'}")
    gaps = (_landlock_gaps() if chosen == "landlock" else []) + _stack_gap() + _ALWAYS_OPEN
    return [*lines, "Not protected:", *(f"  {gap}" for gap in gaps)], True


def _fix(kind: str) -> str:
    if kind == "landlock":
        return "boot Linux 5.13 or later with landlock in lsm=, or let the container use Landlock and seccomp"
    if not shutil.which("bwrap"):
        return "install it: apt install bubblewrap, or dnf install bubblewrap"
    if _APPARMOR.exists() and _APPARMOR.read_text().strip() == "1":
        return "AppArmor restricts user namespaces; ask root to load the profile bwrap-userns-restrict"
    return "ask root to allow user namespaces (sysctl user.max_user_namespaces), or run outside the container"


def _landlock_gaps() -> list[str]:
    gaps = [
        "Programs can learn whether a file exists, and read other processes' command lines.",
        "Programs have no /tmp of their own, only $TMPDIR, so one with a fixed path there fails.",
    ]
    if landlock_version() < 6:
        gaps.append("Before Linux 6.12, programs can signal other processes of the user that they run as.")
    return gaps


def _stack_gap() -> list[str]:
    hard = resource.getrlimit(resource.RLIMIT_STACK)[1]
    if hard == resource.RLIM_INFINITY or hard >= Limits().stack_mb * MEGABYTE:
        return []
    return [
        f"The stack cannot exceed {hard // MEGABYTE} MB, so deep recursion may crash; raise `ulimit -Hs`."
    ]
