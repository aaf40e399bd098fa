"""Packing the running pdgrade as a wheel, so that a kit installs the very version that grades."""

import base64
import hashlib
import os
import re
from importlib.metadata import PackageNotFoundError, distribution
from pathlib import Path

from pdgrade._grader.common.csv_files import csv_text
from pdgrade._grader.common.errors import SetupError
from pdgrade._grader.export.file_sets import FileSet, zipped
from pdgrade._grader.intake.source_tree import File
from pdgrade._grader.running.own_python import PACKAGE
from pdgrade._grader.version import __version__

WHEEL_NAME = f"pdgrade-{__version__}-py3-none-any.whl"
_TAGS = "Wheel-Version: 1.0\nGenerator: pdgrade\nRoot-Is-Purelib: true\nTag: py3-none-any\n"
# The demo's submissions are worked solutions of the homework.
_LEFT_OUT = ("__pycache__", "demo")
# Assignment files are checked against the algorithms' parameters, so those stay.
_SOLVER = re.compile(r"pdgrade/_solver/[^/]+/(?!(__init__|parameters)\.py$)")


def own_wheel(*, with_solvers: bool) -> bytes:
    """Return the installed package as a wheel, without the demo's class."""
    try:
        installed = distribution("pdgrade")
    except PackageNotFoundError as error:
        raise SetupError("a kit carries pdgrade itself, so install it with pip first") from error
    info = f"pdgrade-{__version__}.dist-info"
    files = {name: file for name, file in _package_files().items() if with_solvers or not _SOLVER.match(name)}
    files |= {
        f"{info}/{name}": File((installed.read_text(name) or "").encode())
        for name in ("METADATA", "entry_points.txt")
    }
    files[f"{info}/WHEEL"] = File(_TAGS.encode())
    record = [(name, f"sha256={_hash(file.data)}", str(len(file.data))) for name, file in files.items()]
    files[f"{info}/RECORD"] = File(csv_text([*record, (f"{info}/RECORD", "", "")]).encode())
    return zipped(files)


def _package_files() -> FileSet:
    package = PACKAGE
    files = {}
    for top, folders, names in os.walk(package, followlinks=True):
        folders[:] = sorted(name for name in folders if name not in _LEFT_OUT and not name.startswith("."))
        for path in (Path(top, name) for name in sorted(names) if not name.startswith(".")):
            files[f"pdgrade/{path.relative_to(package)}"] = File(path.read_bytes())
    return files


def _hash(data: bytes) -> str:
    return base64.urlsafe_b64encode(hashlib.sha256(data).digest()).decode().rstrip("=")
