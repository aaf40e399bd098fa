"""The settings that may mend a failed build."""

import posixpath
import re
import shlex
from collections.abc import Iterable, Iterator
from typing import Any

from pdgrade._grader.common.notes import Note
from pdgrade._grader.config.schema import Assignment
from pdgrade._grader.intake.project.build_files import OLD_COPY
from pdgrade._grader.intake.project.recipes import compiler_calls, makefile_in
from pdgrade._grader.intake.source_tree import Tree

Idea = dict[str, Any]  # keys for a student's table

_GOAL = re.compile(r"\w[\w/-]*")
_MOST_GOALS = 50
_FOR_DEBUGGING = re.compile("debug|dbg|test|run|prof|san", re.IGNORECASE)


def build_ideas(failure: Note, assignment: Assignment, tree: Tree, folder: str) -> Iterator[Idea]:
    """Yield them, the likeliest first. `folder` is the one that the build ran in."""
    build = assignment.build
    facts = failure.data
    if failure.wording:
        return
    if failure.kind == "missing-target":
        yield {"build": {"command": "make"}}
    elif failure.kind == "other-target":
        yield {"build": {"command": shlex.join(facts["command"])}}
    elif failure.kind == "no-program":
        yield from (
            {"build": {"command": shlex.join(["make", goal])}} for goal in _linking_goals(tree, folder)
        )
    elif failure.kind == "linked-as-c":
        yield {"build": {"command": shlex.join([*build.command, "CC=g++"])}}
    elif failure.kind == "build-past-limit":
        yield {"build": {"limits": {facts["limit"]: facts["enough"]}}}
    elif failure.kind == "several-programs":
        yield from program_ideas(facts["programs"], tree)
    elif failure.kind == "nothing-to-build" and build.program:
        for call in sorted(
            compiler_calls(tree, build.program), key=lambda call: bool(OLD_COPY.search(str(call)))
        ):
            yield {"build": {"command": shlex.join(call), "folder": "."}}
    elif failure.kind == "header-elsewhere":
        name = f"/{facts['name']}"
        for path in (path for path in tree.files if f"/{path}".endswith(name)):
            place = posixpath.relpath(f"/{path}".removesuffix(name) or "/", f"/{folder}")
            known = assignment.sandbox.env.get("CPATH")
            yield {"sandbox": {"env": {"CPATH": f"{known}:{place}" if known else place}}}


def _linking_goals(tree: Tree, folder: str) -> list[str]:
    """Return the Makefile's goals that name an output of the compiler, those for debugging last."""
    makefile = makefile_in(tree, folder)
    if not makefile:
        return []
    steps = {
        each for target, needed in makefile.prerequisites.items() if target != ".PHONY" for each in needed
    }
    goals = [goal for goal in makefile.prerequisites if _GOAL.fullmatch(goal)][:_MOST_GOALS]
    linking = [goal for goal in goals if any(" -o" in line for line in makefile.commands([goal]))]
    return sorted(linking, key=lambda goal: (bool(_FOR_DEBUGGING.search(goal)), goal in steps))


def program_ideas(programs: Iterable[str], tree: Tree) -> Iterator[Idea]:
    """Yield first the program that a readme runs, and then the plainest name. Longer ones are variants."""
    for program in sorted(programs, key=lambda path: (-_mentions(tree, path), len(posixpath.basename(path)))):
        yield {"build": {"program": program}}


def _mentions(tree: Tree, program: str) -> int:
    """Return how often the readmes run a program."""
    call = re.compile(rf"/{re.escape(posixpath.basename(program))}\s")
    return sum(len(call.findall(file.text)) for path, file in tree.files.items() if "readme" in path.lower())
