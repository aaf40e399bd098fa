"""The changes made to a submission's copy before it is built. Each is recorded."""

import posixpath
from contextlib import suppress

from pdgrade._grader.common.errors import FileError
from pdgrade._grader.common.notes import Note, note
from pdgrade._grader.common.text import clean_text
from pdgrade._grader.config.schema import Assignment
from pdgrade._grader.intake.project.build_files import STANDARD_NAMES, is_cmake, is_generated, own_build_files
from pdgrade._grader.intake.project.layout import Project
from pdgrade._grader.intake.source_tree import File, Tree


def apply_overlay(project: Project, overlay: Tree, assignment: Assignment) -> list[Note]:
    """Put the TA's files over the student's. A Makefile among them may become the one to build with."""
    for path in overlay.files:
        folder, name = posixpath.split(path)
        if name in STANDARD_NAMES:
            for other in STANDARD_NAMES:
                project.tree.files.pop(posixpath.join(folder, other), None)
    project.tree.update(overlay)
    if not overlay.files:
        return []
    project.build_file = next(iter(own_build_files(project.tree, assignment)), None)
    return [note("overlay", paths=list(overlay.files))]


def repair_build_file(project: Project, assignment: Assignment, notes: list[Note]) -> str:
    """Make the project's Makefile or CMake files usable, and return the folder to build in."""
    tree = project.tree
    path = project.build_file
    wanted = assignment.build.folder
    if path and not is_cmake(path):
        return _repair_makefile(tree, path, wanted, notes)
    if assignment.build.command[:1] == ["make"]:
        notes.append(note("only-cmake", path=path) if path else note("no-makefile"))
        project.tree = tree.only(lambda other: other not in tree.files or not is_generated(tree, other))
        if path:
            return posixpath.dirname(path) or "."
    return wanted if wanted in tree.all_folders() else "."


def _repair_makefile(tree: Tree, path: str, wanted: str, notes: list[Note]) -> str:
    """Give a Makefile a name and line ends that make can read, and return its folder."""
    folder, name = posixpath.split(path)
    if (folder or ".") != wanted:
        notes.append(note("misplaced-makefile", path=path, wanted=wanted))
    data = tree.files.pop(path).data
    with suppress(FileError):
        clean = clean_text(path, data).data
        if clean != data:
            data = clean
            notes.append(note("recoded", path=path))
    if name not in STANDARD_NAMES:
        notes.append(note("renamed-makefile", path=name))
        path = posixpath.join(folder, "Makefile")
    tree.files[path] = File(data)
    return folder or "."


def restore_folders(tree: Tree, assignment: Assignment) -> list[Note]:
    """Create the expected folders that are absent, since LMSs drop empty ones and few Makefiles make bin/."""
    present = tree.all_folders() | tree.files.keys()
    lost = [folder for folder in assignment.intake.folders if folder not in present]
    tree.folders.update(lost)
    return [note("created-folders", paths=lost)] if lost else []
