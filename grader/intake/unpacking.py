"""From what lies on disk to one tree, with nested archives opened."""

import io
import posixpath
from pathlib import Path

from grader.assignment import Intake
from grader.findings import Finding, shown
from grader.intake.archives import SUFFIX, Allowance, BadArchive, is_archive, members
from grader.intake.discovery import SOURCE, Delivery, pattern_id
from grader.intake.layout import makefiles
from grader.intake.tree import Tree, folder_members


def new_allowance(intake: Intake) -> Allowance:
    return Allowance(round(intake.max_mb * 2**20), intake.max_files)


def read_parts(parts: dict[str, Path], intake: Intake) -> Tree:
    """The files as they are, with no archive opened."""
    tree, allowance = Tree(), new_allowance(intake)
    for name, path in parts.items():
        tree.add(folder_members(path.resolve(), name, allowance), allowance)
    return tree


def open_archives(tree: Tree, delivery: Delivery, intake: Intake, notes: list[Finding]) -> Tree:
    """Archives are opened until there is something to build. Any others are the student's data."""
    allowance = new_allowance(intake)
    official = [name for name in _archives(tree) if "/" not in name and pattern_id(intake, name)]
    if official and "" in delivery.parts and any("/" in name for name in tree.files):
        # The courses' scripts leave an unpacked copy beside the archive, and it may be an older one.
        tree = Tree({name: file for name, file in tree.files.items() if "/" not in name})
        notes.append(Finding("unpacked", f"{shown(official[0])} was graded, and not the folders beside it"))
    for depth in range(intake.max_nesting + 1):
        archives = _archives(tree)
        if not archives or (makefiles(tree) and any(map(SOURCE.search, tree.files))):
            break
        if depth == intake.max_nesting:
            raise BadArchive(f"its archives are nested deeper than the limit of {intake.max_nesting}")
        if depth and any(map(SOURCE.search, tree.files)):
            break
        for name in archives:
            under = posixpath.dirname(name) if len(archives) == 1 else f"{name}.unpacked"
            tree.add(members(name, io.BytesIO(tree.files.pop(name).data), allowance), allowance, under)
            if depth:
                notes.append(Finding("layout", f"the archive holds another, {shown(name)}"))
    return tree


def _archives(tree: Tree) -> list[str]:
    """Also those at the top that are named as one and are not, so that they get a fitting message."""
    alone = not any(map(SOURCE.search, tree.files))
    return [
        name
        for name, file in sorted(tree.files.items())
        if is_archive(name, file.data) or (alone and "/" not in name and SUFFIX.search(name))
    ]
