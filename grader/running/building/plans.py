"""How a source tree is to be built: with its Makefile, with CMake, or by one call of the compiler."""

import posixpath
import re
import shlex
from collections import defaultdict
from dataclasses import dataclass, field
from fnmatch import fnmatchcase
from typing import NamedTuple

from pdgrade._grader.common.findings import Finding
from pdgrade._grader.config.schema import Assignment
from pdgrade._grader.intake.file_names import HEADER, SOURCE
from pdgrade._grader.intake.project.build_files import CMAKE_LISTS, STANDARD_NAMES, is_foreign_folder
from pdgrade._grader.intake.project.makefiles import Makefile
from pdgrade._grader.intake.source_tree import File, Tree

_MAIN = re.compile(rb"(?m)^[ \t]*(?:(?:int|signed|auto|int32_t)\s+)?main\s*\(")
_BUILD_TYPE = re.compile(r"-DCMAKE_BUILD_TYPE=\w+")
_COMPILER_CALL = re.compile(r"(?<![\w/+-])(?:g\+\+|gcc|clang\+\+)(?:-\d+)?(?: +[\w./*=+,-]+)+", re.ASCII)
_SCRIPT = "pdgrade-build.sh"
# CMake 4 refuses projects that ask for an old version, unless it is told which rules to follow.
CMAKE = "cmake --no-warn-unused-cli -DCMAKE_POLICY_VERSION_MINIMUM=3.5"


class Failure(NamedTuple):
    message: str  # the line that explains it
    cause: str  # a few words that students with the same failure share
    fix: str = ""  # a line for the student's table, or advice


@dataclass
class Plan:
    """A tree and the command that builds it, as the remedies so far have left them."""

    tree: Tree
    folder: str
    command: list[str]
    changes: dict[str, list[str]] = field(default_factory=lambda: defaultdict(list))  # by a finding's code
    refusal: Failure | None = None  # why an earlier attempt's program was not accepted

    @property
    def makefile(self) -> Makefile | None:
        """The Makefile that make finds in the build's folder."""
        paths = (posixpath.normpath(f"{self.folder}/{name}") for name in STANDARD_NAMES)
        return next((Makefile(self.tree.files[path].text) for path in paths if path in self.tree.files), None)

    def findings(self) -> list[Finding]:
        return [Finding(code, "; ".join(changes)) for code, changes in self.changes.items()]

    def with_stand_in(self, program: str) -> Tree:
        """Return a copy of the tree with an empty file in the program's place, if nothing is in its way."""
        tree, path = self.tree.below(""), posixpath.normpath(program)
        if path not in tree.all_folders() and not any(path.startswith(f"{other}/") for other in tree.files):
            tree.files[path] = File(b"", executable=True)
        return tree


def first_plan(tree: Tree, folder: str, assignment: Assignment) -> Plan | None:
    """Return the plan to try first, or None if the course's make has nothing to work from or stand in for."""
    plan = Plan(tree, folder, list(assignment.build.command))
    if plan.command[:1] != ["make"] or {"-f", "-C"} & set(plan.command) or plan.makefile:
        return plan
    if assignment.run.command[:1] == ["make"]:
        return None
    if posixpath.normpath(f"{folder}/{CMAKE_LISTS}") in tree.files:
        return Plan(tree, folder, ["sh", "-c", _cmake_command(tree)])
    if not (program := assignment.build.program):
        return None
    if not (lines := _documented_command(tree) or _plain_command(tree, program)):
        return None
    # As a script in the tree, it is open to the same remedies as a Makefile.
    tree.files[_SCRIPT] = File("\n".join(["set -ex", *lines, ""]).encode())
    return Plan(tree, ".", ["sh", _SCRIPT])


def _cmake_command(tree: Tree) -> str:
    """Return the shell line that builds with CMake, in the place and of the type that the readme gives.

    No build type is added, since the optimisation is the student's own choice, as it is in a Makefile.
    """
    readmes = " ".join(
        f.text for p, f in tree.files.items() if "readme" in p.casefold() and not _is_foreign(p)
    )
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
            named = list(filter(SOURCE.search, words := call.split()))
            for folder in (posixpath.dirname(path), "", "src") if named and "-c" not in words else ():
                patterns = [posixpath.normpath(posixpath.join(folder, name)) for name in named]
                if all(any(_matches(source, pattern) for source in tree.sources) for pattern in patterns):
                    return [f"cd {shlex.quote(f'./{folder}')}", call] if folder else [call]
    return []


def _matches(path: str, pattern: str) -> bool:
    return path.count("/") == pattern.count("/") and fnmatchcase(path, pattern)


def _plain_command(tree: Tree, program: str) -> list[str]:
    """Return a call that compiles all the student's sources together, if just one of them has a main()."""
    mains = [path for path in tree.sources if _MAIN.search(tree.files[path].data)]
    # A library or checker with a program of its own is no part of the student's.
    apart = tuple(f"{path.split('/')[0]}/" for path in mains if is_foreign_folder(path.split("/")[0]))
    own = [path for path in tree.sources if not path.startswith(apart)]
    included = {name for p in own for name in re.findall(r'#\s*include\s*"(?:.*/)?(.+)"', tree.files[p].text)}
    sources = sorted(path for path in own if posixpath.basename(path) not in included)
    if len(set(sources) & set(mains)) != 1:
        return []
    folders = {posixpath.dirname(path) for path in filter(HEADER.search, tree.files) if path.count("/") < 3}
    words = ["gcc" if all(path.endswith(".c") for path in sources) else "g++", "-O3", "-pthread"]
    words += [f"-iquote./{folder}" for folder in sorted(folders)] + [f"./{path}" for path in sources]
    return [shlex.join([*words, "-o", program, "-lm"])]


def _is_foreign(path: str) -> bool:
    return any(map(is_foreign_folder, path.split("/")[:-1]))
