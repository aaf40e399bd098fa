"""Finding the project in a tree, and comparing it with the layout that the assignment asks for."""

import posixpath
import re
from dataclasses import dataclass

from pdgrade._grader.common.findings import listing, shown
from pdgrade._grader.common.notes import Note, note
from pdgrade._grader.config.schema import Assignment
from pdgrade._grader.intake.choices import BadSetting, Choices
from pdgrade._grader.intake.file_names import HEADER, SOURCE
from pdgrade._grader.intake.project.build_files import (
    build_files,
    is_cmake,
    is_foreign_folder,
    own_build_files,
)
from pdgrade._grader.intake.source_tree import Tree, is_below


@dataclass
class Project:
    tree: Tree
    build_file: str | None  # its Makefile or CMakeLists.txt
    surroundings: Tree  # the rest of the submission, less other projects, where its documents may be


def find_project(tree: Tree, assignment: Assignment, choices: Choices, notes: list[Note]) -> Project:
    """Return the project without its wrapper folders."""
    candidates = own_build_files(tree, assignment)
    if choices.root is not None:
        folder = _named_root(tree, choices.root)
        own = [posixpath.join(folder, path) for path in own_build_files(tree.below(folder), assignment)]
    else:
        own = candidates
        folder = _root_of(tree, own[0] if own else None, assignment)
    build_file = own[0] if own else None
    if folder == "..":
        notes.append(note("no-src"))
        return Project(tree.within("src"), build_file and f"src/{build_file}", Tree())
    others = [path for path in candidates if not is_below(path, folder)]
    rivals = [root for path in others if (root := _root_of(tree, path, assignment)) not in ("..", folder)]
    if choices.root is None and "/" in folder:
        notes.append(note("deep-project", folder=folder))
    if choices.root is None and rivals:
        notes.append(choices.guess("project-chosen", path=build_file, others=others, root=rivals[0] or "."))
    project = tree.below(folder)
    # A report or README that was uploaded beside the archive belongs to the submission.
    taken = {*project.all_folders(), *project.files, *build_files(tree)}
    beside = {p: f for p, f in tree.files.items() if "/" not in p and p not in taken and not SOURCE.search(p)}
    project.files.update(beside)
    elsewhere = [folder, *(root for root in rivals if not is_below(folder, root))]
    surroundings = tree.only(lambda p: p not in beside and not any(is_below(p, root) for root in elsewhere))
    return Project(project, build_file and build_file[len(folder) :].lstrip("/"), surroundings)


def _root_of(tree: Tree, build_file: str | None, assignment: Assignment) -> str:
    """Return the folder of a build file's project, or ".." if the tree is only the project's src/."""
    wanted = assignment.build.folder
    folders = list(map(posixpath.dirname, tree.sources))
    folder = posixpath.dirname(build_file) if build_file else posixpath.commonpath(folders or [""])
    if wanted != "." and f"/{folder}".endswith(f"/{wanted}"):
        return folder.removesuffix(wanted).rstrip("/")
    looks_up = build_file is not None and _looks_up(tree, build_file, assignment)
    if "src" not in tree.below(folder).all_folders() and (looks_up or posixpath.basename(folder) == "src"):
        return posixpath.dirname(folder) if folder else ".."
    return folder


def _looks_up(tree: Tree, build_file: str, assignment: Assignment) -> bool:
    """Whether it builds into a folder beside its own, or takes code from one."""
    above = posixpath.dirname(posixpath.dirname(build_file))
    code = [path for path in tree.below(above).files if SOURCE.search(path) or HEADER.search(path)]
    needed = {*assignment.intake.folders, *(path.split("/")[0] for path in code if "/" in build_file)}
    recipes = re.sub(r"#.*", "", tree.files[build_file].text)
    # CMake's paths are as often relative to its build folder.
    may_look_up = not is_cmake(build_file) or "/" in build_file
    return may_look_up and bool(needed.intersection(re.findall(r"\.\./([\w.-]+)", recipes)))


def _named_root(tree: Tree, root: str) -> str:
    """Return the folder that the TA named, with or without the wrappers around it."""
    folders = sorted(tree.all_folders(), key=lambda folder: (folder.count("/"), folder))
    if root == ".":
        code = [*tree.sources, *build_files(tree)]
        common = posixpath.commonpath(list(map(posixpath.dirname, code)) or [""])
        return re.sub(r"(^|/)src(/.*)?$", "", common)
    found = [folder for folder in folders if f"/{folder}".endswith(f"/{root}")]
    if found:
        return found[0]
    own = [folder for folder in folders if not any(map(is_foreign_folder, folder.split("/")))]
    raise BadSetting(f"root is {shown(root)!r}, but the submission's folders are {listing(own, 8) or 'none'}")
