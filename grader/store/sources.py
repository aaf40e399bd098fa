"""The uploads and their files in the store, so that a class outlives the folders that it came from."""

import io
import posixpath
import sys
import zipfile
from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass
from typing import TypeVar, cast

from pdgrade._grader.common.hashing import digest
from pdgrade._grader.common.notes import Note
from pdgrade._grader.intake.source_tree import File, Tree
from pdgrade._grader.intake.submission import Prepared, Unpacked, UploadFiles
from pdgrade._grader.intake.unpacking.archives import members, needs_libarchive
from pdgrade._grader.intake.unpacking.limits import Allowance
from pdgrade._grader.store.rows import Departure, Look, Mend, Sighting
from pdgrade._grader.store.tables import Tables, from_json, to_json

Value = TypeVar("Value")


@dataclass(frozen=True)
class StoredUpload:
    files: list[tuple[str, str, bool]]  # each path, its blob, and whether it is executable
    folders: list[str]
    notes: list[Note]
    prepared: Prepared | None

    @property
    def key(self) -> str:
        """The same for the same content."""
        known = self.prepared or Prepared()
        remarks = [note.text for note in (*self.notes, known.failure) if note]
        return digest(self.files, self.folders, remarks, known.tree_key)


@dataclass(frozen=True)
class StoredTree:
    """A source tree. A file that came out of an archive has no blob, and is taken from there again."""

    key: str
    members: list[tuple[str, int, str]]  # each name, its mode, and the digest of its content
    archives: list[str]  # their digests, the outermost first


class Sources(Tables):
    """Each method that adds something does so within the caller's transaction."""

    def sightings(self) -> list[Sighting]:
        return self._rows(Sighting, "sightings")

    def last_visit(self) -> int:
        return self._value("SELECT max(visit) FROM sightings") or 0

    def departures(self) -> list[Departure]:
        return self._rows(Departure, "departures")

    def add_sightings(self, sightings: Iterable[Sighting], departures: Iterable[Departure]) -> None:
        for sighting in sightings:
            self._add("sightings", sighting)
        for departure in departures:
            self._add("departures", departure)

    def looks(self) -> list[Look]:
        return self._rows(Look, "looks")

    def add_look(self, look: Look) -> None:
        self._add("looks", look)

    def mends(self) -> list[Mend]:
        return self._rows(Mend, "mends")

    def add_mends(self, mends: Iterable[Mend]) -> None:
        for mend in mends:
            self._add("mends", mend)

    def add_upload(self, upload: UploadFiles) -> str:
        """Keep an upload's files, and return their key."""
        files = [
            (path, self._put(file.data), file.executable) for path, file in sorted(upload.tree.files.items())
        ]
        row = StoredUpload(files, sorted(upload.tree.folders), upload.notes, upload.prepared)
        self._add("uploads", row, key=row.key)
        return row.key

    def upload(self, key: str) -> UploadFiles:
        (row,) = self._rows(StoredUpload, "uploads WHERE key = ?", key)
        files = {path: File(self._get(blob), executable) for path, blob, executable in row.files}
        return UploadFiles(Tree(files, set(row.folders)), row.notes, row.prepared)

    def cached(self, key: str, kind: object, compute: Callable[[], Value]) -> Value:
        """Return the value of a pure function, which is computed only once for each key."""
        text = self._value("SELECT value FROM cache WHERE key = ?", key)
        if text:
            return cast(Value, from_json(kind, text))
        with self._db:
            value = compute()
            self._insert("cache", key=key, value=to_json(value))
        return value

    def add_tree(self, unpacked: Unpacked) -> None:
        if not unpacked.packed or self.has_tree(unpacked.prepared.tree_key):
            return
        # The machine that reads the store may lack libarchive.
        can_reopen = not any(map(needs_libarchive, unpacked.archives))
        archives = [digest(archive) for archive in unpacked.archives if can_reopen]
        in_archives = self._contents(archives)
        entries = []
        with zipfile.ZipFile(io.BytesIO(unpacked.packed)) as packed:
            for info in packed.infolist():
                data = packed.read(info)
                entries.append((info.filename, info.external_attr, digest(data)))
                if entries[-1][2] not in in_archives:
                    self._put(data)
        self._add("trees", StoredTree(unpacked.prepared.tree_key, entries, archives))

    def add_tree_without(self, tree_key: str, paths: Sequence[str]) -> str:
        """Keep a source tree again without some files, and return its key."""
        tree = self._tree(tree_key)
        key = digest(tree_key, paths)
        # The folders stay, since a program may write there.
        folders = {f"{posixpath.dirname(path)}/" for path in paths if "/" in path} - {
            name for name, _, _ in tree.members
        }
        kept = [member for member in tree.members if member[0] not in paths] + [
            (folder, 0, "") for folder in sorted(folders)
        ]
        self._add("trees", StoredTree(key, kept, tree.archives))
        return key

    def digests(self, tree_key: str) -> dict[str, str]:
        """Return the digest of each file in a source tree, by path."""
        return {path: key for path, _, key in self._tree(tree_key).members} if self.has_tree(tree_key) else {}

    def has_tree(self, tree_key: str) -> bool:
        return bool(self._value("SELECT 1 FROM trees WHERE key = ?", tree_key))

    def packed_tree(self, tree_key: str) -> bytes:
        """Return a source tree as intake packed it."""
        contents = self.read(tree_key, lambda path: True)
        packed = io.BytesIO()
        with zipfile.ZipFile(packed, "w") as archive:
            for name, mode, _ in self._tree(tree_key).members:
                info = zipfile.ZipInfo(name)
                info.external_attr = mode
                archive.writestr(info, contents.get(name, b""))
        return packed.getvalue()

    def read(self, tree_key: str, is_wanted: Callable[[str], object]) -> dict[str, bytes]:
        """Return the contents of some of a source tree's files, by path."""
        tree = self._tree(tree_key)
        found = self._contents(tree.archives)
        wanted = {path: key for path, _, key in tree.members if not path.endswith("/") and is_wanted(path)}
        return {path: found[key] if key in found else self._get(key) for path, key in wanted.items()}

    def _tree(self, key: str) -> StoredTree:
        return self._rows(StoredTree, "trees WHERE key = ?", key)[0]

    def _contents(self, archives: Sequence[str]) -> dict[str, bytes]:
        """Return the files in these archives, by digest. Intake has already held them to its limits."""
        contents: dict[str, bytes] = {}
        for key in archives:
            archive = io.BytesIO(contents[key] if key in contents else self._get(key))
            for member in members("", archive, Allowance(sys.maxsize, sys.maxsize)):
                contents[digest(member.data)] = member.data
        return contents
