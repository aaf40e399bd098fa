"""Starting sandboxed commands on this machine, each with its environment and cores of its own."""

import os
import socket
import stat
import time
from collections.abc import Iterator, Sequence
from functools import cached_property
from pathlib import Path

from pdgrade._grader.common.errors import SetupError
from pdgrade._grader.config.run_settings import SandboxSettings
from pdgrade._grader.intake.private_files import PrivateFiles
from pdgrade._grader.running.machine.cores import CorePool
from pdgrade._grader.running.machine.toolchain import VARIABLES, find_toolchain
from pdgrade._grader.running.own_python import PACKAGE
from pdgrade._grader.running.preloading import place_library
from pdgrade._grader.running.reference_process import python_paths, python_variables
from pdgrade._grader.running.sandbox.launch import Environment, Launch, Measurement, Sandbox
from pdgrade._grader.running.sandbox.scratch import DiskFull, require_space
from pdgrade._grader.running.sandbox.visibility import view_of


class Launcher:
    """Runs commands in scratch folders below `root`, with the `hidden` paths kept from all of them."""

    def __init__(
        self, root: Path, sandbox: Sandbox, hidden: Sequence[Path], private: PrivateFiles | None = None
    ) -> None:
        self._private = private
        self.root = root
        self.sandbox = sandbox
        self._hidden = [*hidden, root]
        self.cores = CorePool()
        self.preload = place_library(root)
        self._environments: dict[tuple[object, ...], Environment] = {}
        self._disk_full_at = -1.0

    def environment(self, settings: SandboxSettings) -> Environment:
        """Return the environment of a submission: the shell's toolchain, with the settings on top."""
        key = (*settings.read_only, *map(settings.env.get, VARIABLES))
        if key not in self._environments:
            require_paths(settings)
            toolchain = find_toolchain({**os.environ, **settings.env})
            paths = list(filter(self.is_reachable, toolchain.paths))
            # An environment can hold both a compiler or Python and the reference solver.
            holds_package = any(map(PACKAGE.is_relative_to, paths)) and PACKAGE not in settings.read_only
            package = [PACKAGE] if holds_package else []
            view = view_of([*paths, *self._shared(settings.read_only)], [*self._hidden, *package])
            self._environments[key] = Environment(view, toolchain.env)
        found = self._environments[key]
        return Environment(found.view, {**found.variables, **settings.env})

    def _shared(self, libraries: Sequence[Path]) -> Iterator[Path]:
        """Yield what may be read of each. A part that is not named itself must not open a hidden folder."""
        for library in libraries:
            hidden = [
                path.resolve() for path in self._hidden if path.resolve().is_relative_to(library.resolve())
            ]
            parts = self._private.of_library(library).parts if self._private else [library]
            yield from (part for part in parts if not any(map(part.resolve().is_relative_to, hidden)))

    @cached_property
    def reference_environment(self) -> Environment:
        return Environment(view_of(python_paths(), self._hidden), python_variables(), trusted=True)

    def run(self, launch: Launch, *, alone: bool = False) -> Measurement:
        """Run a command once cores are free for it. With `alone`, no other command runs meanwhile."""
        with self.cores.take(launch.limits.cores, self.sandbox.raise_if_cancelled, alone=alone) as cores:
            require_space(self.root)
            return self.sandbox.run(launch, cores)

    def run_untimed(self, launch: Launch) -> Measurement:
        """Run a short command of our own on any core, without waiting for one."""
        require_space(self.root)
        return self.sandbox.run(launch, sorted(os.sched_getaffinity(0)))

    def disk_was_full(self, since: float, log: str) -> bool:
        """Whether the scratch disk is full, or a command that ended after this monotonic time found it so.

        Call it before removing a command's files, since they may be what fills the disk.
        """
        try:
            require_space(self.root, log)
        except DiskFull:
            self._disk_full_at = time.monotonic()
        return self._disk_full_at >= since

    def is_reachable(self, path: Path) -> bool:
        """Whether the sandbox's user can get to a path. Only bubblewrap opens root's home to nobody."""
        if not self.sandbox.user or self.sandbox.isolation == "bubblewrap":
            return True
        return all(folder.stat().st_mode & stat.S_IXOTH for folder in path.resolve().parents)


def require_paths(settings: SandboxSettings) -> None:
    for path in settings.read_only:
        if not path.exists():
            raise SetupError(
                f"{path}, listed under sandbox.read_only, does not exist on {socket.gethostname()}"
            )
