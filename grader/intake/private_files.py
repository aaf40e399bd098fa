"""Which of the TA's files may be shared with a program, a checker or a kit, when a folder is named."""

import filecmp
import os
import re
from collections.abc import Collection, Iterable, Iterator
from contextlib import suppress
from dataclasses import dataclass, field, replace
from itertools import islice
from pathlib import Path

from pdgrade._grader.common.findings import listing
from pdgrade._grader.common.writing import is_unfinished
from pdgrade._grader.config.schema import Assignment
from pdgrade._grader.intake.file_names import ARCHIVE, LATE, SOURCE, number_and_name, pattern_id
from pdgrade._grader.intake.lms_names import parse_lms_name

_STORE = "results.sqlite"
_OLD_SHEET = re.compile(r"\.old\d+\.(csv|tsv|xlsx?)$", re.IGNORECASE)
# How pdgrade's own tables of grades and marks start, whatever their files are called.
_EXPORT = re.compile(
    rb'\A\W*(id,name,(rank,|.*,handed_in)|student id"?,|grading on |submission": |name,case,objective)'
    rb"|rank +id +score"
)
_SUBMISSIONS = re.compile(r"submissions?", re.IGNORECASE)
_CLASS_FOLDER = re.compile(r"submissions?|students?|uploads?|late", re.IGNORECASE)
_LIKE_HIDDEN = re.compile(r"(?<![a-z0-9])hidden[-_]?\d+(?![a-z0-9])", re.IGNORECASE)
_RECORD_OR_PROJECT = re.compile(
    r"\.(csv|tsv|xlsx?|ods|pdf|docx?|html?|json|toml|log|sqlite|key|bak)$|~$"
    r"|^(makefile|cmakelists\.txt)$",
    re.IGNORECASE,
)


@dataclass
class Sharing:
    """What a named file or folder gives."""

    parts: list[Path] = field(default_factory=list)  # each may be shared whole
    private: list[Path] = field(default_factory=list)
    doubtful: list[Path] = field(default_factory=list)  # may be the class's, so shared only if named itself
    links: list[Path] = field(default_factory=list)  # to folders, which are not followed

    def add(self, other: "Sharing") -> None:
        self.parts += other.parts
        self.links += other.links
        self.private += other.private
        self.doubtful += other.doubtful

    @property
    def files(self) -> list[Path]:
        found = (path for part in self.parts for path in (part, *part.rglob("*")))
        return sorted(filter(Path.is_file, found))


class PrivateFiles:
    """The class's work, the TA's records and the hidden cases, with their copies.

    The assignment's folder, and one that holds a folder of submissions, may have more of those than any
    setting names: work that is not graded yet, say. So there, whatever could be such a thing is left out too.
    """

    def __init__(
        self, assignment: Assignment, others: Iterable[Path] = (), *, opening: Collection[str] = ()
    ) -> None:
        """`others` are further private files and folders. The hidden cases in `opening` are shared."""
        self._assignment = assignment
        cases = assignment.cases
        hidden = [case for case in cases if case.hidden and case.name not in opening]
        self._open = {path.resolve() for case in cases if case not in hidden for path in case.inputs}
        inputs = [path for case in hidden for path in case.inputs if path.resolve() not in self._open]
        names = {case.name for case in hidden} | {path.stem for path in inputs}
        self._open_names = {path.stem for path in self._open} | {
            case.name for case in cases if case not in hidden
        }
        self._hidden_names = names - self._open_names
        self._case_endings = {"", ".txt", ".out", *(path.suffix for case in cases for path in case.inputs)}
        intake = assignment.intake
        score = assignment.score
        records = [assignment.source, intake.roster, intake.overlay, *score.marks, score.past]
        self.paths = [path.resolve() for path in (*records, *inputs, *others) if path]
        self._home = assignment.source.parent if assignment.source else None
        # Submissions may lie in the assignment's own folder, beside a library that is none of them.
        self._folders = [path for path in self.paths if path.is_dir() and not self._holds_home(path)]
        self._sizes = {path: path.stat().st_size for path in self.paths if path.is_file()}
        checker = assignment.checker
        sandboxes = [assignment.sandbox, *(table.sandbox for table in assignment.students.values())]
        self._libraries = list(dict.fromkeys(path for each in sandboxes for path in each.read_only))
        tools = [checker.program, *checker.files] if checker else []
        self._named = {path.resolve() for path in (*self._libraries, *tools)}

    def of_library(self, path: Path) -> Sharing:
        """Return what a sandbox gets. A library elsewhere may be huge, and is searched only for a reason."""
        real = path.resolve()
        is_near = self._home and real.is_relative_to(self._home)
        if not (
            is_near or any(each.is_relative_to(real) or real.is_relative_to(each) for each in self.paths)
        ):
            return Sharing([path])
        sharing = self.of(path)
        # A link leads only to what is shared anyway.
        targets = [part.resolve() for part in sharing.parts if part == path or not part.is_symlink()]
        parts = (
            part for part in sharing.parts + sharing.links if any(map(part.resolve().is_relative_to, targets))
        )
        return replace(sharing, parts=list(parts))

    def notices(self) -> Iterator[str]:
        """Say what the assignment's folders do not give, though the TA may expect them to."""
        checker = self._assignment.checker
        sharings = [("sandbox.read_only", path, self.of_library(path)) for path in self._libraries]
        sharings += [("checker.files", path, self.of(path)) for path in (checker.files if checker else ())]
        for setting, path, sharing in sharings:
            if sharing.private == [path]:
                yield f"{path}, under {setting}, is left out as private."
            unlisted = (each for each in sharing.private if each != path and each.resolve() not in self.paths)
            by_name = [str(each) for each in unlisted if self._is_named_after_hidden(each.name)]
            if by_name and setting == "sandbox.read_only":
                yield f"These are named after hidden cases, so no program can read them: {listing(by_name)}"
            if sharing.doubtful:
                names = listing([str(each.relative_to(path)) for each in sharing.doubtful])
                yield (
                    f"{path}, under {setting}, may hold the class's files too, so these are left out: "
                    f"{names}. "
                    "If one of them is needed, name it there as well."
                )

    def of(self, path: Path) -> Sharing:
        real = path.resolve()
        if self._is_private(path, real):
            return Sharing(private=[path])
        is_mixed = self._is_mixed(real)
        sharing = Sharing()
        for child in _children(path):
            if self._is_doubtful(child, is_mixed):
                sharing.doubtful.append(child)
            elif child.is_symlink() and child.is_dir():
                sharing.links.append(child)
            else:
                sharing.add(self.of(child))
        return sharing if is_mixed or sharing.private or sharing.doubtful else Sharing([path])

    def _holds_home(self, folder: Path) -> bool:
        return bool(self._home and self._home.is_relative_to(folder))

    def _is_mixed(self, folder: Path) -> bool:
        return self._holds_home(folder) or any(folder in each.parents for each in self._folders)

    def _is_private(self, path: Path, real: Path) -> bool:
        if any(map(real.is_relative_to, self._folders)) or is_unfinished(path):
            return True
        if real in self._open or self._holds_home(real):
            return False
        if self._is_named_after_hidden(path.name):
            return True
        if real.is_dir():
            return os.path.lexists(real / _STORE)
        return (
            real in self._sizes
            or bool(_OLD_SHEET.search(path.name))
            or self._is_copy(real)
            or _is_export(real)
        )

    def _is_named_after_hidden(self, name: str) -> bool:
        """A hidden case's name does not count where it is only a part of a public one's."""
        public = [each for each in self._open_names if _has_word(name, each)]
        hidden = (each for each in self._hidden_names if _has_word(name, each))
        return any(not any(_has_word(longer, each) for longer in public) for each in hidden)

    def _is_copy(self, file: Path) -> bool:
        with suppress(OSError):
            size = file.stat().st_size
            alike = (path for path, own in self._sizes.items() if size and own == size)
            return _is_among(file, alike) and not _is_among(file, self._open)
        return False

    def _is_doubtful(self, path: Path, is_in_mixed: bool) -> bool:
        is_suspect = self._is_suspect(path)
        if not (is_in_mixed or is_suspect):
            return False
        real = path.resolve()
        if real in self._named or real in self._open or self._is_mixed(real) or self._is_private(path, real):
            return False
        return (
            is_suspect or path.name.startswith(".") or any(map(self._may_be_the_classes, _names_from(real)))
        )

    def _is_suspect(self, path: Path) -> bool:
        """Whether it looks like students' work or an unlisted hidden case, even in a folder of its own."""
        name = path.name
        if self._is_like_hidden(name) and path.suffix in self._case_endings:
            return True
        if _SUBMISSIONS.fullmatch(name):
            return True
        if _CLASS_FOLDER.fullmatch(name):
            return any(map(self._may_be_the_classes, islice(_names_from(path), 1, None)))
        is_numbered = bool(number_and_name(ARCHIVE.sub("", name))[0])
        return is_numbered and (path.is_dir() or bool(ARCHIVE.search(name)))

    def _is_like_hidden(self, name: str) -> bool:
        known = {*self._hidden_names, *self._open_names}
        return bool(_LIKE_HIDDEN.search(name)) and not any(_has_word(name, each) for each in known)

    def _may_be_the_classes(self, name: str) -> bool:
        intake = self._assignment.intake
        if any(kind.search(name) for kind in (_RECORD_OR_PROJECT, ARCHIVE, SOURCE, LATE)):
            return True
        is_students = number_and_name(name)[0] or pattern_id(intake, name) or parse_lms_name(intake, name)
        return bool(is_students or _CLASS_FOLDER.fullmatch(name))


def _children(folder: Path) -> list[Path]:
    with suppress(OSError):
        return sorted(child for child in folder.iterdir() if os.path.exists(child))  # noqa: PTH110
    return []


def _names_from(path: Path) -> Iterator[str]:
    yield path.name
    for _, folders, files in os.walk(path):
        yield from (*folders, *files)


def _is_among(file: Path, others: Iterable[Path]) -> bool:
    return any(other.is_file() and filecmp.cmp(file, other, shallow=False) for other in others)


def _has_word(name: str, word: str) -> bool:
    """A number is too common in names, as in eigen-3.4.0, unless it is the only one."""
    if word.isdigit() and re.findall(r"\d+", name) != [word]:
        return False
    return bool(re.search(rf"(?<![A-Za-z0-9]){re.escape(word)}(?![A-Za-z0-9])", name))


def _is_export(file: Path) -> bool:
    with suppress(OSError):
        if file.is_file():
            with file.open("rb") as opened:
                return bool(_EXPORT.search(opened.read(1000)))
    return False
