"""From what lies on disk to one tree, with nested archives opened."""

import io
import posixpath
from pathlib import Path

from pdgrade._grader.common.findings import Finding, shown
from pdgrade._grader.config.build_settings import Intake
from pdgrade._grader.intake.archives import SUFFIX, Allowance, BadArchive, is_archive, members
from pdgrade._grader.intake.discovery import Upload
from pdgrade._grader.intake.file_names import SOURCE, pattern_id
from pdgrade._grader.intake.layout import makefiles
from pdgrade._grader.intake.source_tree import Tree, folder_members


def new_allowance(intake: Intake) -> Allowance:
    return Allowance(round(intake.max_mb * 2**20), intake.max_files)


def read_parts(parts: dict[str, Path], intake: Intake) -> Tree:
    """The files as they are, with no archive opened."""
    tree, allowance = Tree(), new_allowance(intake)
    for name, path in parts.items():
        tree.add(folder_members(path.resolve(), name, allowance), allowance)
    return tree


def open_archives(tree: Tree, upload: Upload, intake: Intake, notes: list[Finding]) -> Tree:
    """Archives are opened until there is something to build. Any others are the student's data."""
    allowance, uploads = new_allowance(intake), list(upload.parts)
    at_top = [name for name in _archives(tree) if "/" not in name]
    official = [name for name in at_top if pattern_id(intake, name)]
    if official and any("/" in name for name in tree.files):
        # The courses' scripts leave an unpacked copy beside the archive, and it may be an older one.
        tree = Tree({name: file for name, file in tree.files.items() if "/" not in name})
        notes.append(Finding("unpacked", f"{shown(official[0])} was graded, and not the folders beside it"))
    if _has_sources(tree) and makefiles(tree):
        unused = [name for name, content in _opened(tree, at_top, allowance).items() if _has_sources(content)]
        notes += [Finding("choice", f"the loose files were graded, and not {shown(name)}") for name in unused]
        return tree
    for depth in range(intake.max_nesting + 1):
        archives = _archives(tree)
        if not archives or (depth and _has_sources(tree)):
            break
        if depth == intake.max_nesting:
            raise BadArchive(f"its archives are nested deeper than the limit of {intake.max_nesting}")
        # Oldest first: by the order of upload, or else by name, where _v2 and (1) sort later.
        archives.sort(key=lambda name: (uploads.index(name) if name in uploads else -1, SUFFIX.sub("", name)))
        _open_the_latest(tree, archives, allowance, notes)
        if depth:
            notes.append(Finding("layout", f"the archive holds another, {shown(archives[-1])}"))
    return tree


def _open_the_latest(tree: Tree, archives: list[str], allowance: Allowance, notes: list[Finding]) -> None:
    """Replace the archives by the content of the last one that has sources, or may have."""
    contents = _opened(tree, archives, allowance)
    for name in archives:
        del tree.files[name]

    def promise(content: Tree | BadArchive) -> int:
        if isinstance(content, BadArchive):
            return -1 if _has_sources(tree) else 1
        return 3 if _has_sources(content) else 2 * bool(_archives(content))

    chosen = max(reversed(archives), key=lambda name: promise(contents[name]))
    if isinstance(content := contents.pop(chosen), Tree):
        content = content.within(folder) if (folder := posixpath.dirname(chosen)) else content
        tree.files.update(content.files)
        tree.folders.update(content.folders)
    elif not _has_sources(tree):
        raise content
    for name, other in contents.items():
        if promise(other):
            notes.append(Finding("choice", f"{shown(chosen)} was graded, and not {shown(name)}"))


def _opened(tree: Tree, archives: list[str], allowance: Allowance) -> dict[str, Tree | BadArchive]:
    """The latest first, so that it is the one that the allowance covers."""
    contents: dict[str, Tree | BadArchive] = {}
    for name in reversed(archives):
        contents[name] = content = Tree()
        try:
            content.add(members(name, io.BytesIO(tree.files[name].data), allowance), allowance)
        except BadArchive as error:
            contents[name] = error
    return contents


def _has_sources(content: Tree | BadArchive) -> bool:
    return isinstance(content, Tree) and any(map(SOURCE.search, content.files))


def _archives(tree: Tree) -> list[str]:
    """Also those at the top that are named as one and are not, so that they get a fitting message."""
    alone = not _has_sources(tree)
    return [
        name
        for name, file in sorted(tree.files.items())
        if is_archive(name, file.data) or (alone and "/" not in name and SUFFIX.search(name))
    ]
