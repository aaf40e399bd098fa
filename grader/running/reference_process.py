"""The reference solver as a process: its Python, and its kernels compiled beforehand."""

import os
import subprocess
import sys
import time
from collections.abc import Callable, Sequence
from contextlib import ExitStack
from pathlib import Path

from pdgrade._grader.common.errors import SetupError
from pdgrade._grader.running.jobs import BuildResult, ReferenceProgram
from pdgrade._grader.running.sandbox.scratch import copy_tree
from pdgrade._solver.cache import kernel_folder

# The folder that holds the pdgrade package: site-packages, or a checkout.
IMPORT_ROOT = Path(__file__).parents[3]

_COMPILE = """\
from importlib import import_module
from pdgrade._solver.registry import ALGORITHMS
import_module(ALGORITHMS[sys.argv[1]][sys.argv[2]].module).warm_up()"""
_SOLVE = "from pdgrade.__main__ import main; main()"


def _python(code: str) -> list[str]:
    """-I, so that nothing in the working folder can stand in for a package."""
    return [sys.executable, "-I", "-c", f"import sys; sys.path.insert(0, {str(IMPORT_ROOT)!r})\n{code}"]


def python_paths() -> list[Path]:
    """What this Python needs to start and to import pdgrade, wherever it is installed."""
    interpreter, hops = Path(sys.executable), []
    while interpreter.is_symlink():
        hops.append(interpreter := interpreter.parent / interpreter.readlink())
    libraries = [Path(entry) for entry in sys.path if entry.endswith("-packages")]
    paths = [Path(sys.prefix), Path(sys.base_prefix), IMPORT_ROOT, *libraries, *(hop.parent for hop in hops)]
    paths = [Path(os.path.normpath(path)) for path in (*paths, *(path.resolve() for path in paths))]
    return [path for path in dict.fromkeys(paths) if not any(parent in paths for parent in path.parents)]


def compile_kernels(
    program: ReferenceProgram, problem: str, while_waiting: Callable[[], None]
) -> BuildResult:
    started = time.monotonic()
    command = [*_python(_COMPILE), problem, program.algorithm]
    with subprocess.Popen(command, stderr=subprocess.PIPE, text=True, start_new_session=True) as process:
        try:
            while (log := _finished(process)) is None:
                while_waiting()
        finally:
            process.kill()
    if process.returncode:
        raise SetupError(f"the reference solver did not compile: {log[-2000:]}")
    return BuildResult("ok", seconds=time.monotonic() - started)


def compile_together(problems: Sequence[str]) -> None:
    """Compile the default algorithms side by side, ahead of need. A failure shows when one is needed."""
    with ExitStack() as stack:
        for problem in problems:
            stack.enter_context(
                subprocess.Popen([*_python(_COMPILE), problem, "auto"], stderr=subprocess.DEVNULL)
            )


def _finished(process: subprocess.Popen[str]) -> str | None:
    try:
        return process.communicate(timeout=0.2)[1]
    except subprocess.TimeoutExpired:
        return None


def reference_command(
    program: ReferenceProgram, format: str, problem: str, scratch: Path
) -> tuple[list[str], dict[str, str]]:
    """The command and its variables. numba reads only a cache that it can write, so the run gets a copy."""
    kernels, parameters = scratch / "kernels", scratch / "parameters.toml"
    copy_tree(kernel_folder(problem), kernels)
    parameters.write_text(program.parameters, encoding="utf-8")
    command = [
        *_python(_SOLVE),
        "solve",
        format,
        "{inputs}",
        "{output}",
        f"--params={parameters}",
        *program.flags,
    ]
    return command, {"NUMBA_CACHE_DIR": str(kernels)}
