"""Giving a run the library of sandbox/preload.c, and reading what that leaves."""

import re
import shutil
from dataclasses import replace
from pathlib import Path

from pdgrade._grader.intake.file_names import HEADER, OTHER_CODE, SCRIPT, SOURCE
from pdgrade._grader.intake.source_tree import Tree
from pdgrade._grader.running.run_files import read_output
from pdgrade._grader.running.sandbox.build_supervisor import preload_library
from pdgrade._grader.running.sandbox.launch import Launch, Measurement

_STACK_FILE = "tmp/.stack"
# The loader of a 32-bit program says this, and goes on.
_OTHER_KIND = re.compile(r"ERROR: ld\.so: object '[^'\n]*/preload\.so' from LD_PRELOAD [^\n]*\n")
_STARTS_THREADS = re.compile(
    r"(?<!include <)(?<!include<)\bj?thread\b(?!\s*::)|pthread_create|thread_?pool|\basync\b"
    r"|\bfork\b|\bomp\b|\btbb\b|execution::|\bthreading\b|multiprocessing|concurrent\.|joblib",
    re.IGNORECASE,
)


def place_library(root: Path) -> Path | None:
    """Copy the library to where the sandbox's user can reach it."""
    library = preload_library()
    if not library or re.search(r"[\s:]", str(root)):  # LD_PRELOAD cannot name such a path
        return None
    return Path(shutil.copy(library, root / "preload.so"))


def may_start_threads(tree: Tree) -> bool:
    kinds = (SOURCE, HEADER, SCRIPT, OTHER_CODE)
    code = (file for path, file in tree.files.items() if any(kind.search(path) for kind in kinds))
    return any(_STARTS_THREADS.search(file.text) for file in code)


def with_library(launch: Launch, library: Path | None) -> Launch:
    if not library:
        return launch
    own = launch.environment.variables
    variables = {
        **own,
        "LD_PRELOAD": f"{own.get('LD_PRELOAD', '')} {library}".strip(),
        # AddressSanitizer otherwise insists on being loaded first.
        "ASAN_OPTIONS": f"verify_asan_link_order=0:{own.get('ASAN_OPTIONS', '')}",
        "PDGRADE_STACK": str(launch.scratch / _STACK_FILE),
        **({"PDGRADE_STARTS_THREADS": "1"} if launch.starts_threads else {}),
    }
    environment = replace(launch.environment, variables=variables)
    return replace(launch, environment=environment, readable=[*launch.readable, library])


def without_loaders_words(measured: Measurement) -> Measurement:
    return replace(measured, log=_OTHER_KIND.sub("", measured.log))


def large_stack_mb(scratch: Path) -> float:
    """Return the size of a run's stack if it passed the usual limit, or else 0."""
    sizes = re.findall(rb"(?m)^\d{1,12}$", read_output([scratch / _STACK_FILE], scratch, 4096).data)
    return max(map(int, sizes), default=0) / 1024
