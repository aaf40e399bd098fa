"""Removing what was compiled elsewhere, except libraries and tools that are used and not made."""

import posixpath
import re
from collections.abc import Collection

from pdgrade._grader.common.notes import Note, note
from pdgrade._grader.config.schema import Assignment
from pdgrade._grader.intake.c_code import string_literals, without_comments_and_strings
from pdgrade._grader.intake.file_names import COURSE_TOOL, HEADER, SOURCE
from pdgrade._grader.intake.project.build_files import build_files, is_cmake
from pdgrade._grader.intake.project.layout import Project
from pdgrade._grader.intake.project.makefiles import Makefile
from pdgrade._grader.intake.source_tree import File, Tree

# Mach-O in its four forms, precompiled headers and LLVM bitcode.
_OTHER_BINARIES = (
    *(b"\xcf\xfa\xed\xfe", b"\xce\xfa\xed\xfe", b"\xfe\xed\xfa", b"\xca\xfe\xba\xbe"),
    *(b"gpch", b"BC\xc0\xde"),
)
_BUILD_PRODUCT = re.compile(r"(\.(o|obj|exe|dll|so|gch)|(^|/)(a\.out|CMakeCache\.txt))$", re.IGNORECASE)
_OBJECT = re.compile(r"\.(o|obj|gch|d)$", re.IGNORECASE)
_LIBRARY = re.compile(r"(?:lib)?(.+?)\.(a|so)(\.\d+)*")
_STARTS_A_PROCESS = re.compile(r"\b(system|popen|exec[lv]p?e?|posix_spawnp?)\s*\(|boost/process")
_OUTPUT = re.compile(r"(?:\s-o\s*|\bar\s+-?[a-z]+\s+)([^\s;]+)")
_INSTRUCTIONS = re.compile(r"(?i)read_?me[^/]*$|\.sh$")
_COMPILER_LINE = re.compile(r"(?:g\+\+|gcc|clang\+*) .*")
_CMAKE_TARGET = re.compile(r"add_(?:library|executable)\s*\(\s*([\w.+-]+)(?![^)]*IMPORTED)", re.IGNORECASE)


def remove_binaries(
    project: Project, assignment: Assignment, overlaid: Collection[str], course_files: Collection[str]
) -> list[Note]:
    """Remove a project's binaries, and note both those and the prebuilt ones that stay.

    Whatever has the program's name goes too, even a script, so that only what the build makes is graded.
    """
    tree = project.tree
    program = assignment.build.program
    name = posixpath.basename(program)
    built = [
        path for path, file in tree.files.items() if _is_built(path, file, name) and path not in overlaid
    ]
    candidates = [path for path in built if _may_be_prebuilt(path, tree.files[path], name)]
    prebuilt, checkers = _Usage(project, assignment).needed(candidates) if candidates else ([], [])
    removed = [path for path in built if path not in (*prebuilt, *checkers)]
    build = _build_text(tree) if removed else ""
    unasked = [
        path
        for path in removed
        if not (
            _is_own_program(path, tree, program, build)
            or _is_the_courses(path, tree.files[path], course_files)
        )
    ]
    for path in (*prebuilt, *checkers):
        tree.files[path] = File(tree.files[path].data, executable=True)
    for path in removed:
        del tree.files[path]
        tree.folders.update(filter(None, [posixpath.dirname(path)]))
    notes = [note("binaries", paths=unasked)] if unasked else []
    if prebuilt:
        notes.append(note("prebuilt", paths=prebuilt))
    return notes


def shareable_binaries(tree: Tree) -> list[str]:
    """Return the digests of those that may be the course's. Objects are equal if made from starter code."""
    return [
        file.key
        for path, file in tree.files.items()
        if _is_built(path, file, "") and not _OBJECT.search(path)
    ]


def _is_built(path: str, file: File, program: str) -> bool:
    is_windows = file.data.startswith(b"MZ") and b"PE\0\0" in file.data[:1024]
    is_dependency_list = path.endswith(".d") and b".o:" in file.data[:1024]
    named_so = posixpath.basename(path) == program or _BUILD_PRODUCT.search(path)
    is_binary = is_windows or file.is_linux_binary or file.data.startswith(_OTHER_BINARIES)
    return bool(named_so or is_dependency_list or is_binary)


def _may_be_prebuilt(path: str, file: File, program: str) -> bool:
    """Whether it is a library or tool for Linux. An object never is, whatever its name."""
    is_object = file.data.startswith(b"\x7fELF") and file.data[16:18] == b"\1\0"
    return file.is_linux_binary and not (
        is_object or _OBJECT.search(path) or posixpath.basename(path) == program
    )


def _build_text(tree: Tree) -> str:
    """Return the build files, and the compiler's calls in readmes and scripts, without comments."""
    instructions = (file.text for path, file in tree.files.items() if _INSTRUCTIONS.search(path))
    calls = [line for text in instructions for line in _COMPILER_LINE.findall(text)]
    return re.sub("#.*", "", "\n".join([*calls, *(tree.files[path].text for path in build_files(tree))]))


def _is_own_program(path: str, tree: Tree, program: str, build: str) -> bool:
    """Whether a binary has the program's name or folder, or a name that the student builds one under."""
    folder, name = posixpath.split(path)
    if name == posixpath.basename(program):
        return True
    if _OBJECT.search(name):
        return False
    if folder and folder == posixpath.dirname(program):
        return True
    if _LIBRARY.fullmatch(name) or name == "CMakeCache.txt":
        return False
    stem = re.sub(r"\.(exe|out)$", "", name)
    if stem == "a":
        return name in build or not re.search(r"\s-o|add_executable", build)
    is_by_pattern = "%" in build and any(posixpath.splitext(source)[0] == path for source in tree.sources)
    return is_by_pattern or _names(build, name) or _names(build, stem)


def _is_the_courses(path: str, file: File, course_files: Collection[str]) -> bool:
    return not _OBJECT.search(path) and (bool(COURSE_TOOL.search(path)) or file.key in course_files)


def _names(text: str, name: str) -> bool:
    return bool(re.search(rf"(?<![\w.+-]){re.escape(name)}(?![\w+/-]|\.\w)", text))


class _Usage:
    """What a project's build and code say about other files."""

    def __init__(self, project: Project, assignment: Assignment) -> None:
        self.tree = tree = project.tree
        self.made: set[str] = set()  # the names of what the build makes
        self.commands = " ".join(assignment.build.command)
        self.prerequisites = ""
        self.variables = ""
        self.cmake = ""
        if project.build_file:
            self._read_build(project.build_file, assignment.build.command[1:])
        strings, starts_a_process = _strings(tree)
        scripts = [p for p, f in tree.files.items() if f.data.startswith(b"#!") or p.endswith((".sh", ".py"))]
        calling = f"{self.commands}\n{self.prerequisites}\n{strings if starts_a_process else ''}"
        used = (tree.files[path].text for path in scripts if _names(calling, posixpath.basename(path)))
        self.scripts = re.sub(r"(?m)^\s*#.*", "", "\n".join(used))
        self.strings = strings
        self.starts_a_process = starts_a_process
        self.made.update(map(posixpath.basename, _OUTPUT.findall(f"{self.commands}\n{self.scripts}")))

    def _read_build(self, main: str, goals: list[str]) -> None:
        others = [path for path in build_files(self.tree) if path != main]
        if not is_cmake(main):
            text = self.tree.files[main].text
            included = (self.tree.files[p].text for p in others if p.endswith(".mk"))
            self._read_makefile("\n".join([text, *included]) if "include" in text else text, goals)
            submakes = "\n".join(line for line in self.commands.splitlines() if re.search(r"\bmake\b", line))
            for path in others:
                folder = posixpath.basename(posixpath.dirname(path))
                if folder and not is_cmake(path) and re.search(rf"\b{re.escape(folder)}\b", submakes):
                    self._read_makefile(self.tree.files[path].text, [])
        if is_cmake(main) or "cmake" in self.commands:
            lists = {
                path: re.sub("#.*", "", self.tree.files[path].text)
                for path in filter(is_cmake, [main, *others])
            }
            added = " ".join(re.findall(r"(?i)add_subdirectory\s*\([^)]*", "\n".join(lists.values())))
            top = min(lists, key=len, default="")
            used = (
                t for p, t in lists.items() if p == top or posixpath.basename(posixpath.dirname(p)) in added
            )
            self.cmake = "\n".join(used)
            for target in _CMAKE_TARGET.findall(self.cmake):
                self.made.update((target, f"lib{target}.a", f"lib{target}.so"))

    def _read_makefile(self, text: str, goals: list[str]) -> None:
        makefile = Makefile(text)
        commands = [line for line in makefile.commands(goals) if not line.startswith(("rm ", "echo "))]
        self.commands = "\n".join([self.commands, *commands])
        reached = makefile.reached(goals)
        self.prerequisites += " ".join(["", *reached])
        self.variables += " ".join(["", *map(makefile.expand, makefile.variables.values())])
        # make's own rule links a target with no recipe from its prerequisites, or from a source of its name.
        stems = {posixpath.splitext(posixpath.basename(path))[0] for path in self.tree.sources}
        for target in reached:
            name = posixpath.basename(target)
            if not makefile.recipes[target] and (makefile.prerequisites.get(target) or name in stems):
                self.made.add(name)

    def needed(self, binaries: list[str]) -> tuple[list[str], list[str]]:
        """Return the prebuilt files that the program uses, and the course's checkers that its build calls."""
        names = {p: name for p in binaries if (name := posixpath.basename(p)) not in self.made}
        used = [path for path, name in names.items() if self._uses(path, name)]
        # A tool may need the shared libraries that came with it.
        shared = [path for path, name in names.items() if ".so" in name and path not in used]
        used += [p for p in shared if any(names[p].encode() in self.tree.files[user].data for user in used)]
        calls = f"{self.commands}\n{self.scripts}"
        checkers = [p for p in names if p not in used and COURSE_TOOL.search(p) and _names(calls, names[p])]
        return used, checkers

    def _uses(self, path: str, name: str) -> bool:
        library = _LIBRARY.fullmatch(name)
        if not library:
            in_script = _names(self.scripts, name) and not COURSE_TOOL.search(path)
            return in_script or (self.starts_a_process and self._may_be_called(path, name))
        stem = library[1]
        kind = library[2]
        if f"lib{stem}.{kind}" in self.made:
            return False
        text = "\n".join(
            [self.commands, self.prerequisites, self.variables, self.scripts, self.cmake, self.strings]
        )
        linked = re.search(rf"(?<![\w-])-l\s*(:lib)?{re.escape(stem)}(?![\w+-])|\*\.{kind}\b", text)
        return bool(linked) or _names(text, name) or _names(self.cmake, stem)

    def _may_be_called(self, path: str, name: str) -> bool:
        """Whether the code names a tool, or the build defines its path, installs it or depends on it."""
        defines = re.findall(
            r"-D\S+|definitions\s*\([^)]*", f"{self.commands}\n{self.variables}\n{self.cmake}"
        )
        installs = re.findall(r"\b(?:chmod|cp|install|ln) .*", self.commands)
        by_build = name != "a.out" and _names("\n".join([*defines, *installs, self.prerequisites]), name)
        return _names(self.strings, name) or (by_build and not COURSE_TOOL.search(path))


def _strings(tree: Tree) -> tuple[str, bool]:
    """Return the sources' string literals, but for usage messages, and whether any starts a process."""
    strings = []
    starts_a_process = False
    for path, file in tree.files.items():
        if SOURCE.search(path) or HEADER.search(path):
            text = file.text
            strings += [each for each in string_literals(text) if "usage" not in each.casefold()]
            starts_a_process |= bool(_STARTS_A_PROCESS.search(without_comments_and_strings(text)))
    return "\n".join(strings), starts_a_process
