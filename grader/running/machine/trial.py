"""The trial: a small program is built and run in the sandbox, to show that the machine is fit to grade."""

import json
import os
import re
import shutil
import socket
import subprocess
from collections.abc import Sequence
from pathlib import Path

from pdgrade._grader.common.errors import SetupError
from pdgrade._grader.config.run_settings import Limits, SandboxSettings
from pdgrade._grader.running.launcher import Launcher
from pdgrade._grader.running.machine.toolchain import find_toolchain, is_system_program, is_too_broad
from pdgrade._grader.running.machine.ulimits import limit_behind_build, low_limits
from pdgrade._grader.running.reference_process import import_command
from pdgrade._grader.running.sandbox.build_supervisor import INSTALL_COMPILER
from pdgrade._grader.running.sandbox.launch import Environment, Launch, Measurement
from pdgrade._grader.running.sandbox.scratch import fresh_folder
from pdgrade._grader.running.sandbox.visibility import is_system

_LIMITS = Limits(seconds=120, stack_mb=8)
_SUCCESS = "the trial works"
# <iostream> shows whether a newer compiler's programs find its own library, but triples the time.
_SOURCE = f"""\
#include <stdio.h>
#ifdef WITH_IOSTREAM
#include <iostream>
#endif
int main(void) {{
#ifdef __cplusplus
    delete new int;
#endif
    return puts("{_SUCCESS}") < 0;
}}
"""
_MAKEFILE = (
    "trial:\n\t@{compiler} --version 2>/dev/null || :\n\t@{compiler} {flags} -o trial trial.c\n\t@./trial\n"
)
_COMPILER = re.compile(r"(?:^|[\s=])((?:\w+-)*(?:g\+\+|gcc|clang\+\+|clang|c\+\+|cc)(?:-[\d.]+)?)(?=[\s:]|$)")


def try_compiler(launcher: Launcher, settings: SandboxSettings, compiler: str = "g++") -> str:
    """Build and run a program with make and the compiler, and return the compiler's version.

    Raises SetupError, with the cause and the fix, if that fails or uses another compiler than the shell's.
    """
    environment = launcher.environment(settings)
    shell = {**os.environ, **settings.env}
    path = shutil.which(compiler, path=shell.get("PATH"))
    is_usual = path is None or is_system_program(Path(path))
    with fresh_folder(launcher.root) as scratch:
        _write_project(scratch, compiler, "" if is_usual or compiler != "g++" else "-DWITH_IOSTREAM")
        measured = launcher.run_untimed(Launch(["make"], scratch, scratch, _LIMITS, environment))
    version = _first_line(measured.log)
    if not measured.succeeded or _SUCCESS not in measured.log:
        cause = f"{compiler} cannot build and run a small program in the sandbox: {_cause(measured)}"
    elif not is_usual and version != (expected := _first_line(_in_shell([compiler, "--version"], shell)[1])):
        cause = f"the sandbox's {compiler} is {version}, but the shell's is {expected}"
    else:
        return version
    fix = limit_behind_build(measured, _LIMITS) or _fix(launcher, settings, compiler, measured.log)
    raise SetupError(f"on {socket.gethostname()}, {cause}. Fix: {fix}")


def try_reference(launcher: Launcher) -> None:
    """Start the reference's Python in the sandbox. Raises SetupError if it cannot import the solver."""
    with fresh_folder(launcher.root) as scratch:
        launch = Launch(import_command(), scratch, scratch, _LIMITS, launcher.reference_environment)
        measured = launcher.run_untimed(launch)
    if not measured.succeeded:
        cause = measured.log.strip().rpartition("\n")[2] or _cause(measured)
        fix = next(iter(low_limits(_LIMITS)), "install pdgrade in a new virtual or conda environment")
        raise SetupError(
            f"on {socket.gethostname()}, the reference solver cannot start in the sandbox: {cause}. "
            f"Fix: {fix}, or set enabled = false under [reference]"
        )


def shell_warnings(settings: SandboxSettings, limits: Limits) -> list[str]:
    """Return what the TA should know about this shell before grading, though the trial passes."""
    warnings = [f"Runs that fail may be grader errors, because {limit}." for limit in low_limits(limits)]
    for folder, variable in find_toolchain({**os.environ, **settings.env}).withheld.items():
        if not is_system(folder) and folder not in settings.read_only:
            warnings.append(
                f"{variable} names {folder}, which may hold your own files, so the sandbox cannot read it. "
                f"If builds need it, add under [sandbox]: read_only = {json.dumps([str(folder)])}"
            )
    return warnings


def compilers_named(text: str) -> list[str]:
    """Return the compilers that a build's command or log names, the last one first."""
    return list(dict.fromkeys(reversed(_COMPILER.findall(text))))


def program_version(launcher: Launcher, environment: Environment, name: str) -> str:
    """Return the version of a program as the sandbox finds it, or an empty string if it has none."""
    with fresh_folder(launcher.root) as scratch:
        measured = launcher.run_untimed(Launch([name, "--version"], scratch, scratch, _LIMITS, environment))
    return _first_line(measured.log) if measured.succeeded else ""


def _write_project(folder: Path, compiler: str, flags: str) -> None:
    (folder / "trial.c").write_text(_SOURCE)
    (folder / "Makefile").write_text(_MAKEFILE.format(compiler=compiler, flags=flags))
    # make warns of a file from the future, which is what an NFS server's clock can make it.
    os.utime(folder / "Makefile", (10**9, 10**9))


def _first_line(text: str) -> str:
    return text.strip().partition("\n")[0][:200]


def _cause(measured: Measurement) -> str:
    if measured.exec_error:
        return f"make: {os.strerror(measured.exec_error)}"
    # What make itself adds, such as "Error 1", explains less than anything that the compiler said.
    printed = measured.log.strip().splitlines()
    lines = [line for line in printed if not re.match(r"make.*Error \d+$", line)][::-1] or printed
    errors = [
        line for line in lines if re.search(r"error|not found|No such|cannot|denied", line, re.IGNORECASE)
    ]
    return (errors[::-1] or lines or [f"exit code {measured.exit_code}, signal {measured.signal}"])[0][:300]


def _in_shell(command: Sequence[str], shell: dict[str, str], folder: Path | None = None) -> tuple[bool, str]:
    """Run a command of our own outside the sandbox, and return whether it succeeded and what it printed."""
    own = {name: value for name, value in shell.items() if not name.startswith(("MAKE", "MFLAGS"))}
    try:
        done = subprocess.run(
            command, capture_output=True, env=own | {"LC_ALL": "C"}, cwd=folder, timeout=120
        )
    except (OSError, subprocess.TimeoutExpired):
        return False, ""
    return not done.returncode, done.stdout.decode(errors="replace")


def _fix(launcher: Launcher, settings: SandboxSettings, compiler: str, log: str) -> str:
    """Return what would mend a failed trial, which depends on whether it also fails outside the sandbox."""
    shell = {**os.environ, **settings.env}
    tools = {tool: shutil.which(tool, path=shell.get("PATH")) for tool in (compiler, "make")}
    missing = " and ".join(tool for tool, path in tools.items() if not path)
    if missing:
        if "PATH" in settings.env:
            return f"add the folder of {missing} to PATH under [sandbox], or remove that PATH"
        return f"{missing} not found; {INSTALL_COMPILER}"
    with fresh_folder(launcher.root) as folder:
        _write_project(folder, compiler, "-DWITH_IOSTREAM" if compiler == "g++" else "")
        if _SUCCESS not in _in_shell(["make"], shell, folder)[1]:
            return f"it fails outside the sandbox too, so repair {tools[compiler]} or load another compiler"
    if launcher.sandbox.user and (denied := re.search(r"(/\S+): Permission denied", log)):
        return f"programs run as the user nobody, so open the folders above {denied[1]} with chmod -R a+rX"
    if launcher.sandbox.user and launcher.sandbox.isolation == "landlock":
        closed = (
            f"if {tools[compiler]} is closed to the user nobody, install bubblewrap or do not grade as root. "
        )
        return closed + "Otherwise " + _lines_to_add(launcher, settings, str(tools[compiler]), log)
    return _lines_to_add(launcher, settings, str(tools[compiler]), log)


def _lines_to_add(launcher: Launcher, settings: SandboxSettings, compiler: str, log: str) -> str:
    """Return a [sandbox] table that shows the compiler's installation and the paths that the log names."""
    view = launcher.environment(settings).view
    named = [Path(name) for name in re.findall(r"(?<![\w.])/[^\s:'\"`‘’]+", log)]  # noqa: RUF001
    unseen = [path for path in named if os.access(path, os.F_OK) and not view.shows(path)]
    folders = [path if path.is_dir() else path.parent for path in unseen or [Path(compiler).resolve()]]
    prefixes = [
        path.parent if path.name == "bin" and not is_too_broad(path.parent) else path for path in folders
    ]
    read_only = list(dict.fromkeys(map(str, [*settings.read_only, *prefixes])))
    return (
        "it works in your shell, so show the sandbox what it needs, and any variable of its own under env:\n"
        f"[sandbox]\nread_only = {json.dumps(read_only, ensure_ascii=False)}"
    )
