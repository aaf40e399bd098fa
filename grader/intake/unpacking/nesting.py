"""From what lies on disk to one tree, with links resolved and the archive that holds the work opened."""

import io
import posixpath
import stat
from collections.abc import Callable, Iterable, Iterator
from pathlib import Path

from pdgrade._grader.common.notes import Note, note
from pdgrade._grader.config.build_settings import Intake
from pdgrade._grader.intake.choices import Choices
from pdgrade._grader.intake.file_names import ARCHIVE, HEADER, SOURCE, pattern_id
from pdgrade._grader.intake.project.build_files import OLD_COPY, build_files
from pdgrade._grader.intake.source_tree import JUNK, BadArchive, File, Tree, safe_path
from pdgrade._grader.intake.unpacking.archives import is_archive, members, readable_name
from pdgrade._grader.intake.unpacking.limits import Allowance
from pdgrade._grader.intake.unpacking.member import Member

Skips = Callable[[Path], bool]

_MAX_LINK_HOPS = 8


def read_parts(parts: dict[str, Path], intake: Intake, notes: list[Note], skips: Skips) -> Tree:
    """Read an upload's files as they are, with no archive opened."""
    allowance = Allowance.of(intake)
    found = (
        m for name, path in parts.items() for m in _folder_members(path.resolve(), name, allowance, skips)
    )
    return _tree_of(found, allowance, notes)


def _folder_members(path: Path, name: str, allowance: Allowance, skips: Skips) -> Iterator[Member]:
    """Yield what is on disk at `path`, called `name`. A link is followed only if it is the upload itself."""
    if JUNK.search(name) or (name and skips(path)):
        return
    status = path.lstat() if name else path.stat()
    allowance.admit(name, status.st_size if stat.S_ISREG(status.st_mode) else 0)
    if stat.S_ISLNK(status.st_mode):
        yield Member(safe_path(name), "link", target=readable_name(str(path.readlink())))
    elif stat.S_ISREG(status.st_mode):
        yield Member(safe_path(name), "file", path.read_bytes(), bool(status.st_mode & stat.S_IXUSR))
    elif stat.S_ISDIR(status.st_mode):
        yield Member(safe_path(name), "folder")
        for child in sorted(path.iterdir()):
            yield from _folder_members(
                child, posixpath.join(name, readable_name(child.name)), allowance, skips
            )


def _tree_of(found: Iterable[Member], allowance: Allowance, notes: list[Note]) -> Tree:
    """Collect members. A link becomes a copy of what it names, or is dropped if that is not among them."""
    tree = Tree()
    links = {}
    for member in found:
        path = member.path
        if not path or JUNK.search(path):
            continue
        if member.kind == "link":
            links[path] = posixpath.normpath(posixpath.join(posixpath.dirname(path), member.target))
        elif member.kind == "folder":
            tree.folders.add(path)
        else:
            tree.files[path] = File(member.data, member.executable)
    for _ in range(_MAX_LINK_HOPS if links else 0):
        present = tree.all_folders() | tree.files.keys()
        for link in [link for link, target in links.items() if target in present]:
            target = links.pop(link)
            copies = (
                {link: tree.files[target]} if target in tree.files else tree.below(target).within(link).files
            )
            tree.files.update({p: file for p, file in copies.items() if allowance.admit(p, len(file.data))})
    if links:
        notes.append(note("dropped-links", paths=list(links)))
    return tree


class Unpacker:
    """Opens archives until there is something to build. Any others are the student's data."""

    def __init__(self, intake: Intake, choices: Choices, notes: list[Note]) -> None:
        self.intake = intake
        self.choices = choices
        self.notes = notes
        self.allowance = Allowance.of(intake)
        self.wanted = choices.upload
        self.opened: dict[str, tuple[Tree | BadArchive, list[Note]]] = {}
        self.used: list[bytes] = []  # the archives that the result came from, the outermost first

    def unpack(self, tree: Tree) -> Tree:
        """Return the tree to look for the project in. The given one is left as it is."""
        for depth in range(self.intake.max_nesting + 1):
            archives = self._archives(tree)
            chosen = self._choose(tree, archives, depth)
            if not chosen:
                break
            if depth == self.intake.max_nesting:
                raise BadArchive(
                    f"its archives are nested deeper than the limit of {self.intake.max_nesting}"
                )
            content = self._content(tree, chosen)
            if isinstance(content, BadArchive):
                raise content
            self.notes += self.opened[chosen][1]
            self.used.append(tree.files[chosen].data)
            if depth:
                self.notes.append(note("nested-archive", path=chosen))
            tree = self._beside(tree, chosen, depth).only(lambda path: path not in archives)  # noqa: B023
            tree.update(content.within(posixpath.dirname(chosen)))
            self.opened.clear()
        return tree

    def _archives(self, tree: Tree) -> list[str]:
        """Return the archives, oldest first: by the order of upload, or else by name, where _v2 sorts later.

        A file at the top that is only named as one is included, so that it gets a fitting message.
        """
        alone = not tree.sources
        uploads = list(self.choices.parts)
        found = [
            name
            for name, file in sorted(tree.files.items())
            if is_archive(name, file.data) or (alone and "/" not in name and ARCHIVE.search(name))
        ]

        def age(name: str) -> tuple[int, bool, str]:
            position = uploads.index(name) if name in uploads else -1
            return position, not OLD_COPY.search(name.casefold()), ARCHIVE.sub("", name)

        return sorted(found, key=age)

    def _choose(self, tree: Tree, archives: list[str], depth: int) -> str | None:
        """Return the archive to open next, or None if the work is among the files already there."""
        named = [name for name in archives if self._is_named(name)]
        if named:
            self.wanted = ""  # an older archive inside it may have the same name
            return named[-1]
        if not tree.sources:
            return self._latest(tree, archives) if archives else None
        if depth or any(map(self._is_named, tree.files)):
            return None
        rivals = [name for name in reversed(archives) if "/" not in name and self._promise(tree, name) == 3]
        if self._holds_the_root(tree):
            return None
        winners = [name for name in rivals if self._outranks_loose_files(tree, name)]
        if not winners:
            # The archive that was asked for is worth a word even if it is damaged or holds no sources.
            unused = rivals or [n for n in archives if "/" not in n and pattern_id(self.intake, n)]
            if unused:
                other = self._on_disk(unused[0])
                self.notes.append(self.choices.guess("loose-files-chosen", others=unused, upload=other))
            return None
        chosen = self._latest(tree, winners[::-1])
        if not _same_code(tree, self._content(tree, chosen)):
            folder = posixpath.commonpath(list(map(posixpath.dirname, tree.sources))).split("/")[0]
            root = "." if folder in ("", "src") else folder
            self.notes.append(self.choices.guess("archive-over-sources", path=chosen, root=root))
        return chosen

    def _outranks_loose_files(self, tree: Tree, archive: str) -> bool:
        content = self._content(tree, archive)
        uploads = list(self.choices.parts)
        is_complete = isinstance(content, Tree) and bool(build_files(content))
        if self.choices.in_order and is_complete and set(tree.sources) <= set(uploads):
            return not build_files(tree) or uploads.index(archive) > max(map(uploads.index, tree.sources))
        # An archive inside the project is an old one. Beside it, the folder is what a course's script
        # unpacked, perhaps from an earlier archive.
        in_project = any("/" not in p for p in build_files(tree)) or bool(tree.below("src").sources)
        return not in_project and bool(pattern_id(self.intake, archive) or not build_files(tree))

    def _latest(self, tree: Tree, archives: list[str]) -> str:
        """Return the last archive with sources, or else the last that may have some."""
        promises = {name: self._promise(tree, name) for name in reversed(archives)}
        chosen = max(promises, key=promises.__getitem__)
        others = [name for name, promise in promises.items() if promise and name != chosen]
        if others:
            other = self._on_disk(others[0])
            is_last = self.choices.in_order and chosen == archives[-1] and chosen in self.choices.parts
            guess = self.choices.guess(
                "archive-chosen", path=chosen, others=others, upload=other, is_last=is_last
            )
            self.notes.append(guess)
        return chosen

    def _promise(self, tree: Tree, archive: str) -> int:
        """Score an archive: 3 if it has sources, 2 if it has archives, 1 if it cannot be read, else 0."""
        content = self._content(tree, archive)
        if isinstance(content, BadArchive):
            return 1
        if content.sources:
            return 3
        return 2 if self._archives(content) else 0

    def _content(self, tree: Tree, archive: str) -> Tree | BadArchive:
        if archive not in self.opened:
            notes: list[Note] = []
            found = members(archive, io.BytesIO(tree.files[archive].data), self.allowance)
            try:
                self.opened[archive] = _tree_of(found, self.allowance, notes), notes
            except BadArchive as error:
                self.opened[archive] = error, []
        return self.opened[archive][0]

    def _beside(self, tree: Tree, archive: str, depth: int) -> Tree:
        """Return what is kept of the files around an archive: of a rival copy of the work, only documents."""
        if not (tree.sources or (depth == 0 and "/" not in archive and pattern_id(self.intake, archive))):
            return tree
        top = Tree({path: file for path, file in tree.files.items() if "/" not in path})
        code = {*build_files(top), *top.sources, *filter(HEADER.search, top.files)} if tree.sources else set()
        return top.only(lambda path: path not in code)

    def _on_disk(self, name: str) -> str:
        return self.choices.parts.get(name, name)

    def _is_named(self, path: str) -> bool:
        """Whether the TA's `upload` names this archive or source."""
        wanted = self.wanted
        can_be_named = wanted and (ARCHIVE.search(path) or SOURCE.search(path))
        names = (f"/{path}", f"/{self._on_disk(path)}")
        return bool(can_be_named) and any(n.endswith(f"/{wanted}") or wanted.endswith(n) for n in names)

    def _holds_the_root(self, tree: Tree) -> bool:
        root = self.choices.root
        return root is not None and (root == "." or any(f"/{root}/" in f"/{path}" for path in tree.sources))


def _same_code(tree: Tree, content: Tree | BadArchive) -> bool:
    """Whether a tree's sources are those of an archive, as when it was unpacked there."""

    def code(files: Tree) -> set[bytes]:
        paths = (*files.sources, *filter(HEADER.search, files.files), *build_files(files))
        return {files.files[path].data for path in paths}

    return isinstance(content, Tree) and code(tree) == code(content)
