"""Starts further processes with this process's Python and this copy of pdgrade."""

import os
import subprocess
import sys
from collections.abc import Iterator, Mapping, Sequence
from contextlib import contextmanager
from pathlib import Path

PACKAGE = Path(__file__).parents[2]

# The package is loaded by its path, so that the folder around it need not be readable.
_LOAD = """\
import sys
from importlib import util
sys.path[:] = {path!r}
spec = util.spec_from_file_location("pdgrade", {init!r})
sys.modules["pdgrade"] = util.module_from_spec(spec)
spec.loader.exec_module(sys.modules["pdgrade"])
"""
# Standard input closes when the parent dies, and this process then ends too.
_END_WITH_PARENT = """\
import os, threading
threading.Thread(target=lambda: (os.read(0, 1), os._exit(1)), daemon=True).start()
"""


def python_command(code: str) -> list[str]:
    """Return the command that runs code with this process's Python and packages, and no others."""
    load = _LOAD.format(path=list(map(str, import_path())), init=str(PACKAGE / "__init__.py"))
    return [sys.executable, "-P", "-s", "-c", load + code]


def import_path() -> list[Path]:
    """Return the entries of sys.path that hold the standard library or installed packages."""
    library = [Path(sys.base_prefix, name) for name in ("lib", sys.platlibdir)]
    return [
        path
        for path in map(Path, sys.path)
        if path.is_absolute()
        and (any(map(path.is_relative_to, library)) or path.match("*-packages") or any(path.glob("*.*-info")))
        and not (path / "pyproject.toml").exists()
    ]


@contextmanager
def python_process(
    code: str,
    arguments: Sequence[str],
    stderr: int,
    variables: Mapping[str, str] | None = None,
    descriptors: Sequence[int] = (),
) -> Iterator[subprocess.Popen[str]]:
    """Run code in a process that ends with the context at the latest, or when this process does."""
    reader, writer = os.pipe()
    command = [*python_command(_END_WITH_PARENT + code), *arguments]
    try:
        with subprocess.Popen(
            command,
            stdin=reader,
            stderr=stderr,
            env=variables,
            pass_fds=descriptors,
            text=True,
            start_new_session=True,
        ) as process:
            try:
                yield process
            finally:
                process.kill()
    finally:
        os.close(reader)
        os.close(writer)
