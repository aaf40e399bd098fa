"""The changes made to a submission's copy before it is built. Each is recorded."""

import posixpath
import re
from contextlib import suppress

from pdgrade._grader.common.errors import FileError
from pdgrade._grader.common.findings import Finding, shown
from pdgrade._grader.common.text import clean_text
from pdgrade._grader.config.schema import Assignment
from pdgrade._grader.intake.layout import STANDARD_NAMES, main_makefile
from pdgrade._grader.intake.source_tree import File, Tree

# ELF, Mach-O in its four forms, static libraries, precompiled headers and LLVM bitcode.
_BINARY_STARTS = (
    b"\x7fELF",
    b"\xcf\xfa\xed\xfe",
    b"\xce\xfa\xed\xfe",
    b"\xfe\xed\xfa",
    b"\xca\xfe\xba\xbe",
    b"!<arch>\n",
    b"gpch",
    b"BC\xc0\xde",
)
_BUILD_PRODUCT = re.compile(r"(\.(o|obj|exe|dll|so|gch)|(^|/)(a\.out|CMakeCache\.txt))$", re.IGNORECASE)


def remove_binaries(tree: Tree, assignment: Assignment) -> list[Finding]:
    """Whatever has the program's name goes too, even a script, so only what the build makes is graded."""
    program = posixpath.basename(assignment.build.program)
    removed = [path for path, file in tree.files.items() if _is_built(path, file.data, program)]
    for path in removed:
        del tree.files[path]
        tree.folders.update(filter(None, [posixpath.dirname(path)]))
    return [Finding("binaries", f"removed before the build: {_listed(removed)}")] if removed else []


def _is_built(path: str, data: bytes, program: str) -> bool:
    is_windows = data.startswith(b"MZ") and b"PE\0\0" in data[:1024]
    is_dependency_list = path.endswith(".d") and b".o:" in data[:1024]
    named_so = posixpath.basename(path) == program or _BUILD_PRODUCT.search(path)
    return bool(named_so or is_windows or is_dependency_list or data.startswith(_BINARY_STARTS))


def apply_overlay(tree: Tree, overlay: Tree) -> list[Finding]:
    for path in overlay.files:
        folder, name = posixpath.split(path)
        if name in STANDARD_NAMES:
            for other in STANDARD_NAMES:
                tree.files.pop(posixpath.join(folder, other), None)
    tree.files.update(overlay.files)
    tree.folders.update(overlay.folders)
    return (
        [Finding("overlay", f"supplied by the TA: {_listed(list(overlay.files))}")] if overlay.files else []
    )


def repair_makefile(tree: Tree, assignment: Assignment, notes: list[Finding]) -> str:
    """Give it a name and line ends that make can read, and return the folder to build in."""
    wanted = assignment.build.folder
    if (path := main_makefile(tree, assignment)) is None:
        if assignment.build.command[:1] == ["make"]:
            notes.append(Finding("makefile", "there is no Makefile"))
        return wanted if wanted in tree.all_folders() else "."
    folder, name = posixpath.split(path)
    if (folder or ".") != wanted:
        notes.append(Finding("layout", f"the Makefile is {shown(path)}, and belongs in {wanted}/"))
    data = tree.files.pop(path).data
    with suppress(FileError):
        if (clean := clean_text(path, data).data) != data:
            data = clean
            notes.append(Finding("converted", f"{shown(path)} was converted to UTF-8 with LF line ends"))
    if name not in STANDARD_NAMES:
        notes.append(Finding("converted", f"{shown(name)} was renamed to Makefile"))
        path = posixpath.join(folder, "Makefile")
    tree.files[path] = File(data)
    return folder or "."


def restore_folders(tree: Tree, assignment: Assignment) -> list[Finding]:
    """Archivers and LMSs drop empty folders, and few Makefiles create bin/."""
    present = tree.all_folders() | tree.files.keys()
    lost = [folder for folder in assignment.intake.folders if folder not in present]
    tree.folders.update(lost)
    return [Finding("folders", f"created, since it was absent: {_listed(lost)}")] if lost else []


def _listed(paths: list[str]) -> str:
    return ", ".join(map(shown, paths[:8])) + (f" and {len(paths) - 8} more" if len(paths) > 8 else "")
