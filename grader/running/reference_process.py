"""The reference solver as a process: its Python, and its kernels compiled beforehand."""

import os
import pickle
import re
import shutil
import subprocess
import sys
import tempfile
import time
from collections.abc import Callable, Iterator, Sequence
from contextlib import AbstractContextManager, ExitStack, contextmanager
from pathlib import Path

from pdgrade._grader.common.errors import SetupError
from pdgrade._grader.common.hashing import digest
from pdgrade._grader.config.cases import CaseFiles
from pdgrade._grader.config.schema import Assignment
from pdgrade._grader.config.solver_parameters import choose_algorithm, parameter_text
from pdgrade._grader.formats import find_format
from pdgrade._grader.running.jobs import BuildResult, ReferenceProgram
from pdgrade._grader.running.machine.toolchain import installed_parts, is_too_broad
from pdgrade._grader.running.own_python import PACKAGE, import_path, python_command, python_process
from pdgrade._solver.cache import kernel_folder

# It keeps to one core, since students' programs may be timed on the others.
_COMPILE = """\
import gc, pathlib, pickle, sys
gc.set_threshold(100_000)
from pdgrade._grader.config.solver_parameters import find_algorithm
from pdgrade._grader.pipeline.compiling import load_kernels
problem, algorithm, like = pickle.loads(pathlib.Path(sys.argv[1]).read_bytes())
load_kernels(find_algorithm(problem, algorithm), like and like.parse().instance, lambda: None, cores=1)"""
_RUN_PDGRADE = "from pdgrade.__main__ import main; main()"
_IMPORT_SOLVER = "import numba, pdgrade.__main__, pdgrade.commands.solve"


def reference_program(assignment: Assignment) -> ReferenceProgram:
    settings = assignment.reference
    algorithm, parameters = choose_algorithm(
        assignment.case_format.problem, settings.algorithm, settings.params
    )
    flags = (
        f"--effort={assignment.reference_effort}",
        f"--seed={settings.seed}",
        f"--threads={settings.threads}",
    )
    text = parameter_text(algorithm.name, parameters.model_dump(exclude_unset=True, exclude_none=True))
    return ReferenceProgram(reference_key(assignment.format, text, flags), algorithm.name, text, flags)


def reference_key(format: str, parameters: str, flags: Sequence[str]) -> str:
    """Hash the reference's settings. Its code is left out, so that an upgrade moves no grade."""
    return digest(format, parameters, flags)


def python_paths() -> list[Path]:
    """Return what this Python must read to start and to import pdgrade, wherever they are installed."""
    paths = [Path(sys.executable), *import_path(), PACKAGE, *PACKAGE.iterdir()]
    for prefix in {sys.prefix, sys.base_prefix}:
        paths += installed_parts(Path(prefix))
    # A Python from `module load` or Spack has its shared libraries in other installations.
    loaded = re.findall(r" (/.*\.so[.\d]*)$", Path("/proc/self/maps").read_text(), re.MULTILINE)
    folders = {Path(library).parent for library in loaded}
    return [*paths, *(folder for folder in folders if not is_too_broad(folder))]


def python_variables() -> dict[str, str]:
    """Return the shell's variables that this Python needs to start and to find its compiled kernels."""
    names = ("LD_LIBRARY_PATH", "PYTHONHOME", "NUMBA_CPU_NAME", "NUMBA_CPU_FEATURES")
    return {name: os.environ[name] for name in names if name in os.environ}


def import_command() -> list[str]:
    """Return a command that starts as the reference does, and then exits."""
    return python_command(_IMPORT_SOLVER)


def compile_kernels(
    program: ReferenceProgram, like: CaseFiles, while_waiting: Callable[[], None]
) -> BuildResult:
    """Compile the kernels that a case needs into the cache, outside the sandbox. Raises SetupError."""
    started = time.monotonic()
    with _compiling(find_format(like.format).problem, program.algorithm, like, subprocess.PIPE) as process:
        while (log := _log_if_finished(process)) is None:
            while_waiting()
    if process.returncode:
        raise SetupError(f"the reference solver did not compile: {log[-2000:]}")
    return BuildResult(seconds=time.monotonic() - started)


def compiling_ahead(like: CaseFiles) -> AbstractContextManager[object]:
    """Compile the default algorithm for a case in the background. A failure shows when it is needed."""
    return _compiling(find_format(like.format).problem, "auto", like, subprocess.DEVNULL)


def compile_together(problems: Sequence[str]) -> None:
    """Compile all kernels of the default algorithms, side by side."""
    with ExitStack() as stack:
        orders = [_compiling(problem, "auto", None, subprocess.DEVNULL) for problem in problems]
        for process in [stack.enter_context(order) for order in orders]:
            process.wait()


@contextmanager
def _compiling(
    problem: str, algorithm: str, like: CaseFiles | None, stderr: int
) -> Iterator[subprocess.Popen[str]]:
    with tempfile.NamedTemporaryFile(prefix="pdgrade-compile-") as file:
        pickle.dump((problem, algorithm, like), file)
        file.flush()
        with python_process(_COMPILE, [file.name], stderr) as process:
            yield process


def _log_if_finished(process: subprocess.Popen[str]) -> str | None:
    try:
        return process.communicate(timeout=0.2)[1]
    except subprocess.TimeoutExpired:
        return None


def pdgrade_command() -> list[str]:
    """Return the words that stand for `pdgrade` in the sandbox."""
    return python_command(_RUN_PDGRADE)


def stage_reference(
    program: ReferenceProgram, format: str, problem: str, scratch: Path
) -> tuple[list[str], dict[str, str]]:
    """Put the reference's files in its working folder, and return pdgrade's arguments and variables.

    numba reads only a cache that it can write, so each run gets a copy of the kernels.
    """
    kernels = scratch / "kernels"
    compiled = kernel_folder(problem)
    # Kernels for another case may be half written just now.
    shutil.copytree(compiled, kernels / compiled.name, ignore=shutil.ignore_patterns("*.tmp.*", "*.lock"))
    (scratch / "parameters.toml").write_text(program.parameters, encoding="utf-8")
    arguments = ["solve", format, "{inputs}", "{output}", "--params=parameters.toml", *program.flags]
    return arguments, {"NUMBA_CACHE_DIR": str(kernels)}
