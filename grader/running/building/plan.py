"""The build plan, which is all that a build is given, and the draft that its remedies work on."""

import posixpath
from dataclasses import dataclass, field
from functools import cached_property
from pathlib import Path
from typing import Self

from pdgrade._grader.common.hashing import digest
from pdgrade._grader.common.notes import Note
from pdgrade._grader.config.build_settings import Build
from pdgrade._grader.config.run_settings import SandboxSettings
from pdgrade._grader.config.schema import Assignment
from pdgrade._grader.intake.project.makefiles import Makefile
from pdgrade._grader.intake.project.recipes import makefile_in
from pdgrade._grader.intake.source_tree import File, Tree
from pdgrade._grader.intake.submission import Prepared


@dataclass(frozen=True)
class BuildPlan:
    """A source tree and the settings to build it with. A build sees nothing else, so this is its key."""

    tree_key: str
    folder: str  # to build in
    root: str  # the name of the project's own folder
    settings: Build
    runs_through_make: bool
    sandbox: SandboxSettings
    home: Path  # of the assignment file. Paths below it are hashed as relative, so that it can move.

    @classmethod
    def of(cls, prepared: Prepared, assignment: Assignment, home: Path) -> Self:
        """Return the plan for a tree, under the assignment as it applies to its student."""
        return cls(
            prepared.tree_key,
            prepared.build_folder,
            assignment.intake.root,
            assignment.build,
            assignment.run.is_through_make,
            assignment.sandbox,
            home,
        )

    @cached_property
    def key(self) -> str:
        settings = self.settings.model_dump(exclude={"limits"})
        # A default of 300 and a stored 300.0 are one limit.
        limits = {name: float(value) for name, value in self.settings.limits if name != "log_kb"}
        surroundings = self.root, self.runs_through_make, self._readable(), self.sandbox.env
        return digest(self.tree_key, self.folder, settings, limits, surroundings)

    def program_key(self, code_key: str) -> str:
        """Hash the part of the plan that decides the program, so that a new report keeps its runs."""
        recipe = self.settings.command, self.settings.folder, self.settings.program
        return digest(code_key or self.tree_key, self.root, recipe, self._readable(), self.sandbox.env)

    def _readable(self) -> list[Path]:
        paths = self.sandbox.read_only
        return [path.relative_to(self.home) if path.is_relative_to(self.home) else path for path in paths]


@dataclass
class Draft:
    """A tree and the command that builds it, as the remedies so far have left them."""

    tree: Tree
    folder: str
    command: list[str]
    notes: list[Note] = field(default_factory=list)  # one for each change
    refusal: Note | None = None  # why an earlier attempt's program was not accepted

    @property
    def makefile(self) -> Makefile | None:
        return makefile_in(self.tree, self.folder)

    def with_stand_in(self, program: str) -> Tree:
        """Return a copy of the tree with an empty file in the program's place, if nothing is in its way."""
        tree = self.tree.below("")
        path = posixpath.normpath(program)
        if path not in tree.all_folders() and not any(path.startswith(f"{other}/") for other in tree.files):
            tree.files[path] = File(b"", executable=True)
        return tree
