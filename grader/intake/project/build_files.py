"""Recognising Makefiles and CMake projects, and telling a student's own from a bundled library's."""

import posixpath
import re

from pdgrade._grader.config.schema import Assignment
from pdgrade._grader.intake.file_names import COURSE_TOOL
from pdgrade._grader.intake.source_tree import Tree, is_below

# The names that make finds by itself, in its own order.
STANDARD_NAMES = ("GNUmakefile", "makefile", "Makefile")
CMAKE_LISTS = "CMakeLists.txt"
_MAKEFILE = re.compile(r"(^|/|_)(gnu)?makefile(\.txt)?$", re.IGNORECASE)
_PERHAPS_MAKEFILE = re.compile(r"(^|/)makefile[_.-][^/]*$|\.mk$", re.IGNORECASE)
_LIBRARY_FOLDER = re.compile(
    r"(third|3rd)[-_ ]?party|extern(als?)?|vendor|deps|lib(s|rary|raries)?|include|\.?venv|boost[\d_.-]*"
    r"|.*metis.*|.*kahypar.*|eigen[\d.-]*|googletest|(unit_?)?tests?|test_?cases?|examples?|benchmarks?",
    re.IGNORECASE,
)
_VERSION = re.compile(r"(?<![a-z])v(?:er(?:sion)?)?[_ -]?(\d{1,4})")
OLD_COPY = re.compile(
    r"(?<![a-z])(old|backup|bak|copy|te?mp|archived?|orig(inal)?)(?![a-z])|備份|複製|副本|舊"
)


def is_cmake(path: str) -> bool:
    return posixpath.basename(path) == CMAKE_LISTS


def is_generated(tree: Tree, path: str) -> bool:
    """Whether CMake wrote this file, in which case it holds the paths of the student's own machine."""
    is_makefile = _MAKEFILE.search(path) and b"CMAKE generated file" in tree.files[path].data[:200]
    return bool(is_makefile) or "/CMakeFiles/" in f"/{path}" or path.endswith("cmake_install.cmake")


def build_files(tree: Tree) -> list[str]:
    """Return every file that may be the one to build with."""
    named = (p for p in tree.files if _MAKEFILE.search(p) or _PERHAPS_MAKEFILE.search(p) or is_cmake(p))
    return [path for path in named if not is_generated(tree, path)]


def is_foreign_folder(name: str) -> bool:
    """Whether a folder's name says that it holds a library, tests or the course's files."""
    return bool(_LIBRARY_FOLDER.fullmatch(name) or COURSE_TOOL.search(name))


def own_build_files(tree: Tree, assignment: Assignment) -> list[str]:
    """Return the student's own build files, the likeliest first.

    That is the one with sources near it, in no old copy, where the assignment wants it, and least deep.
    """
    wanted = assignment.build.folder
    root = assignment.intake.root.casefold()
    found = build_files(tree)
    sources = tree.sources
    program = re.escape(posixpath.basename(assignment.build.program))
    naming = {
        p for p in found if program and re.search(rf"(?<![\w-]){program}(?![\w.-])", tree.files[p].text)
    }
    source_folders = set(map(posixpath.dirname, sources))
    build_folders = {posixpath.dirname(p) for p in found if _MAKEFILE.search(p) or is_cmake(p)}

    def is_bundled(path: str) -> bool:
        folder = posixpath.dirname(path)
        if is_cmake(path) and any(
            posixpath.join(above, CMAKE_LISTS) in tree.files for above in _above(folder)
        ):
            return True
        outside = {other for other in source_folders if not is_below(f"{other}/", folder)}
        return path not in naming and _is_part_of_another(tree, path, wanted, outside, build_folders)

    def distance(path: str) -> tuple[object, ...]:
        folder, name = posixpath.split(path)
        parts = folder.casefold().split("/") if folder else []
        return (
            not (_MAKEFILE.search(path) or is_cmake(path)),
            not any(is_below(f"{other}/", folder) for other in source_folders),
            sum(bool(OLD_COPY.search(part)) for part in parts),
            is_cmake(path),
            wanted != "." and not f"/{folder}".endswith(f"/{wanted}"),
            len(parts),
            not any(part.endswith(root) for part in parts),
            not any(posixpath.dirname(other) == folder for other in naming),
            [-int(number) for number in _VERSION.findall(folder.casefold())] or [0],
            folder,
            (*STANDARD_NAMES, name).index(name),
        )

    return sorted((path for path in found if not is_bundled(path)), key=distance)


def _is_part_of_another(
    tree: Tree, path: str, wanted: str, outside: set[str], build_folders: set[str]
) -> bool:
    """Whether a build file serves only a corner of a project. `outside` are the other folders of sources."""
    folder = posixpath.dirname(path)
    for above in _above(folder):
        inner = folder[len(above) :].lstrip("/")
        around = [f for f in outside if is_below(f"{f}/", above)]
        if inner in ("src", wanted) or not around:
            continue
        if is_foreign_folder(inner.split("/")[0]):
            return True
        has_src = any(is_below(f"{other}/", posixpath.join(above, "src")) for other in around)
        if (has_src or above in build_folders) and "../" not in tree.files[path].text:
            return True
    return False


def _above(folder: str) -> list[str]:
    """Return the folders that hold this one, from the top of the tree down."""
    parts = folder.split("/") if folder else []
    return ["/".join(parts[:length]) for length in range(len(parts))]
