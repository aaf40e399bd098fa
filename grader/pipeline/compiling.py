"""Loads an algorithm's kernels. At their first use it compiles them, on several cores."""

import os
import pickle
import subprocess
import threading
import time
from collections.abc import Callable, Sequence
from contextlib import ExitStack, suppress
from pathlib import Path

from numba.core import event

from pdgrade._grader.common.writing import turn_to_write
from pdgrade._grader.config.solver_parameters import load_algorithm
from pdgrade._grader.running.machine.cores import default_jobs
from pdgrade._grader.running.own_python import python_process
from pdgrade._solver.cache import kernel_folder
from pdgrade._solver.model import Instance
from pdgrade._solver.registry import Algorithm
from pdgrade._solver.search import CompileStep

_HELPER = """\
import gc, os, pickle, sys
gc.set_threshold(100_000)
from pdgrade._grader.pipeline.compiling import take_steps
take_steps(pickle.loads(bytes.fromhex(sys.argv[1])), int(sys.argv[2]))
os._exit(0)"""


def load_kernels(
    algorithm: Algorithm, instance: Instance | None, on_compile: Callable[[], None], cores: int | None = None
) -> float:
    """Load the kernels that `instance` needs, or all of them.

    If they have to be compiled, call `on_compile` once and return the seconds taken; otherwise return 0.
    """
    started = time.monotonic()
    compile_steps = load_algorithm(algorithm).compile_steps
    with suppress(_NotCompiled), event.install_listener("numba:compile", _RefuseToCompile()):
        for step in compile_steps(instance):
            step()
        return 0.0
    on_compile()
    folder = kernel_folder(algorithm.problem)
    with ExitStack() as stack:
        with suppress(OSError):
            stack.enter_context(turn_to_write(folder, "kernels"))
            _share(compile_steps(instance), cores or default_jobs(1), folder.parent)
        # This loads what the helpers have compiled, and compiles what they failed to.
        for step in compile_steps(instance):
            step()
    return time.monotonic() - started


def _share(steps: Sequence[CompileStep], cores: int, cache: Path) -> None:
    """Share the steps with other processes, since numba compiles only one kernel at a time in each."""
    with ExitStack() as stack:
        queue, writer = os.pipe()
        stack.callback(os.close, queue)
        os.write(writer, bytes(range(len(steps))))
        os.close(writer)
        arguments = [pickle.dumps(steps).hex(), str(queue)]
        variables = {**os.environ, "NUMBA_CACHE_DIR": str(cache)}
        helpers = [
            stack.enter_context(python_process(_HELPER, arguments, subprocess.DEVNULL, variables, [queue]))
            for _ in range(min(cores, len(steps)) - 1)
        ]
        take_steps(steps, queue)
        for helper in helpers:
            helper.wait()


def take_steps(steps: Sequence[CompileStep], queue: int) -> None:
    """Run the steps whose numbers this process is the first to read from a pipe."""
    while number := os.read(queue, 1):
        steps[number[0]]()


class _NotCompiled(Exception):
    """A kernel is missing from the cache."""


class _RefuseToCompile(event.Listener):  # type: ignore[misc]
    """numba tells a listener of every thread's work, and this one minds only its own."""

    def __init__(self) -> None:
        self.thread = threading.get_ident()

    def on_start(self, _: object) -> None:
        if threading.get_ident() == self.thread:
            raise _NotCompiled

    def on_end(self, _: object) -> None:
        pass
