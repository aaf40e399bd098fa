"""How a source tree is to be built: with its Makefile, with CMake, or by one call of the compiler."""

import posixpath
import re
import shlex
from dataclasses import dataclass
from fnmatch import fnmatchcase

from pdgrade._grader.config.build_settings import Build
from pdgrade._grader.intake.file_names import HEADER, SOURCE
from pdgrade._grader.intake.project.build_files import CMAKE_LISTS, STANDARD_NAMES, is_foreign_folder
from pdgrade._grader.intake.project.makefiles import Makefile
from pdgrade._grader.intake.source_tree import Tree

_MAIN = re.compile(rb"(?m)^[ \t]*(?:(?:int|signed|auto|int32_t)\s+)?main\s*\(")
_BUILD_TYPE = re.compile(r"-DCMAKE_BUILD_TYPE=\w+")
_COMPILER_CALL = re.compile(r"(?<![\w/+-])(?:g\+\+|gcc|clang\+\+)(?:-\d+)?(?: +[\w./*=+,-]+)+", re.ASCII)
SCRIPT_NAME = "pdgrade-build.sh"
# CMake 4 refuses projects that ask for an old version, unless it is told which rules to follow.
CMAKE = "cmake --no-warn-unused-cli -DCMAKE_POLICY_VERSION_MINIMUM=3.5"


@dataclass(frozen=True)
class Recipe:
    folder: str
    command: list[str]
    script: str = ""  # to be saved as SCRIPT_NAME, where it is open to the same remedies as a Makefile


def find_recipe(tree: Tree, folder: str, build: Build, runs_through_make: bool) -> Recipe | None:
    """Return how to build a tree, or None if the course's make has nothing to work from or stand in for."""
    command = build.command
    if command[:1] != ["make"] or {"-f", "-C"} & set(command) or _makefile_path(tree, folder):
        return Recipe(folder, command)
    if runs_through_make:
        return None
    if posixpath.normpath(f"{folder}/{CMAKE_LISTS}") in tree.files:
        return Recipe(folder, ["sh", "-c", _cmake_command(tree)])
    if not build.program:
        return None
    lines = (
        _documented_command(tree)
        or _plain_command(tree, build.program)
        or _python_command(tree, build.program)
    )
    return Recipe(".", ["sh", SCRIPT_NAME], "\n".join(["set -ex", *lines, ""])) if lines else None


def makefile_in(tree: Tree, folder: str) -> Makefile | None:
    """Return the Makefile that make finds in a folder."""
    path = _makefile_path(tree, folder)
    return Makefile(tree.files[path].text) if path else None


def _makefile_path(tree: Tree, folder: str) -> str | None:
    paths = (posixpath.normpath(f"{folder}/{name}") for name in STANDARD_NAMES)
    return next((path for path in paths if path in tree.files), None)


def _cmake_command(tree: Tree) -> str:
    """Return the shell line that builds with CMake, in the place and of the type that the readme gives.

    No build type is added, since the optimisation is the student's own choice, as it is in a Makefile.
    """
    paths = sorted(path for path in tree.files if "readme" in path.casefold() and not _is_foreign(path))
    readmes = " ".join(tree.files[path].text for path in paths)
    types = sorted(_BUILD_TYPE.findall(readmes), key=lambda option: "Rel" not in option)
    configure = " ".join([CMAKE, *types[:1]])
    if re.search(r"\bcmake \./?(?![\w./]| -B)", readmes):
        return f"{configure} . && make -k"
    return f"mkdir -p build && cd build && {configure} .. && make -k"


def _documented_command(tree: Tree) -> list[str]:
    """Return the first call of a compiler in a readme or script that names only sources that are there."""
    notes = (path for path in tree.files if re.search(r"(?i)read_?me|\.sh$", path) and not _is_foreign(path))
    for path in sorted(notes, key=lambda path: (path.count("/"), path)):
        for call in _COMPILER_CALL.findall(tree.files[path].text):
            words = call.split()
            named = list(filter(SOURCE.search, words))
            for folder in (posixpath.dirname(path), "", "src") if named and "-c" not in words else ():
                patterns = [posixpath.normpath(posixpath.join(folder, name)) for name in named]
                if all(any(_matches(source, pattern) for source in tree.sources) for pattern in patterns):
                    return [f"cd {shlex.quote(f'./{folder}')}", call] if folder else [call]
    return []


def _matches(path: str, pattern: str) -> bool:
    return path.count("/") == pattern.count("/") and fnmatchcase(path, pattern)


def _plain_command(tree: Tree, program: str) -> list[str]:
    """Return a call that compiles all the student's sources together, if just one of them has a main()."""
    calls = compiler_calls(tree, program)
    return [shlex.join(calls[0])] if len(calls) == 1 else []


def compiler_calls(tree: Tree, program: str) -> list[list[str]]:
    """Return for each of the student's sources with a main() a call that compiles it with those without."""
    mains = [path for path in tree.sources if _MAIN.search(tree.files[path].data)]
    # A library or checker with a program of its own is no part of the student's.
    apart = tuple(f"{path.split('/')[0]}/" for path in mains if is_foreign_folder(path.split("/")[0]))
    own = [path for path in tree.sources if not path.startswith(apart)]
    included = {name for p in own for name in re.findall(r'#\s*include\s*"(?:.*/)?(.+)"', tree.files[p].text)}
    sources = sorted(path for path in own if posixpath.basename(path) not in included)
    folders = {posixpath.dirname(path) for path in filter(HEADER.search, tree.files) if path.count("/") < 3}
    words = ["gcc" if all(path.endswith(".c") for path in sources) else "g++", "-O3", "-pthread"]
    words += [f"-iquote./{folder}" for folder in sorted(folders)]
    return [
        [
            *words,
            *(f"./{path}" for path in sources if path == main or path not in mains),
            "-o",
            program,
            "-lm",
        ]
        for main in sources
        if main in mains
    ]


def _python_command(tree: Tree, program: str) -> list[str]:
    """Return the lines that make the program a launcher, for a project that is Python alone."""
    scripts = [path for path in tree.files if path.endswith(".py") and not _is_foreign(path)]
    started = [path for path in scripts if re.search(r"__main__|argv|argparse", tree.files[path].text)]
    named = [path for path in scripts if posixpath.basename(path) in ("main.py", "__main__.py")]
    mains = next((found for found in (scripts, named, started) if len(found) == 1), [])
    # A script that takes no arguments is no solver. It may draw the report's plots.
    takes_arguments = any(re.search(r"argv|argparse|click|typer", tree.files[path].text) for path in scripts)
    if tree.sources or not (mains and takes_arguments):
        return []
    folder = posixpath.dirname(program) or "."
    script = shlex.quote(posixpath.relpath(mains[0], folder))
    launcher = ["#!/bin/sh", f'exec python3 "$(dirname "$0")"/{script} "$@"']
    return [
        shlex.join(["mkdir", "-p", folder]),
        shlex.join(["printf", r"%s\n", *launcher]) + f" > {shlex.quote(program)}",
        shlex.join(["chmod", "+x", program]),
    ]


def _is_foreign(path: str) -> bool:
    return any(map(is_foreign_folder, path.split("/")[:-1]))
