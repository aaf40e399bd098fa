"""Explaining a failed build: the line of its log that matters, its kind, and what would mend it."""

import posixpath
import re

from pdgrade._grader.common.errors import SetupError
from pdgrade._grader.common.findings import printable, shown
from pdgrade._grader.config.schema import Assignment
from pdgrade._grader.intake.wording import setting, some_of
from pdgrade._grader.running.building.plans import CMAKE, Failure, Plan

NO_MAKEFILE = Failure(
    "there is no Makefile", "no Makefile", 'build = { command = "g++ -O3 SOURCES -o PROGRAM" }'
)
_MISSING_COMMAND = re.compile(
    r"(?m)^(?:g?make(?:\[\d+\])?: (?!\*)|\S*sh: (?:line )?(?:\d+: )?)(\S+): "
    r"(?:[Cc]ommand not found|not found|No such file or directory)$"
    r"|The CMAKE_C(?:XX)?_COMPILER:\s+(\S+)\s+is not a full path"
)
_CODE_ERROR = re.compile(
    r"(?m)^(?!collect2|clang\S*: error: linker).*\berror:|undefined reference|multiple definition"
)
_LIBRARY_FIX = 'install it, or set sandbox = { read_only = ["FOLDER"], env = { %s = "FOLDER" } }'
_OVERLAY_FIX = 'set overlay = "overlay" under [intake], and put a mended file in overlay/<id>/'
# A line's pattern, the cause with the pattern's group, and the fix. The first that matches explains the log.
_KINDS = (
    (
        r"fatal error: '?([^\s:']+)(?:: No such file|' file not found)",
        "the header {} is missing",
        _LIBRARY_FIX % "CPATH",
    ),
    (r"cannot find -l([^\s:]+)", "the library {} is missing", _LIBRARY_FIX % "LIBRARY_PATH"),
    (r"Could NOT find (\w+)", "the library {} is missing", _LIBRARY_FIX % "CMAKE_PREFIX_PATH"),
    (r"No rule to make target [`'](.+?)'", "the Makefile needs a file that is absent", _OVERLAY_FIX),
    (r"(?:error:|cannot find) (\S+): No such file", "the Makefile needs a file that is absent", _OVERLAY_FIX),
    (r"\*\*\* (missing separator|recipe commences|No targets)", "an error in the Makefile", _OVERLAY_FIX),
    (
        r"error: (unrecognized command.line option|bad value)",
        "an option that this compiler lacks",
        _OVERLAY_FIX,
    ),
    (r"CMake Error.*(\n .*)?", "an error in CMakeLists.txt", _OVERLAY_FIX),
    (
        r"error: stray .\\37[67]. in program",
        "a source is saved as UTF-16",
        f"save it as UTF-8; {_OVERLAY_FIX}",
    ),
    (r"(?m)^(?!collect2)\S.*\berror:", "a compile error", ""),
    (
        r"undefined reference to .(std::|operator new)",
        "C++ is linked as C",
        'build = { command = "make CC=g++" }',
    ),
    (r"undefined reference|multiple definition|\bld: (?!.*(in function|warning))", "a link error", ""),
)


def missing_commands(log: str) -> list[str]:
    """Return the commands that make, a shell or CMake could not find."""
    return [by_make or by_cmake for by_make, by_cmake in _MISSING_COMMAND.findall(log)]


def is_code_error(log: str) -> bool:
    """Whether the compiler or the linker refused something."""
    return bool(_CODE_ERROR.search(log)) or "ld returned" in log


def first_error_place(log: str) -> str:
    """Return the file and line of a log's first compile error, or an empty string."""
    found = re.search(r"(?m)^(\S+:\d+):\d+: error:", log)
    return found[1] if found else ""


def explain_log(log: str, exit_code: int, plan: Plan) -> Failure:
    """Return the failure that a build's log shows.

    Raises SetupError if CMake is missing, since it was pdgrade that chose to call it.
    """
    missing = missing_commands(log)
    if "cmake" in missing and CMAKE in plan.command[-1]:
        raise SetupError("this project needs CMake; install it, or add its folder under [sandbox]")
    # A Makefile can pass over a missing command, as in $(shell git describe).
    is_fatal = "Error 127" in log or not is_code_error(log)
    if missing and is_fatal and ("/" not in missing[0] or missing[0].startswith("/")):
        cause = f"{shown(missing[0])} is not on this machine"
        return Failure(f"the build failed: {cause}", cause, "install it, or add its folder under [sandbox]")
    if goal := re.search(r"No rule to make target [`'](\w+)'\.  Stop", log):
        message = f"the Makefile has no target {goal[1]}"
        return Failure(message, message, 'build = { command = "make" }')
    for pattern, cause, fix in _KINDS:
        if found := re.search(pattern, log):
            start, end = log.rfind("\n", 0, found.start()) + 1, f"{log}\n".index("\n", found.end())
            name = shown(found[1] or "") if found.groups() else ""
            return Failure(_failed_with(log[start:end]), cause.format(name), fix)
    # What make itself adds, such as "Error 1", explains nothing.
    said = [
        line
        for line in log.splitlines()
        if line.strip() and not re.match(r"g?make.*(Error \d+|directory ')", line)
    ]
    last = said[-1] if said else f"exit code {exit_code}, with no message"
    return Failure(_failed_with(last), "a step of the build failed", _OVERLAY_FIX)


def _failed_with(line: str) -> str:
    return f"the build failed: {printable(' '.join(line.split())[:300])}"


def no_program(made: list[str], plan: Plan, assignment: Assignment, log: str) -> Failure:
    """Return the failure of a build that ended well, but left no program or several."""
    expected = assignment.build.program
    if made:
        names = some_of(made).replace(", ", " and ") if len(made) == 2 else some_of(made)
        message = f"the build made {names}, but not {expected}: choose one"
        return Failure(message, "several programs", f"build = {{ {setting('program', made[0])} }}")
    if is_code_error(log) or missing_commands(log):
        return explain_log(log, 0, plan)
    makefile, name = plan.makefile, posixpath.basename(expected)
    targets = [
        t for t in (makefile.prerequisites if makefile else ()) if posixpath.basename(t) in (name, "all")
    ]
    others = [target for target in targets if makefile and target not in makefile.reached(plan.command[1:])]
    fix = f"build = {{ {setting('command', ['make', others[0]])} }}" if others else "see the build's log"
    return Failure(f"the build did not make {expected}", "no program was made", fix)
