"""What this machine offers for grading, what it leaves unprotected, and the fixes."""

import platform
import shutil
import socket
import tempfile
from contextlib import closing
from importlib.util import find_spec
from pathlib import Path

from pdgrade._grader.common.errors import SetupError
from pdgrade._grader.config.run_settings import Limits, SandboxSettings
from pdgrade._grader.intake.unpacking.through_libarchive import describe_libarchive
from pdgrade._grader.running.launcher import Launcher
from pdgrade._grader.running.machine.cores import busy_cpus, cpu_model, default_jobs, physical_cores
from pdgrade._grader.running.machine.trial import program_version, shell_warnings, try_compiler, try_reference
from pdgrade._grader.running.sandbox.build_supervisor import (
    landlock_version,
    require_linux,
    supervisor_program,
)
from pdgrade._grader.running.sandbox.launch import Isolation, Sandbox, sandbox_user
from pdgrade._grader.running.sandbox.probe import ISOLATIONS, obstacle
from pdgrade._grader.running.sandbox.scratch import scratch_root

_APPARMOR = Path("/proc/sys/kernel/apparmor_restrict_unprivileged_userns")
_COMMON_GAPS = [
    "Memory, processes and disk are sampled, so a program can pass a limit for a moment.",
    "Runs on different cores still share caches and memory bandwidth; --jobs 1 gives the truest times.",
    "No sandbox holds against a flaw in the kernel.",
]


def diagnose(settings: SandboxSettings, limits: Limits) -> tuple[list[str], bool]:
    """Return the lines to show, and whether submissions can be graded in isolation with these settings."""
    lines = [f"Host: {socket.gethostname()}, {platform.platform()}, Python {platform.python_version()}"]
    try:
        require_linux()
        lines += _resources()
        supervisor_program()
    except SetupError as error:
        return [*lines, f"Cannot build or run submissions: {error}"], False
    chosen = next((kind for kind in ISOLATIONS if not obstacle(kind)), None)
    trial, passed = _trial(chosen or "none", settings)
    lines += [*trial, *(f"Warning: {warning}" for warning in shell_warnings(settings, limits))]
    for kind in ISOLATIONS:
        lines.append(f"{kind}: {obstacle(kind) or 'works'}")
        lines += [f"  Fix: {_fix(kind)}"] if obstacle(kind) else []
    if chosen is None:
        verdict = "Isolation: none works. Grading needs --isolation none, and nothing is protected."
        return [*lines, verdict], False
    lines.append(f"Isolation: {chosen}; programs run as {'nobody' if sandbox_user() else 'you'}")
    gaps = (_landlock_gaps() if chosen == "landlock" else []) + _COMMON_GAPS
    return [*lines, "Not protected:", *(f"  {gap}" for gap in gaps)], passed


def _resources() -> list[str]:
    scratch = tempfile.gettempdir()
    cores = physical_cores()
    busy = busy_cpus()
    idle = sum(busy.isdisjoint(core) for core in cores)
    return [
        f"CPU: {cpu_model()}, {len(cores)} cores, {idle} idle now; up to {default_jobs(1)} runs at a time",
        f"Scratch: {scratch}, {shutil.disk_usage(scratch).free / 2**30:.1f} GB free",
        f"Dask, for --scheduler: {'installed' if find_spec('distributed') else 'not installed'}",
        f"libarchive, for 7-Zip and RAR: {describe_libarchive()}",
    ]


def _trial(isolation: Isolation, settings: SandboxSettings) -> tuple[list[str], bool]:
    """Run the trial that comes before a grading. Return the tools that it found, and whether it passed."""
    lines = []
    with scratch_root() as root, closing(Sandbox(isolation)) as sandbox:
        launcher = Launcher(root, sandbox, ())
        try:
            environment = launcher.environment(settings)
            for tool in ("g++", "make"):
                path = shutil.which(tool, path=environment.variables["PATH"])
                version = program_version(launcher, environment, tool)
                lines.append(f"{tool}: {version}, at {path}" if version else f"{tool}: does not run")
            try_compiler(launcher, settings)
            try_reference(launcher)
        except SetupError as error:
            return [*lines, f"Trial: failed; {error}"], False
    return [*lines, "Trial: a C++ program builds and runs, and the reference solver starts"], True


def _fix(kind: Isolation) -> str:
    if kind == "landlock":
        if "seccomp listener" in str(obstacle(kind)):  # the supervisor's words
            return (
                "another program holds the one seccomp listener, as WSL does with mirrored networking; "
                "install bubblewrap, or set networkingMode=NAT in .wslconfig and run `wsl --shutdown`"
            )
        return "boot Linux 5.13 or later with landlock in lsm=, or let the container use Landlock and seccomp"
    if not shutil.which("bwrap"):
        return "install it: apt install bubblewrap, dnf install bubblewrap, or conda install bubblewrap"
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
