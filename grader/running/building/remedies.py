"""The obvious remedies for a build that works on a student's machine and not on this one.

Each changes the copy that is built, so that it also holds when `make run` builds again, and records itself.
"""

import codecs
import posixpath
import re
from collections.abc import Callable

from pdgrade._grader.common.notes import Note, note
from pdgrade._grader.intake.file_names import HEADER, SOURCE
from pdgrade._grader.intake.project.build_files import build_files, is_cmake
from pdgrade._grader.intake.source_tree import BadArchive, File, safe_path
from pdgrade._grader.running.building.errors import missing_commands
from pdgrade._grader.running.building.headers import missing_headers
from pdgrade._grader.running.building.plan import Draft

_COMPILER = re.compile(r"(?:/\S*/)?(?:((?:clang|g|c)\+\+|icp[cx])|clang|gcc|icc)(?:-?\d[\d.]*)?")
_REFUSED_OPTION = re.compile(r"error: unrecognized command.line option .(-[\w=+,.-]+)")
_NEWER_STANDARD = re.compile(
    r"error: (reference to .(byte|data|size|empty). is ambiguous|ISO C\+\+17 does not)"
)
_NO_FOLDER = re.compile(
    r"(?:cannot open output file|can't create|opening dependency file|unable to open output file"
    r"|cannot create regular file) ['\u2018]?([^\s:'\u2019]+)['\u2019]?: '?(?:No such file|Not a directory)"
    r"|can't cd to (\S+)|cd: (\S+): No such file"
)
_NO_FILE = re.compile(
    r"error: '?([^\s:']+)(?:: No such file|' file not found)|No rule to make target [`'](.+?)'"
)
_APPLE_OPTION = r"(-arch\s+\w+|-mmacosx?-version-min=[\d.]+)"
_FOLDER_EXISTS = re.compile(r"mkdir: .*File exists")


def mend(draft: Draft, log: str, has_program: bool) -> bool:
    """Change the draft by the first remedy that suits a failed build's log, and return whether one did."""
    return any(remedy(draft, log) for remedy in _REMEDIES) or (not has_program and _keep_going(draft))


def may_be_mended(log: str) -> bool:
    """Whether a log shows a failure of a kind that has a remedy, whatever the tree holds."""
    signs = (_REFUSED_OPTION, _NEWER_STANDARD, _NO_FOLDER, _NO_FILE, _FOLDER_EXISTS)
    has_sign = any(sign.search(log) for sign in signs) or "[-Werror" in log or "cannot find -l" in log
    return has_sign or bool(missing_headers(log) or missing_commands(log))


def _replace_compiler(draft: Draft, log: str) -> bool:
    for missing in missing_commands(log):
        found = _COMPILER.fullmatch(missing)
        usual = "g++" if found and found[1] else "gcc"
        if found and missing != usual:
            change = note("other-compiler", missing=missing, used=usual)
            return _edit_build_files(draft, re.escape(missing), usual, change)
    return False


def _use_known_standard(draft: Draft, log: str) -> bool:
    """Replace a standard that this compiler is too old to know by the next older one."""
    for option in _REFUSED_OPTION.findall(log):
        found = re.fullmatch(r"(-std=(?:c|gnu)\+\+)([23]\w)", option)
        if found:
            older = found[1] + {"2a": "17", "20": "2a", "2b": "20", "23": "2b"}.get(found[2], "23")
            return _edit_build_files(
                draft, re.escape(option), older, note("other-standard", option=option, used=older)
            )
    return False


def _drop_clang_option(draft: Draft, log: str) -> bool:
    """Drop an option that only Clang knows. On macOS, Clang goes by the name of g++ too."""
    options = _REFUSED_OPTION.findall(log)
    if any(option.startswith(("-arch", "-mmacos")) for option in options):
        return _edit_build_files(draft, _APPLE_OPTION, "", note("dropped-apple-options"))
    is_edited = any(change.code == "compiler" for change in draft.notes)
    clangs = [option for option in options if is_edited or option.startswith("-stdlib=")]
    dropped = [_edit_build_files(draft, re.escape(o), "", note("dropped-option", option=o)) for o in clangs]
    return any(dropped)


def _drop_werror(draft: Draft, log: str) -> bool:
    return "[-Werror" in log and _edit_build_files(draft, r"-Werror(=[\w-]+)?", "", note("dropped-werror"))


def _use_older_standard(draft: Draft, log: str) -> bool:
    """Ask for C++14, which was GCC's default until version 11, if the build asks for no standard itself."""
    texts = (draft.tree.files[path].text for path in build_files(draft.tree) if not is_cmake(path))
    if not _NEWER_STANDARD.search(log) or any("-std=" in text for text in texts) or not draft.makefile:
        return False
    return _edit_build_files(draft, r"g\+\+", "g++ -std=gnu++14", note("older-standard"))


def _edit_build_files(draft: Draft, word: str, replacement: str, change: Note) -> bool:
    is_changed = _substitute(draft, rf"(?<![\w/+.]){word}(?![\w+.=-])", replacement)
    if is_changed:
        draft.notes.append(change)
    return is_changed


def _substitute(draft: Draft, pattern: str, replacement: str) -> bool:
    """Edit every build file and script, and return whether any changed."""
    files = draft.tree.files
    before = dict(files)
    scripts = [path for path in files if path.endswith((".sh", ".cmake"))]
    for path in (*build_files(draft.tree), *scripts):
        data = re.sub(pattern.encode(), replacement.encode(), before[path].data)
        files[path] = before[path]._replace(data=data)
    return files != before


def _add_headers(draft: Draft, log: str) -> bool:
    """Include the missing standard headers at the top of every source, keeping its line numbers."""
    added = [header for change in draft.notes for header in change.data.get("headers", ())]
    headers = [f"<{header}>" for header in missing_headers(log) if f"<{header}>" not in added]
    if not headers:
        return False
    lines = ["#ifdef __cplusplus", *(f"#include {header}" for header in headers), "#endif", "#line 1", ""]
    for path, file in draft.tree.files.items():
        if (SOURCE.search(path) or HEADER.search(path)) and not file.data.startswith(b"#!"):
            data = "\n".join(lines).encode() + file.data.removeprefix(codecs.BOM_UTF8)
            draft.tree.files[path] = file._replace(data=data)
    draft.notes.append(note("added-headers", headers=headers))
    return True


def _create_folder(draft: Draft, log: str) -> bool:
    """Create the folder of a file that the compiler could not write, since git and LMSs drop empty ones."""
    for written, *entered in _NO_FOLDER.findall(log):
        folder = posixpath.normpath(
            posixpath.join(draft.folder, "".join(entered) or posixpath.dirname(written))
        )
        if _add(draft, folder, None):
            draft.notes.append(note("created-folders", paths=[folder]))
            return True
    return False


def _match_case(draft: Draft, log: str) -> bool:
    """Copy a file to the spelling by which it is asked for, since macOS and Windows ignore case."""
    for wanted in (header or target for header, target in _NO_FILE.findall(log)):
        name = re.sub(r"^(\.\.?/)+", "", wanted)
        for path, file in list(draft.tree.files.items()):
            if f"/{path}".lower().endswith(f"/{name}".lower()) and _add(
                draft, path[: -len(name)] + name, file
            ):
                draft.notes.append(note("copied-file", path=path, name=name))
                return True
    return False


def _forget_dependencies(draft: Draft, log: str) -> bool:
    """Empty a generated list of dependencies that names a header of the student's own machine."""
    absent = re.search(r"No rule to make target [`'](/\S+)', needed by", log)
    files = draft.tree.files
    lists = [path for path in files if re.search(r"\.d$|dep[^/]*$", path) and not SOURCE.search(path)]
    stale = [path for path in lists if absent and absent[1].encode() in files[path].data]
    files.update(dict.fromkeys(stale, File(b"")))
    if stale:
        draft.notes.append(note("stale-dependencies", paths=stale))
    return bool(stale)


def _allow_existing_folders(draft: Draft, log: str) -> bool:
    """Give -p to a plain `mkdir bin`, which trips over the folder that other Makefiles need to find."""
    return bool(_FOLDER_EXISTS.search(log)) and _substitute(draft, r"\bmkdir\b(?! -p)", "mkdir -p")


def _keep_going(draft: Draft) -> bool:
    """Let make go on after an error, if it links several programs and the graded one may come later."""
    makefile = draft.makefile
    if draft.command[:1] != ["make"] or "-k" in draft.command or not makefile:
        return False
    links = {line for line in makefile.commands(draft.command[1:]) if " -o " in line and " -c " not in line}
    if len(links) > 1:
        draft.command.insert(1, "-k")
    return len(links) > 1


def _add(draft: Draft, path: str, file: File | None) -> bool:
    """Add a file, or else a folder, if this path from a log is safe and free, and return whether it was."""
    tree = draft.tree
    try:
        is_valid = safe_path(path) == path
    except BadArchive:
        is_valid = False
    if not is_valid or path in tree.all_folders() or any(f"{path}/".startswith(f"{p}/") for p in tree.files):
        return False
    if file is None:
        tree.folders.add(path)
    else:
        tree.files[path] = file
    return True


_REMEDIES: tuple[Callable[[Draft, str], bool], ...] = (
    _replace_compiler,
    _use_known_standard,
    _drop_clang_option,
    _allow_existing_folders,
    _create_folder,
    _match_case,
    _forget_dependencies,
    _add_headers,
    _use_older_standard,
    _drop_werror,
)
