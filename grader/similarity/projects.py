"""The projects to compare: the class's submissions, those of earlier years, and starter code."""

import os
import posixpath
import re
from collections.abc import Callable, Collection, Iterator, Sequence
from dataclasses import dataclass
from fnmatch import fnmatchcase
from functools import partial
from pathlib import Path

from pdgrade._grader.common.errors import InputError
from pdgrade._grader.common.findings import shown
from pdgrade._grader.common.hashing import digest
from pdgrade._grader.config.schema import Assignment
from pdgrade._grader.intake.course_files import Holder
from pdgrade._grader.intake.file_names import ARCHIVE, COURSE_TOOL
from pdgrade._grader.intake.source_tree import JUNK, Tree
from pdgrade._grader.intake.submission import prepare_alone
from pdgrade._grader.intake.unpacking.archives import readable_name
from pdgrade._grader.intake.uploads.discovery import find_uploads, single_upload
from pdgrade._grader.intake.uploads.upload import Found, named_student
from pdgrade._grader.similarity.tokens import C_FAMILY, is_source
from pdgrade._grader.store.connection import FILE_NAME
from pdgrade._grader.store.queries import Store, open_store

MAX_FILE_BYTES = 2**20
# Libraries that students bundle, and code that tools generate.
LIBRARIES = (
    *("third_party", "third-party", "thirdparty", "3rdparty", "vendor", "external", "extern", "_deps"),
    *("boost", "boost_1*", "eigen", "eigen3", "eigen-3*", "nlohmann", "fmt", "spdlog", "absl", "googletest"),
    *(
        "parallel_hashmap",
        "json.hpp",
        "stb_*.h",
        "lodepng.*",
        "cimg.h",
        "catch.hpp",
        "doctest.h",
        "cxxopts.hpp",
    ),
    *("robin_hood.h", "unordered_dense.h", "matplotlibcpp.h", "gnuplot-iostream.h", "pcg_*.hpp"),
    *("cmakefiles", "site-packages"),
)
_LICENCE = re.compile(
    rb"SPDX-License|Permission is hereby granted|Licen[sc]ed under|Software License|public domain"
)
_LIBRARY_HEADER_BYTES = 20_000
_IMPORT = re.compile(rb"(?m)^\s*(?:from|import)\s+(?:\w*\.)*(\w+)")
_BUILD_FILE = re.compile(r"(makefile|cmakelists\.txt)$", re.IGNORECASE)

Files = dict[str, bytes]


@dataclass(frozen=True)
class Project:
    """One author's code, which is read only when it is needed."""

    id: str
    read: Callable[[], Files]
    name: str = ""
    archived: bool = False


def class_projects(store: Store) -> list[Project]:
    """Return the stored submissions that have files. A group has one, so its members are never a pair."""
    submissions = [s for s in store.grading().submissions if s.has_tree and s.is_leader]
    return [
        Project(s.id, partial(store.sources.read, s.prepared.tree_key, _is_read), s.name) for s in submissions
    ]


def labels_of(paths: Sequence[Path]) -> dict[Path, str]:
    """Name each place of earlier work by as much of the end of its path as tells it from the others."""
    places = {path.resolve(): path for path in paths}
    labels = {}
    for place, path in places.items():
        others = [other for other in places if other != place]
        length = 1
        while any(other.parts[-length:] == place.parts[-length:] for other in others):
            length += 1
        labels[path] = readable_name(str(Path(*place.parts[-length:])))
    return labels


def folder_projects(
    path: Path, name: str, assignment: Assignment, scratch: Path
) -> tuple[list[Project], list[str]]:
    """Return the projects in a folder or archive of earlier work, and notices of those that cannot be read.

    It may be one project, a class as `grade` takes it, folders of those at any depth, or a results folder.
    """
    if not path.exists():
        raise InputError(f"{path}: no such folder or archive")
    notices: list[str] = []
    found = [
        Project(label, files.copy, archived=True)
        for label, files in _below(path, name, assignment, scratch, notices)
        if any(map(is_source, files))
    ]
    if not found:
        raise InputError(f"{path} holds no source files to compare with")
    return found, notices


def starter_files(path: Path, assignment: Assignment) -> Files:
    """Return every source file in a folder, an archive or a single file of starter code."""
    if not path.exists():
        raise InputError(f"{path}: no such folder or archive")
    files = _folder_files(path) if path.is_dir() else {}
    if is_source(path.name) and path.is_file():
        files[path.name] = path.read_bytes()
    for archive in [path, *sorted(path.rglob("*"))]:
        if ARCHIVE.search(archive.name) and archive.is_file():
            unpacked = _upload_files(single_upload(archive, assignment.intake), assignment, [])
            files |= {f"{archive}/{name}": data for name, data in unpacked.items()}
    files = {name: data for name, data in files.items() if is_source(name)}
    if not files:
        raise InputError(f"{path} holds no source files to take as starter code")
    return files


def as_holder(project: Project, files: Files) -> Holder:
    """Return a project's claim to the files that may be the course's: those that are no part of its program.

    Equal files of the program itself are what a comparison is there to find.
    """
    tools = _tools(files)
    own = sorted(digest(data) for path, data in files.items() if is_source(path) and path not in tools)
    return Holder(project.id, digest(own), [digest(files[path]) for path in tools])


def _tools(files: Files) -> set[str]:
    """Return the checkers, and a compiled project's scripts, unless the rest of the code names them."""
    scripts = {path for path in files if path.endswith((".sh", ".py"))}
    checkers = {
        path for path in files if COURSE_TOOL.search(path if path in scripts else posixpath.dirname(path))
    }
    is_compiled = any(C_FAMILY.search(path) and not COURSE_TOOL.search(path) for path in files)
    candidates = checkers | scripts if is_compiled else checkers
    uses = [data for path, data in files.items() if path not in candidates]
    uses += [b"%s.py" % name for path in scripts for name in _IMPORT.findall(files[path])]
    code = b"\n".join(uses)
    unused = {path for path in candidates if posixpath.basename(path).encode() not in code}
    # A Makefile may call the course's script to check a result.
    return unused | {path for path in checkers if path.endswith(".sh")}


def split_ignored(
    files: Files, patterns: Sequence[str], course_files: Collection[str]
) -> tuple[Files, list[str]]:
    """Return the files to compare, and the paths of the rest: the course's, libraries and the ignored.

    A project that seems to be all libraries keeps them, since its own code must be among them.
    """
    sources = {path: data for path, data in files.items() if is_source(path)}
    wanted = {
        path: data
        for path, data in sources.items()
        if not _matches(path, patterns) and len(data) <= MAX_FILE_BYTES
    }
    own = {
        path: data
        for path, data in wanted.items()
        if not (_is_library(path, data) or digest(data) in course_files)
    }
    own = own or wanted
    return own, sorted(sources.keys() - own.keys())


def _is_read(path: str) -> bool:
    return is_source(path) or bool(_BUILD_FILE.search(path))


def _is_library(path: str, data: bytes) -> bool:
    is_large_header = bool(re.search(r"\.h\w*$", path)) and len(data) > _LIBRARY_HEADER_BYTES
    return _matches(path, LIBRARIES) or (is_large_header and bool(_LICENCE.search(data[:4000])))


def _matches(path: str, patterns: Sequence[str]) -> bool:
    """Whether a pattern names the file or one of its folders, at any depth. Case does not count."""
    return any(fnmatchcase(f"/{path}/".lower(), f"*/{pattern.strip('/')}/*".lower()) for pattern in patterns)


def _below(
    path: Path, label: str, assignment: Assignment, scratch: Path, notices: list[str], *, is_top: bool = True
) -> Iterator[tuple[str, Files]]:
    if (path / FILE_NAME).is_file():
        with open_store(path) as store:
            yield from ((f"{label}/{project.id}", project.read()) for project in class_projects(store))
        return
    names = [child.name.lower() for child in path.iterdir()] if path.is_dir() else []
    has_code = not is_top and any(is_source(name) and not name.endswith((".sh", ".py")) for name in names)
    if has_code or {"src", "makefile", "cmakelists.txt"} & set(names):
        yield label, _folder_files(path)
        return
    if path.is_file() and is_source(path.name):
        yield label, {path.name: path.read_bytes()}
        return
    uploads, ignored = find_uploads(path, assignment.intake, scratch, [])
    ids = [str(named_student(found.upload, assignment.intake)[0]) for found in uploads]
    is_one_project = "src" in map(str.lower, ids) or "makefile" in map(str.lower, ignored)
    if path.is_file() and is_one_project:
        yield label, _upload_files(single_upload(path, assignment.intake), assignment, notices)
        return
    if path.is_dir() and not uploads:
        yield label, _folder_files(path)
    for student, upload in zip(ids, uploads, strict=True):
        folder = upload.paths.get("")
        if folder and not folder.is_symlink():
            # A folder that only wraps one project gives it its name.
            inner = list(_below(folder, f"{label}/{student}", assignment, scratch, notices, is_top=False))
            yield from [(f"{label}/{student}", inner[0][1])] if len(inner) == 1 else inner
        else:
            yield f"{label}/{student}", _upload_files(upload, assignment, notices)


def _folder_files(folder: Path) -> Files:
    paths = sorted(Path(top, name) for top, _, names in os.walk(folder) for name in filter(_is_read, names))
    named = {readable_name(str(path.relative_to(folder))): path for path in paths}
    return {
        name: path.read_bytes()
        for name, path in named.items()
        if not JUNK.search(name) and path.is_file() and not path.is_symlink()
    }


def _upload_files(found: Found, assignment: Assignment, notices: list[str]) -> Files:
    prepared, packed, _ = prepare_alone(found, assignment)
    if prepared.failure:
        notices.append(f"{shown(found.upload.source)} was not compared: {prepared.failure.text}")
        return {}
    return {path: file.data for path, file in Tree.from_packed(packed).files.items() if _is_read(path)}
