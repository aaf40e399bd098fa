"""Finding the project in a tree, and comparing it with the layout that the assignment asks for."""

import posixpath
import re
from fnmatch import fnmatch

from pdgrade._grader.common.findings import Finding, shown
from pdgrade._grader.config.schema import Assignment
from pdgrade._grader.intake.file_names import HEADER, SOURCE
from pdgrade._grader.intake.source_tree import Tree

# The names that make finds by itself, in its own order.
STANDARD_NAMES = ("GNUmakefile", "makefile", "Makefile")
_MAKEFILE = re.compile(r"(^|/|_)(gnu)?makefile(\.txt)?$", re.IGNORECASE)
_PERHAPS_MAKEFILE = re.compile(r"(^|/)makefile[_.-][^/]*$|\.mk$", re.IGNORECASE)


def makefiles(tree: Tree) -> list[str]:
    return list(filter(_MAKEFILE.search, tree.files)) or list(filter(_PERHAPS_MAKEFILE.search, tree.files))


def main_makefile(tree: Tree, assignment: Assignment) -> str | None:
    """The one with sources near it, where the assignment wants it, and least deep."""
    wanted, root = assignment.build.folder, assignment.intake.root.casefold()
    sources = [path for path in tree.files if SOURCE.search(path)]

    def distance(path: str) -> tuple[object, ...]:
        folder, name = posixpath.split(path)
        parts = folder.casefold().split("/") if folder else []
        return (
            not any(source.startswith(folder) for source in sources),
            wanted != "." and not f"/{folder}".endswith(f"/{wanted}"),
            len(parts),
            not any(part.endswith(root) for part in parts),
            folder,
            (*STANDARD_NAMES, name).index(name),
        )

    return min(makefiles(tree), key=distance, default=None)


def project_root(tree: Tree, assignment: Assignment, notes: list[Finding]) -> Tree:
    """The tree without its wrapper folders."""
    makefile, wanted = main_makefile(tree, assignment), assignment.build.folder
    sources = [posixpath.dirname(path) for path in tree.files if SOURCE.search(path)]
    folder = posixpath.dirname(makefile) if makefile else posixpath.commonpath(sources or [""])
    looks_up = makefile is not None and _looks_up(tree, makefile, assignment)
    if wanted != "." and f"/{folder}".endswith(f"/{wanted}"):
        folder = folder.removesuffix(wanted).rstrip("/")
    elif "src" not in tree.below(folder).all_folders() and (looks_up or posixpath.basename(folder) == "src"):
        if not folder:
            notes.append(Finding("layout", "the sources were not in src/"))
            return tree.within("src")
        folder = posixpath.dirname(folder)
    if "/" in folder:
        notes.append(Finding("layout", f"the project lies deeper than asked, in {shown(folder)}/"))
    prefix = f"{folder}/" if folder else ""
    if others := [path for path in makefiles(tree) if not path.startswith(prefix)]:
        notes.append(
            Finding("choice", f"{shown(str(makefile))} was used, and not {shown(', '.join(others))}")
        )
    project = tree.below(folder)
    # A report or README that was uploaded beside the archive belongs to the submission.
    taken = {*project.all_folders(), *project.files, *makefiles(tree)}
    for path, file in tree.files.items():
        if "/" not in path and path not in taken and not SOURCE.search(path):
            project.files[path] = file
    return project


def _looks_up(tree: Tree, makefile: str, assignment: Assignment) -> bool:
    """Whether it builds into a folder beside its own, or takes code from one."""
    above = posixpath.dirname(posixpath.dirname(makefile))
    code = [path for path in tree.below(above).files if SOURCE.search(path) or HEADER.search(path)]
    needed = {*assignment.intake.folders, *(path.split("/")[0] for path in code if "/" in makefile)}
    recipes = re.sub(r"#.*", "", tree.files[makefile].data.decode(errors="replace"))
    return bool(needed.intersection(re.findall(r"\.\./([\w.-]+)", recipes)))


def missing_documents(tree: Tree, assignment: Assignment) -> list[Finding]:
    notes = []
    kinds = {"readme": r"read_?me[^/]*$", "report": r"\.(pdf|docx?)$"}
    for kind, anything_like in kinds.items():
        wanted = getattr(assignment.intake, kind)
        if not wanted or any(fnmatch(path.casefold(), wanted.casefold()) for path in tree.files):
            continue
        if others := [path for path in tree.files if re.search(anything_like, path, re.IGNORECASE)]:
            notes.append(Finding("layout", f"the {kind} is {shown(others[0])}, not {wanted}"))
        else:
            notes.append(Finding(kind, f"there is no {kind} ({wanted})"))
    return notes
