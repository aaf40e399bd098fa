"""Finding the compilers and libraries of the TA's shell, so that the sandbox can use the same ones.

Only the parts of an installation that hold programs, libraries and headers become readable, and only the
variables that point to them are passed on. None of this enters a stored key.
"""

import os
import re
import shutil
import subprocess
import sys
import tempfile
from collections.abc import Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass
from pathlib import Path

from pdgrade._grader.running.sandbox.launch import DEFAULT_PATH
from pdgrade._grader.running.sandbox.visibility import is_system, links_to

_COMPILERS = ("g++", "gcc", "c++", "cc", "clang++", "clang")
_BUILD_TOOLS = ("make", "as", "ld", "ar", "ranlib", "nm", "strip", "objcopy")
# Elsewhere than in an installation these are mostly launchers, which need the rest of the TA's home.
_INSTALLED_TOOLS = ("cmake", "ninja", "pkg-config")

_SEARCH_PATHS = (
    "CPATH",
    "C_INCLUDE_PATH",
    "CPLUS_INCLUDE_PATH",
    "COMPILER_PATH",
    "LIBRARY_PATH",
    "LD_LIBRARY_PATH",
    "LD_RUN_PATH",
    "PKG_CONFIG_PATH",
)
_PREFIX_PATHS = ("CONDA_PREFIX", "CMAKE_PREFIX_PATH", "BOOST_ROOT", "BOOST_DIR", "BOOST_HOME", "EBROOTBOOST")
_COMPILER_VARIABLES = ("CC", "CXX")
_FLAG_VARIABLES = ("CFLAGS", "CXXFLAGS", "CPPFLAGS", "LDFLAGS")
VARIABLES = ("PATH", *_SEARCH_PATHS, *_PREFIX_PATHS, *_COMPILER_VARIABLES, *_FLAG_VARIABLES)
_FLAG_FOLDER = re.compile(r"(?:-I|-L|-isystem|-rpath[,=]|--sysroot=)\s*(/[^\s,:]+)")

# Patterns that mark a folder as an installation prefix, and the parts of one that a build needs.
_MARKS = ("conda-meta", "lib*/gcc", "lib*/clang", "share/cmake*", "lib*/python3*/os.py", "pyvenv.cfg")
_PARTS = (
    "bin",
    "lib",
    "lib32",
    "lib64",
    "libexec",
    "include",
    "*-linux-gnu",
    "share/cmake*",
    "share/pkgconfig",
    "pyvenv.cfg",
)
_BOOST_PARTS = ("boost", "stage")


@dataclass(frozen=True)
class Toolchain:
    paths: list[Path]  # to read, besides the system's folders
    env: dict[str, str]
    withheld: dict[Path, str]  # folders that hold more than a toolchain, and the variable that names each


def find_toolchain(shell: Mapping[str, str]) -> Toolchain:
    """Return what a sandbox needs to build as a shell with these variables does."""
    env = {name: shell[name] for name in (*_COMPILER_VARIABLES, *_FLAG_VARIABLES) if shell.get(name)}
    paths, env["PATH"] = _tools(shell)
    if not shutil.which("as", path=shell.get("PATH")):
        # A PATH of the compiler's folder alone would leave it without an assembler and a linker.
        env["COMPILER_PATH"] = "/usr/bin"
    withheld: dict[Path, str] = {}
    for name in (*_SEARCH_PATHS, *_FLAG_VARIABLES):
        value = shell.get(name, "")
        named = _listed_folders(value if name in _SEARCH_PATHS else ":".join(_FLAG_FOLDER.findall(value)))
        withheld |= dict.fromkeys(filter(is_too_broad, named), name)
        paths += named
        if name in _SEARCH_PATHS and named:
            env[name] = ":".join(map(str, named))
    for name in _PREFIX_PATHS:
        prefixes = _listed_folders(shell.get(name, ""))
        if prefixes:
            paths += [part for prefix in prefixes for part in installed_parts(prefix, _BOOST_PARTS)]
            env[name] = shell[name]
    return Toolchain([path for path in dict.fromkeys(paths) if not is_too_broad(path)], env, withheld)


def _tools(shell: Mapping[str, str]) -> tuple[list[Path], str]:
    """Return what the shell's build tools must read, and a PATH that finds them and the system's."""
    compilers = [*_COMPILERS, *(word for name in _COMPILER_VARIABLES for word in shell.get(name, "").split())]
    folders = _listed_folders(shell.get("PATH", ""))
    installed = [folder for folder in folders if is_system(folder) or _is_installation(folder.parent)]
    tools = _locate([*compilers, *_BUILD_TOOLS], folders) | _locate(_INSTALLED_TOOLS, installed)
    paths: list[Path] = []
    for name, tool in tools.items():
        if not is_system_program(tool):
            paths += _needs_of(tool, shell)
            paths += _asked_of_compiler(tool, shell) if name in ("g++", "gcc", "clang++") else []
    python = _python(folders)
    if python:
        paths += _needs_of(python, shell)
        if python.parent not in folders:
            folders.insert(0, python.parent)
    default = _listed_folders(DEFAULT_PATH)
    wanted = {*default, *paths, *(tool.parent for tool in tools.values())}
    used = dict.fromkeys([*(folder for folder in folders if folder in wanted), *default])
    return paths, ":".join(map(str, used))


def _python(folders: Sequence[Path]) -> Path | None:
    """Return the shell's python3 unless it is the system's. In place of a launcher, return pdgrade's own."""
    first = _locate(["python3"], folders).get("python3")
    if first and not (is_system(first) or _is_installation(first.parent.parent)):
        first = _locate(["python3"], [Path(sys.executable).parent]).get("python3")
    return None if not first or is_system_program(first) else first


def is_system_program(program: Path) -> bool:
    """Whether a program is the Linux distribution's own, which needs only the system's folders."""
    return program.parent in (Path("/usr/bin"), Path("/bin")) and is_system(program.resolve())


def installed_parts(prefix: Path, more: Sequence[str] = ()) -> list[Path]:
    """Return the folders of an installation that hold its programs, libraries and headers."""
    return [part for pattern in (*_PARTS, *more) for part in prefix.glob(pattern)]


def is_too_broad(folder: Path) -> bool:
    """Whether a folder is or holds the home, working or temporary folder, and so the TA's own files."""
    own = (os.environ.get("HOME", "/"), ".", tempfile.gettempdir())
    return any(Path(path).resolve().is_relative_to(folder.resolve()) for path in own)


def _listed_folders(value: str) -> list[Path]:
    folders = (Path(entry) for entry in value.split(":") if entry.startswith("/"))
    return [folder for folder in dict.fromkeys(folders) if os.access(folder, os.X_OK)]


def _locate(names: Iterable[str], folders: Sequence[Path]) -> dict[str, Path]:
    found = {name: shutil.which(name, path=":".join(map(str, folders))) for name in names}
    return {name: Path(path) for name, path in found.items() if path and path.startswith("/")}


def _is_installation(prefix: Path) -> bool:
    return any(any(prefix.glob(mark)) for mark in _MARKS)


def _needs_of(program: Path, shell: Mapping[str, str]) -> Iterator[Path]:
    """Yield a program's installation. Of one that stands alone, yield only the file and its libraries."""
    yield program
    prefixes = {path.parent.parent for path in (program, program.resolve(), *links_to(program))}
    for prefix in filter(_is_installation, prefixes):
        yield from installed_parts(prefix)
        if (prefix / "conda-meta").exists():
            return
    for library in re.findall(r"(/\S+) \(0x", _output(["ldd", program], shell)):
        yield Path(library)


def _asked_of_compiler(compiler: Path, shell: Mapping[str, str]) -> Iterator[Path]:
    """Yield the folders and programs that a compiler says it uses, which finds what lies behind a wrapper."""
    said = _output([compiler, "-v", "-E", "-xc++", os.devnull], shell)
    headers = re.findall(r"^ (/\S+)$", said, re.MULTILINE)
    for value in (*headers, *re.findall(r"^(?:LIBRARY|COMPILER)_PATH=(.*)", said, re.MULTILINE)):
        yield from _listed_folders(value)
    for program in re.findall(r'^(?:COLLECT_GCC=| "?)(/[^\s"]+)', said, re.MULTILINE):
        if Path(program).is_file():
            yield from _needs_of(Path(program), shell)


def _output(command: Sequence[str | Path], shell: Mapping[str, str]) -> str:
    """Return all that a command prints. If it fails, the trial will say so."""
    try:
        done = subprocess.run(command, capture_output=True, env={**shell, "LC_ALL": "C"}, timeout=60)
    except (OSError, subprocess.TimeoutExpired):
        return ""
    return os.fsdecode(done.stdout + done.stderr)
