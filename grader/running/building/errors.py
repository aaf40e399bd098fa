"""Explaining a failed build: the line of its log that matters, its kind, and what would mend it."""

import posixpath
import re

from pdgrade._grader.common.errors import SetupError
from pdgrade._grader.common.findings import listing, shown
from pdgrade._grader.common.notes import Note, note
from pdgrade._grader.intake.project.build_files import OLD_COPY
from pdgrade._grader.intake.project.recipes import CMAKE
from pdgrade._grader.intake.source_tree import Tree
from pdgrade._grader.running.building.plan import Draft

_MISSING_COMMAND = re.compile(
    r"(?m)^(?:g?make(?:\[\d+\])?: (?!\*)|\S*sh: (?:line )?(?:\d+: )?)(\S+): "
    r"(?:[Cc]ommand not found|not found|No such file or directory)$"
    r"|The CMAKE_C(?:XX)?_COMPILER:\s+(\S+)\s+is not a full path"
)
_CODE_ERROR = re.compile(
    r"(?m)^(?!collect2|clang\S*: error: linker).*\berror:|undefined reference|multiple definition"
)
# A line's pattern, and the kind of failure. The first that matches explains the log.
_KINDS = (
    (r"fatal error: '?([^\s:']+)(?:: No such file|' file not found)", "missing-header"),
    (r"cannot find -l([^\s:]+)", "missing-library"),
    (r"Could NOT find ([\w+-]+)", "missing-package"),
    (r'(?:By not providing "Find|configuration file provided by\s+")([\w+-]+)', "missing-package"),
    (r"(?:No package|Package) '([^']+)'(?:, required by '[^']*',)?(?: not)? found", "missing-package"),
    (r"Could not find (\w+) using the following", "missing-package"),
    (r"set to NOTFOUND\.\n.*\n\s*(\w+)", "missing-package"),
    (r'(?:Cannot find source file:\s+|add_subdirectory given source\s+")([^\s"]+)', "missing-file"),
    (r"No rule to make target [`'](.+?)'", "missing-file"),
    (r"(?:error:|cannot find) (\S+): No such file", "missing-file"),
    (r"\*\*\* (missing separator|recipe commences|No targets)", "makefile-error"),
    (r"error: (unrecognized command.line option|bad value)", "unknown-option"),
    (r"CMake Error.*(\n .*)?", "cmake-error"),
    (r"error: stray .\\37[67]. in program", "utf-16-source"),
    (r"(?m)^(?!collect2)\S.*\berror:", "compile-error"),
    (r"undefined reference to .(std::|operator new)", "linked-as-c"),
    (r"undefined reference|multiple definition|\bld: (?!.*(in function|warning))", "link-error"),
)
_OTHER_SYSTEMS_HEADER = re.compile(
    r"(?i)(windows|winsock2?|conio|direct|io|process|psapi|tchar|intrin|crtdbg|libproc)\.h$|mach/"
)
# Students put these in quotes too.
_LIBRARY_HEADER = re.compile(
    r"(?i)(boost|eigen\d?|tbb|opencv2?|lemon|absl|fmt|gtest|cairo|ortools|coin|gsl|sdl2?)/"
    r"|(h?metis|(lib)?(mt)?kahypar|omp|mpi|gurobi_c\+*|glpk|lp_lib|python|cairo|png|zlib|gmpx*|windows|conio)\.h"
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


def explain_log(log: str, exit_code: int, draft: Draft) -> Note:
    """Return the failure that a build's log shows.

    Raises SetupError if CMake is missing, since it was pdgrade that chose to call it.
    """
    missing = missing_commands(log)
    if "cmake" in missing and CMAKE in draft.command[-1]:
        raise SetupError("this project needs CMake; install it, or add its folder under [sandbox]")
    # A Makefile can pass over a missing command, as in $(shell git describe).
    is_fatal = "Error 127" in log or not is_code_error(log)
    if missing and is_fatal and ("/" not in missing[0] or missing[0].startswith("/")):
        return note("missing-command", name=missing[0])
    goal = re.search(r"No rule to make target [`'](\w+)'\.  Stop", log)
    if goal:
        return note("missing-target", name=goal[1])
    for pattern, kind in _KINDS:
        found = re.search(pattern, log)
        # CMake says the same of a package that the project can do without.
        if found and not (kind == "missing-package" and is_code_error(log)):
            start = log.rfind("\n", 0, found.start()) + 1
            end = f"{log}\n".index("\n", found.end())
            name = next(iter(found.groups("")), "")
            line = log[start:end]
            place = posixpath.normpath(posixpath.join(draft.folder, line.partition(":")[0]))
            kind, path = _whose_lack(kind, name, place, draft.tree)
            return note(kind, line=_one_line(line), name=name, path=path)
    # What make itself adds, such as "Error 1", explains nothing.
    said = [
        line
        for line in log.splitlines()
        if line.strip() and not re.match(r"g?make.*(Error \d+|directory ')", line)
    ]
    last = said[-1] if said else f"exit code {exit_code}, with no message"
    return note("failed-step", line=_one_line(last))


def _whose_lack(kind: str, name: str, place: str, tree: Tree) -> tuple[str, str]:
    """Tell what the student did not hand in from what this machine lacks. Return also the path to supply.

    `place` is the file that the log names, whose folder is wrong if the build went into another.
    """
    if kind == "missing-header":
        if any(f"/{path}".endswith(f"/{name}") for path in tree.files):
            return "header-elsewhere", ""
        quoted = re.compile(rf'#\s*include\s*"{re.escape(name)}"'.encode())
        alike = (path for path in _namesakes(place, tree) if quoted.search(tree.files[path].data))
        includer = min(alike, key=lambda path: (path != place, bool(OLD_COPY.search(path))), default="")
        if includer and not _LIBRARY_HEADER.match(name):
            if _namesakes(name, tree):
                return "header-elsewhere", ""
            path = posixpath.normpath(posixpath.join(posixpath.dirname(includer), name))
            is_outside = path.startswith(("/", "../"))
            return ("outside-header", includer) if is_outside else ("missing-own-header", path)
        if _OTHER_SYSTEMS_HEADER.match(name):
            return "other-systems-header", ""
    is_library = kind in ("missing-header", "missing-library", "missing-package")
    is_boost = is_library and name.lower().startswith("boost")
    return "missing-boost" if is_boost else kind, ""


def _namesakes(path: str, tree: Tree) -> list[str]:
    return [other for other in tree.files if posixpath.basename(other) == posixpath.basename(path)]


def _one_line(text: str) -> str:
    return " ".join(text.split())[:300]


def no_program(made: list[str], draft: Draft, expected: str, log: str) -> Note:
    """Return the failure of a build that ended well, but left no program or several."""
    if made:
        names = " and ".join(map(shown, made)) if len(made) == 2 else listing(made, 8)
        return note("several-programs", made=names, wanted=expected, programs=made)
    if is_code_error(log) or missing_commands(log):
        return explain_log(log, 0, draft)
    makefile = draft.makefile
    for target in makefile.prerequisites if makefile else ():
        is_likely = posixpath.basename(target) in (posixpath.basename(expected), "all")
        if is_likely and makefile and target not in makefile.reached(draft.command[1:]):
            return note("other-target", wanted=expected, command=["make", target])
    return note("no-program", wanted=expected)
