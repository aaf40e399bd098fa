"""How a source tree is to be built: with its Makefile, with CMake, or by one call of the compiler."""

import posixpath
import re
from collections import defaultdict
from dataclasses import dataclass, field
from typing import NamedTuple

from pdgrade._grader.common.findings import Finding
from pdgrade._grader.config.schema import Assignment
from pdgrade._grader.intake.build_files import CMAKE_LISTS, STANDARD_NAMES, is_foreign_folder
from pdgrade._grader.intake.file_names import HEADER
from pdgrade._grader.intake.makefiles import Makefile
from pdgrade._grader.intake.source_tree import File, Tree

_MAIN = re.compile(rb"(?m)^[ \t]*(?:(?:int|signed|auto|int32_t)\s+)?main\s*\(")
_BUILD_TYPE = re.compile(r"-DCMAKE_BUILD_TYPE=\w+")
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
        # The optimisation is the student's own choice, as it is in a Makefile.
        readmes = " ".join(file.text for path, file in tree.files.items() if "readme" in path.casefold())
        types = sorted(_BUILD_TYPE.findall(readmes), key=lambda option: "Rel" not in option)
        configure = " ".join([CMAKE, *types[:1], ".."])
        plan.command = ["sh", "-c", f"mkdir -p build && cd build && {configure} && make -k"]
        return plan
    return _compiler_plan(plan, assignment.build.program)


def _compiler_plan(plan: Plan, program: str) -> Plan | None:
    """Return a plan that compiles all the student's sources together, if just one of them has a main()."""
    tree = plan.tree
    own = [path for path in tree.sources if not any(map(is_foreign_folder, path.split("/")[:-1]))]
    included = {
        name for path in own for name in re.findall(r'#\s*include\s*"([^"]+)"', tree.files[path].text)
    }
    sources = sorted(
        path for path in own if posixpath.basename(path) not in map(posixpath.basename, included)
    )
    if not program or sum(bool(_MAIN.search(tree.files[path].data)) for path in sources) != 1:
        return None

    def relative(path: str) -> str:
        return posixpath.join(".", posixpath.relpath(f"/{path}", f"/{plan.folder}"))

    folders = {posixpath.dirname(path) for path in filter(HEADER.search, tree.files) if path.count("/") < 3}
    compiler = "gcc" if all(path.endswith(".c") for path in sources) else "g++"
    plan.command = [compiler, "-O3", "-pthread", *(f"-I{relative(folder)}" for folder in sorted(folders))]
    plan.command += [*map(relative, sources), "-o", relative(program), "-lm"]
    tree.folders.update(filter(None, [posixpath.dirname(program)]))
    return plan
