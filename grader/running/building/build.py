"""Building a submission in its sandbox, and finding the program that it made."""

import os
import posixpath
import re
import stat
from collections.abc import Callable, Sequence
from dataclasses import replace
from pathlib import Path
from typing import NamedTuple

from pdgrade._grader.common.errors import SetupError
from pdgrade._grader.common.hashing import digest
from pdgrade._grader.common.notes import Note, note
from pdgrade._grader.config.run_settings import Limits
from pdgrade._grader.intake.project.recipes import SCRIPT_NAME, find_recipe
from pdgrade._grader.intake.source_tree import File, Tree, unpack
from pdgrade._grader.intake.unpacking.archives import readable_name
from pdgrade._grader.running.building.errors import explain_log, first_error_place, is_code_error, no_program
from pdgrade._grader.running.building.objects import Objects
from pdgrade._grader.running.building.plan import BuildPlan, Draft
from pdgrade._grader.running.building.remedies import mend
from pdgrade._grader.running.jobs import BuildResult, SubmissionProgram
from pdgrade._grader.running.sandbox.launch import Measurement
from pdgrade._grader.running.sandbox.scratch import copy_tree, entries, fresh_folder, is_inside, remove
from pdgrade._grader.running.termination import termination_reason

# Runs a command with (scratch, working folder).
Execute = Callable[[Sequence[str], Path, Path], Measurement]
_NOTHING_TO_REMOVE = re.compile(r"(?m)^rm: cannot remove .*: No such file")
MAX_ATTEMPTS = 10
_SIDE_PROGRAM = re.compile(
    r"_parallel$|\.so(\.\d+)*$"
    r"|(?<![a-z])((unit)?tests?|debug|dbg|checker|verif[a-z]*|plot[a-z]*|draw)(?![a-z])",
    re.IGNORECASE,
)


class Attempt(NamedTuple):
    measured: Measurement
    made: list[str]  # the new executable files
    program: str | None  # the one to grade


def build(program: SubmissionProgram, scratch: Path, execute: Execute, toolchain: str = "") -> BuildResult:
    """Build a submission, trying again after each failure that has an obvious remedy.

    The built tree is left in the scratch folder, under the name that the plan gives it. `toolchain` tells
    compilers apart, for a program whose objects are kept.
    """
    plan = program.plan
    tree = Tree.from_packed(program.packed)
    recipe = find_recipe(tree, plan.folder, plan.settings, plan.runs_through_make)
    if recipe is None:
        return BuildResult(note("nothing-to-build"), command=plan.settings.command)
    draft = Draft(tree.below(""), recipe.folder, list(recipe.command))
    if recipe.script:
        draft.tree.files[SCRIPT_NAME] = File(recipe.script.encode())

    def objects_of(draft: Draft) -> Objects | None:
        surroundings = digest(toolchain, plan.program_key("any"), draft.folder, draft.command)
        return Objects(program.objects, draft.tree, surroundings) if program.objects else None

    attempts = _attempt_until_settled(draft, plan, scratch, execute, objects_of)
    measured, made, found = attempts[-1]
    result = BuildResult(
        log="".join(f"pdgrade: {change.text}\n" for change in draft.notes) + measured.log,
        seconds=sum(attempt.measured.wall_seconds for attempt in attempts),
        command=draft.command,
        edits=_edits(tree, draft.tree),
    )
    expected = plan.settings.program
    failure = None if measured.succeeded else _explain(attempts, draft, plan.settings.limits)
    if found is None:
        failure = draft.refusal or failure or no_program(made, draft, expected, measured.log)
        notes = _try_clean(plan, draft, scratch, expected, execute, is_built=False)
        return replace(result, failure=failure, notes=notes)
    notes = draft.notes + _try_clean(plan, draft, scratch, found, execute, is_built=True)
    if failure:
        notes.append(note("later-error", failure=failure))
    if found != expected:
        notes += _misplaced(found, made, expected)
    notes += [
        note("parallel-program", path=path) for path in made if path.endswith("_parallel") and path != found
    ]
    return replace(result, notes=notes, program=found)


def find_other_program(program: SubmissionProgram, scratch: Path, wanted: str) -> str:
    """Return a second program that a build made: where it is wanted, or else of that name anywhere."""
    made = _new_programs(scratch / program.plan.root, Tree.from_packed(program.packed))
    alike = (path for path in made if posixpath.basename(path) == posixpath.basename(wanted))
    return posixpath.normpath(wanted) if posixpath.normpath(wanted) in made else next(alike, "")


def _attempt_until_settled(
    draft: Draft,
    plan: BuildPlan,
    scratch: Path,
    execute: Execute,
    objects_of: Callable[[Draft], Objects | None],
) -> list[Attempt]:
    """Build from a fresh copy until it succeeds, no remedy is left, or the build's time is used up."""
    root = scratch / plan.root
    attempts: list[Attempt] = []
    while True:
        measured = _attempt(draft, root, scratch, execute, objects_of(draft))
        if measured.exec_error and "/" not in draft.command[0]:
            raise SetupError(f"the sandbox has no {draft.command[0]}; add its folder under [sandbox]")
        made = _new_programs(root, draft.tree)
        found = _choose_program(root, made, plan.settings.program, measured)
        is_copy = found is not None and _drop_copied_binary(root / found, found, draft)
        attempts.append(Attempt(measured, made, None if is_copy else found))
        seconds = sum(attempt.measured.wall_seconds for attempt in attempts)
        if len(attempts) == MAX_ATTEMPTS or seconds > plan.settings.limits.seconds or measured.broken:
            return attempts
        is_done = measured.succeeded and found is not None
        if not is_copy and (is_done or not mend(draft, measured.log, has_program=found is not None)):
            return attempts


def _attempt(
    draft: Draft, root: Path, scratch: Path, execute: Execute, objects: Objects | None
) -> Measurement:
    remove(scratch)
    scratch.mkdir(mode=0o700)
    unpack(draft.tree.pack(), root)
    has_old_objects = bool(objects and objects.restore(root))
    measured = execute(draft.command or ["true"], scratch, root / draft.folder)
    if objects and measured.succeeded:
        objects.keep(root)
    elif has_old_objects and not first_error_place(measured.log):
        # The Makefile may stumble over them, as at a mkdir without -p.
        return _attempt(draft, root, scratch, execute, None)
    return measured


def _edits(stored: Tree, built: Tree) -> dict[str, str | None]:
    """Return what the remedies changed: contents, None for a removed file, and "name/" for a new folder."""
    edits: dict[str, str | None] = dict.fromkeys(stored.files.keys() - built.files.keys())
    edits |= {
        p: file.data.decode("latin-1") for p, file in built.files.items() if stored.files.get(p) != file
    }
    return edits | {f"{folder}/": "" for folder in built.folders - stored.folders}


def _misplaced(found: str, made: list[str], expected: str) -> list[Note]:
    """Return the findings for a program that is not where it was asked for."""
    notes = [note("misplaced-program", path=found, wanted=expected)]
    others = [path for path in made if path != found and not path.endswith(("_parallel", ".so"))]
    if others and posixpath.basename(found) != posixpath.basename(expected):
        notes.append(note("program-chosen", path=found, others=others, program=others[0]))
    return notes


def _explain(attempts: list[Attempt], draft: Draft, limits: Limits) -> Note:
    measured = attempts[-1].measured
    ending = termination_reason(measured, limits, "build", through_make=False)
    if ending and ending.code in ("timeout", "memory"):
        return note(
            "build-past-limit", ending=ending, limit=ending.data["limit"], enough=4 * ending.data["value"]
        )
    if ending:
        return note("build-stopped", ending=ending)
    # A remedy that left the error where it was has only obscured it.
    place = first_error_place(measured.log)
    alike = (each.measured for each in attempts if place and first_error_place(each.measured.log) == place)
    return explain_log(next(alike, measured).log, measured.exit_code, draft)


def _new_programs(root: Path, shipped: Tree) -> list[str]:
    """Return the executable files that the build left, without the probes that CMake compiles."""
    made = (
        os.path.relpath(path, root)
        for path, status in (entries(root) if is_inside(root, root) else ())
        if stat.S_ISREG(status.st_mode) and status.st_mode & stat.S_IXUSR and status.st_size
    )
    new = (path for path in made if path not in shipped.files and "CMakeFiles/" not in path)
    return sorted(path for path in new if readable_name(path) == path)


def _choose_program(root: Path, made: list[str], expected: str, measured: Measurement) -> str | None:
    """Return the expected program, else a new one of its name, else the only new one, else None.

    The empty name stands for the program of a course that leaves its name to the student.
    """
    # After an error in the code, what is there may be a helper that was built first.
    may_be_any = measured.succeeded or not is_code_error(measured.log)
    if not expected:
        return "" if measured.succeeded or (made and may_be_any) else None
    if (
        is_inside(root / expected, root)
        and (root / expected).is_file()
        and (measured.succeeded or expected in made)
    ):
        return expected
    name = posixpath.basename(expected).lower()
    for names in ([name], [f"{name}.{suffix}" for suffix in ("out", "exe", "o")]):
        named = [path for path in made if posixpath.basename(path).lower() in names]
        if named:
            return named[0]
    main = [path for path in made if not _SIDE_PROGRAM.search(path)]
    if not main and measured.succeeded:
        main = [path for path in made if not path.endswith(("_parallel", ".so"))]
    in_bin = [path for path in main if posixpath.dirname(path) == posixpath.dirname(expected)]
    return next((found[0] for found in (main, in_bin) if len(found) == 1 and may_be_any), None)


def _drop_copied_binary(program: Path, name: str, draft: Draft) -> bool:
    """Take out of the draft any shipped binary that equals the program, and return whether there was one.

    If the build still makes the program after that, it has compiled it.
    """
    if not name or name in draft.tree.files:  # only the TA's overlay can have put it there
        return False
    size = program.stat().st_size
    alike = [
        path for path, file in draft.tree.files.items() if file.is_linux_binary and len(file.data) == size
    ]
    copied = [path for path in alike if draft.tree.files[path].data == program.read_bytes()]
    for path in copied:
        del draft.tree.files[path]
        draft.refusal = note("copied-program", path=path)
    return bool(copied)


def _would_make(draft: Draft, program: str) -> bool:
    """Whether a failed build was to put the program in that place, as far as its Makefile tells."""
    makefile = draft.makefile
    if not (program and makefile):
        return bool(program)
    words = " ".join([*makefile.reached(draft.command[1:]), *makefile.commands(draft.command[1:])]).split()
    return posixpath.normpath(program) in {posixpath.normpath(f"{draft.folder}/{word}") for word in words}


def _try_clean(
    plan: BuildPlan, draft: Draft, built: Path, program: str, execute: Execute, *, is_built: bool
) -> list[Note]:
    """Try the cleaning command on a copy, since some remove far more than they should.

    After a failed build, a stand-in takes the program's place, and the command may fail on absent objects.
    """
    command = plan.settings.clean
    if not command or (command[0] == "make" and not draft.makefile):
        return []
    if not (is_built or _would_make(draft, program)):
        return []
    with fresh_folder(built.parent) as scratch:
        copy = scratch / plan.root
        if is_built:
            copy_tree(built / plan.root, copy)
        else:
            unpack(draft.with_stand_in(program).pack(), copy)
        measured = execute(command, scratch, copy / draft.folder)
        is_left = program and (copy / program).exists()
    # A course that leaves the program's name open cleans after "make run", which leaves more to remove.
    lacks_a_run = not program and _NOTHING_TO_REMOVE.search(measured.log)
    if not (measured.succeeded or lacks_a_run) and (is_built or is_left):
        return [note("clean-fails", command=" ".join(command))]
    return [note("clean-leaves", command=" ".join(command), path=program)] if is_left else []
