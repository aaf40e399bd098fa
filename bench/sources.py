"""A student's own project, from a folder, an archive or git, without what merely lies beside its code."""

import posixpath
import re
import subprocess
import tempfile
from dataclasses import dataclass, field
from functools import cached_property
from pathlib import Path

from pdgrade._bench.store import FILE_NAME
from pdgrade._grader.common.errors import InputError
from pdgrade._grader.common.hashing import digest
from pdgrade._grader.common.notes import Note
from pdgrade._grader.common.writing import is_unfinished
from pdgrade._grader.config.schema import Assignment
from pdgrade._grader.intake.file_names import ARCHIVE, HEADER, OTHER_CODE, SCRIPT, SOURCE
from pdgrade._grader.intake.project.build_files import STANDARD_NAMES, build_files
from pdgrade._grader.intake.project.documents import without_documents
from pdgrade._grader.intake.source_tree import Tree
from pdgrade._grader.pipeline.grade_one import UnpackedSubmission
from pdgrade._tuning.marks.variants import BuildFailed

_TOOLS_FOLDERS = {".benchmarks", ".pytest_cache", "__pycache__", ".vscode", ".idea", ".cache"}
_RESULT = re.compile(
    r"(^|/)(out(puts?)?|results?|logs?)(/|\.txt$)|\.(out|log|rpt|floorplan|sw[op])$|~$", re.IGNORECASE
)
_INCLUDE = re.compile(r'#\s*include\s*["<](?:[^">\n]*/)?([^">\n/]*)[">]')
_STRING = re.compile(r"\"[^\"\n]*\"|'[\w./%{}-]{2,}'")
_MAX_BYTES_BESIDE = 100_000  # of a file that is kept although the program does not use it


@dataclass(frozen=True)
class Source:
    tree: Tree
    build_folder: str
    key: str  # of the files that can affect the program
    commit: str = ""
    notes: list[Note] = field(default_factory=list)

    @cached_property
    def packed(self) -> bytes:
        return self.tree.pack()


def read_source(assignment: Assignment, path: Path) -> Source:
    """Raises BuildFailed if grading would not get as far as a build."""
    inputs = [each for case in assignment.cases for each in case.inputs]
    course = {each.resolve() for each in (assignment.source, *inputs) if each}

    def is_no_part(each: Path) -> bool:
        if each.is_dir():
            markers = (FILE_NAME, "results.sqlite", "pyvenv.cfg", "study.log")
            return each.name in _TOOLS_FOLDERS or any((each / name).exists() for name in markers)
        is_packed = each.suffix == ".whl" or bool(path.is_dir() and ARCHIVE.search(each.name))
        return each in course or is_packed or is_unfinished(each)

    submission = UnpackedSubmission(assignment, path, is_no_part)
    obstacle = submission.obstacle()
    if obstacle:
        raise BuildFailed(f"{path}: {obstacle.code}: {obstacle.text}")
    if path.is_dir():
        _require_one_whole_project(path, submission.notes)
    tree = Tree.from_packed(submission.packed)
    used = _used_files(tree, assignment)
    folder = submission.prepared.build_folder
    key = digest(folder, used, *(tree.files[each].data for each in used))
    kept = {*used, *(each for each, file in tree.files.items() if len(file.data) <= _MAX_BYTES_BESIDE)}
    tree = Tree({each: tree.files[each] for each in sorted(kept)}, tree.all_folders())
    return Source(tree, folder, key, _commit_of(path) if path.is_dir() else "", submission.notes)


def _require_one_whole_project(folder: Path, notes: list[Note]) -> None:
    """Grading must guess, but a student who stands in the wrong folder would measure the wrong code."""
    for note in notes:
        if note.kind == "project-chosen" and not (_has_makefile(folder) or _has_makefile(folder / "src")):
            raise InputError(f"{folder} holds several projects; name the one to run")
        if note.kind == "no-makefile" and folder.resolve().name == "src" and _has_makefile(folder / ".."):
            raise InputError(f"{folder} is only a part of the project; name the folder above it")


def _has_makefile(folder: Path) -> bool:
    return any((folder / name).is_file() for name in STANDARD_NAMES)


def read_revision(assignment: Assignment, revision: str) -> Source:
    """Return the current folder as it was in a commit."""
    commit = _git(Path(), "rev-parse", "--verify", "--short", "--end-of-options", f"{revision}^{{commit}}")
    if not commit:
        raise InputError(f"git:{revision}: the current folder is in no git repository that has this revision")
    with tempfile.TemporaryDirectory() as scratch:
        archive = Path(scratch, f"{commit}.tar")
        if _git(Path(), "archive", f"--output={archive}", commit) is None:
            raise InputError(f"git:{revision}: the current folder is not in that commit")
        source = read_source(assignment, archive)
    return Source(source.tree, source.build_folder, source.key, commit, source.notes)


def _used_files(tree: Tree, assignment: Assignment) -> list[str]:
    """Return the code, and the other files that it names. A new result or note then makes no new version."""
    kinds = (SOURCE, HEADER, SCRIPT, OTHER_CODE)
    code = {path for path, file in tree.files.items() if file.data.startswith(b"#!") or file.is_linux_binary}
    code.update(build_files(tree), (path for path in tree.files if any(kind.search(path) for kind in kinds)))
    code |= _included(tree, code)
    texts = [*assignment.build.command, *assignment.run.command]
    strings = []  # with which the program may open files
    for path in (each for each in code if not tree.files[each].is_linux_binary):
        text = tree.files[path].text
        is_script = text.startswith("#!") or SCRIPT.search(path) or path in build_files(tree)
        own = _STRING.findall(_INCLUDE.sub("", text))
        strings += own
        texts += [text] if is_script or OTHER_CODE.search(path) else own
    opened = set(re.findall(r"[\w-]+", " ".join(strings))) - {"src", "bin"}
    mentions = "\n".join(texts)
    words = set(re.findall(r"[^\W\d_]+", mentions))

    def is_named(path: str) -> bool:
        """A name may be put together from parts, as in "params_" + case."""
        name = posixpath.basename(path)
        first_word = re.match(r"[^\W\d_]*", name)
        folder = posixpath.dirname(path)
        return (
            name in mentions
            or (first_word is not None and first_word[0] in words)
            or f"{folder}/*" in mentions
            or not opened.isdisjoint(folder.split("/"))
        )

    others = (path for path in without_documents(tree, assignment).files if not _RESULT.search(path))
    # Without a Makefile, the readme may give the command that compiles.
    recipes = [] if build_files(tree) else [path for path in tree.files if re.search("(?i)read_?me", path)]
    return sorted({*code, *recipes, *filter(is_named, others)})


def _included(tree: Tree, code: set[str]) -> set[str]:
    """Return the files that the code includes, whatever their endings, and those that they include."""
    found: set[str] = set()
    waiting = [path for path in code if not tree.files[path].is_linux_binary]
    while waiting:
        names = set(_INCLUDE.findall(tree.files[waiting.pop()].text))
        new = {path for path in tree.files if posixpath.basename(path) in names} - found - code
        found |= new
        waiting += new
    return found


def _commit_of(folder: Path) -> str:
    """Return the commit that a folder is at, with a + if its files have changed since."""
    commit = _git(folder, "log", "-1", "--format=%h", "HEAD")
    if not commit or not _git(folder, "ls-files", "--", "."):
        return ""
    return (
        f"{commit}+" if _git(folder, "status", "--porcelain", "--untracked-files=no", "--", ".") else commit
    )


def _git(folder: Path, *arguments: str) -> str | None:
    try:
        done = subprocess.run(["git", "--no-optional-locks", *arguments], cwd=folder, capture_output=True)
    except OSError:
        return None
    return None if done.returncode else done.stdout.decode(errors="replace").strip()
