"""Building a submission in its sandbox, and finding the program that it made."""

import posixpath
import re
import stat
from collections.abc import Callable, Sequence
from dataclasses import replace
from pathlib import Path
from typing import NamedTuple

from pdgrade._grader.common.errors import SetupError
from pdgrade._grader.common.findings import Finding, shown
from pdgrade._grader.config.schema import Assignment
from pdgrade._grader.intake.file_names import HEADER, SOURCE
from pdgrade._grader.intake.source_tree import Tree, unpack
from pdgrade._grader.intake.unpacking.archives import readable_name
from pdgrade._grader.intake.wording import setting, some_of
from pdgrade._grader.running.building.errors import (
    NO_MAKEFILE,
    explain_log,
    first_error_place,
    is_code_error,
    no_program,
)
from pdgrade._grader.running.building.plans import Failure, Plan, first_plan
from pdgrade._grader.running.building.remedies import may_be_mended, mend
from pdgrade._grader.running.jobs import BuildResult, SubmissionProgram
from pdgrade._grader.running.sandbox.launch import Measurement
from pdgrade._grader.running.sandbox.scratch import copy_tree, entries, fresh_folder, is_inside, remove
from pdgrade._grader.running.termination import termination_reason

# Runs a command with (scratch, working folder).
Execute = Callable[[Sequence[str], Path, Path], Measurement]
MAX_ATTEMPTS = 10
# A plain std::fstream, which many students read with, opens its file for writing too.
_READ_WRITE = re.compile(rb'\bfstream\b(?![>"])|"r[bt]?\+|\bO_RDWR\b')
_SIDE_PROGRAM = re.compile(
    r"_parallel$|\.so(\.\d+)*$"
    r"|(?<![a-z])((unit)?tests?|debug|dbg|checker|verif[a-z]*|plot[a-z]*|draw)(?![a-z])",
    re.IGNORECASE,
)


class Attempt(NamedTuple):
    measured: Measurement
    made: list[str]  # the new executable files
    program: str | None  # the one to grade


def build(program: SubmissionProgram, assignment: Assignment, scratch: Path, execute: Execute) -> BuildResult:
    """Build a submission, trying again after each failure that has an obvious remedy.

    The built tree is left in the scratch folder, under the name that the assignment gives it.
    """
    tree = Tree.from_packed(program.tree if isinstance(program.tree, bytes) else program.tree.read_bytes())
    if (plan := first_plan(tree.below(""), program.build_folder, assignment)) is None:
        return _failed(NO_MAKEFILE, BuildResult("build_failed", command=assignment.build.command))
    root, expected = scratch / assignment.intake.root, assignment.build.program
    attempts = _attempt_until_settled(plan, assignment, scratch, execute)
    measured, made, found = attempts[-1]
    log = "".join(f"pdgrade: {finding.message}\n" for finding in plan.findings()) + measured.log
    seconds = sum(attempt.measured.wall_seconds for attempt in attempts)
    result = BuildResult("ok", "", log, seconds, command=plan.command, edits=_edits(tree, plan.tree))
    failure = None if measured.succeeded else _explain(attempts, plan, assignment)
    if found is None:
        failure = plan.refusal or failure or no_program(made, plan, assignment, measured.log)
        notes = _try_clean(assignment, plan, root, expected, execute, is_built=False)
        return _failed(failure, replace(result, notes=notes))
    notes = plan.findings() + _try_clean(assignment, plan, root, found, execute, is_built=True)
    if failure:
        notes.append(Finding("build_error", f"the program was made, but {failure.message}"))
    if found != expected:
        notes += _misplaced(found, made, expected)
    code = (file for path, file in tree.files.items() if SOURCE.search(path) or HEADER.search(path))
    read_write = any(_READ_WRITE.search(file.data) for file in code)
    return replace(result, notes=notes, program=found, opens_read_write=read_write)


def _attempt_until_settled(
    plan: Plan, assignment: Assignment, scratch: Path, execute: Execute
) -> list[Attempt]:
    """Build from a fresh copy until it succeeds, no remedy is left, or the build's time is used up."""
    root, attempts = scratch / assignment.intake.root, list[Attempt]()
    while True:
        remove(scratch)
        scratch.mkdir(mode=0o700)
        unpack(plan.tree.pack(), root)
        measured = execute(plan.command or ["true"], scratch, root / plan.folder)
        if measured.exec_error and "/" not in plan.command[0]:
            raise SetupError(f"the sandbox has no {plan.command[0]}; add its folder under [sandbox]")
        made = _new_programs(root, plan.tree)
        found = _choose_program(root, made, assignment.build.program, measured)
        is_copy = found is not None and _drop_copied_binary(root / found, found, plan)
        attempts.append(Attempt(measured, made, None if is_copy else found))
        seconds = sum(attempt.measured.wall_seconds for attempt in attempts)
        if len(attempts) == MAX_ATTEMPTS or seconds > assignment.build.limits.seconds or measured.broken:
            return attempts
        is_done = measured.succeeded and found is not None
        if not is_copy and (is_done or not mend(plan, measured.log, has_program=found is not None)):
            return attempts


def _edits(stored: Tree, built: Tree) -> dict[str, str | None]:
    """Return what the remedies changed: contents, None for a removed file, and "name/" for a new folder."""
    edits: dict[str, str | None] = dict.fromkeys(stored.files.keys() - built.files.keys())
    edits |= {
        p: file.data.decode("latin-1") for p, file in built.files.items() if stored.files.get(p) != file
    }
    return edits | {f"{folder}/": "" for folder in built.folders - stored.folders}


def _misplaced(found: str, made: list[str], expected: str) -> list[Finding]:
    """Return the findings for a program that is not where it was asked for."""
    notes = [Finding("layout", f"the build made {shown(found)}, not {expected}")]
    others = [path for path in made if path != found and not path.endswith(("_parallel", ".so"))]
    if others and posixpath.basename(found) != posixpath.basename(expected):
        line = f"build = {{ {setting('program', others[0])} }}"
        what = f"{shown(found)} was graded, and not {some_of(others)}"
        notes.append(Finding("choice", f"{what}; to overrule, set {line} in the student's table"))
    return notes


def may_build_now(result: BuildResult) -> bool:
    """Whether a build that an earlier version stored as failed might succeed with today's remedies.

    That is so unless its log shows only a plain error in the student's code, before anything was linked.
    """
    if result.verdict != "build_failed":
        return False
    log = result.log
    if may_be_mended(log) or not is_code_error(log):
        return True
    # The program may have been made before a later target failed, or be held up by an optional one.
    commands = [line for line in log.splitlines() if re.search(r"\s-o\s", line)]
    return any(" -c " not in line for line in commands[:-1]) or bool(re.search(r"_parallel\b", log))


def _failed(failure: Failure, result: BuildResult) -> BuildResult:
    return replace(
        result, verdict="build_failed", message=failure.message, cause=failure.cause, fix=failure.fix
    )


def _explain(attempts: list[Attempt], plan: Plan, assignment: Assignment) -> Failure:
    limits, measured = assignment.build.limits, attempts[-1].measured
    if not (reason := termination_reason(measured, limits, through_make=False)):
        # A remedy that left the error where it was has only obscured it.
        place = first_error_place(measured.log)
        alike = (a.measured for a in attempts if place and first_error_place(a.measured.log) == place)
        return explain_log(next(alike, measured).log, measured.exit_code, plan)
    key = {"timeout": "seconds", "memory": "memory_mb"}.get(reason[0])
    fix = f"build = {{ limits = {{ {key} = {4 * getattr(limits, key):g} }} }}" if key else ""
    return Failure(f"the build {reason[1]}", "the build was stopped", fix)


def _new_programs(root: Path, shipped: Tree) -> list[str]:
    """Return the executable files that the build left, without the probes that CMake compiles."""
    made = (
        str(path.relative_to(root))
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
        if named := [path for path in made if posixpath.basename(path).lower() in names]:
            return named[0]
    main = [path for path in made if not _SIDE_PROGRAM.search(path)]
    if not main and measured.succeeded:
        main = [path for path in made if not path.endswith(("_parallel", ".so"))]
    in_bin = [path for path in main if posixpath.dirname(path) == posixpath.dirname(expected)]
    return next((found[0] for found in (main, in_bin) if len(found) == 1 and may_be_any), None)


def _drop_copied_binary(program: Path, name: str, plan: Plan) -> bool:
    """Take out of the plan any shipped binary that equals the program, and return whether there was one.

    If the build still makes the program after that, it has compiled it.
    """
    if not name or name in plan.tree.files:  # only the TA's overlay can have put it there
        return False
    size = program.stat().st_size
    alike = [
        path for path, file in plan.tree.files.items() if file.is_linux_binary and len(file.data) == size
    ]
    copied = [path for path in alike if plan.tree.files[path].data == program.read_bytes()]
    for path in copied:
        del plan.tree.files[path]
        message = f"the build only copies the shipped {shown(path)}, and compiles no program"
        plan.refusal = Failure(message, "the program was shipped, not compiled", "ask for the sources")
    return bool(copied)


def _try_clean(
    assignment: Assignment, plan: Plan, root: Path, program: str, execute: Execute, *, is_built: bool
) -> list[Finding]:
    """Try the cleaning command on a copy, since some remove far more than they should.

    After a failed build, a stand-in takes the program's place, and the command may fail on absent objects.
    """
    command = assignment.build.clean
    if not command or (command[0] == "make" and not plan.makefile) or not (is_built or program):
        return []
    with fresh_folder(root.parents[len(Path(assignment.intake.root).parts)]) as scratch:
        copy = scratch / assignment.intake.root
        if is_built:
            copy_tree(root, copy)
        else:
            unpack(plan.with_stand_in(program).pack(), copy)
        succeeded = execute(command, scratch, copy / plan.folder).succeeded
        is_left = program and (copy / program).exists()
    if not succeeded and (is_built or is_left):
        return [Finding("clean", f"{' '.join(command)} fails")]
    return [Finding("clean", f"{' '.join(command)} leaves {shown(program)} behind")] if is_left else []
