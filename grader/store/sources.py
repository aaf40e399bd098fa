"""The submissions' files in the store, so that a class outlives the folders that it came from."""

import io
import json
import zipfile
from collections.abc import Sequence
from dataclasses import dataclass

from pdgrade._grader.common.findings import Finding
from pdgrade._grader.intake.source_tree import File, Tree
from pdgrade._grader.intake.submission import Prepared, UploadFiles
from pdgrade._grader.store.models import StoredFolder
from pdgrade._grader.store.tables import Tables, from_json, to_json


@dataclass(frozen=True)
class _Manifest:
    """An UploadFiles, with a blob's key in place of each file's content."""

    files: list[tuple[str, str, bool]]
    folders: list[str]
    notes: list[Finding]
    refusal: Prepared | None


class Sources(Tables):
    """Files are kept one by one, so the cases that most students ship take their room only once."""

    def folders(self) -> list[StoredFolder]:
        rows = self._db.execute("SELECT folder FROM folders ORDER BY position")
        return [from_json(StoredFolder, text) for (text,) in rows]

    def replace_folders(self, folders: Sequence[StoredFolder]) -> None:
        """Replace the list of folders, within the caller's transaction."""
        self._db.execute("DELETE FROM folders")
        for position, folder in enumerate(folders):
            self._insert("folders", position=position, folder=to_json(folder))

    def add_upload(self, upload: UploadFiles) -> str:
        """Keep an upload's files, and return a key that is the same for the same content."""
        with self._db:
            items = sorted(upload.tree.files.items())
            files = [(path, self._put(file.data), file.executable) for path, file in items]
            manifest = _Manifest(files, sorted(upload.tree.folders), upload.notes, upload.refusal)
            return self._put(to_json(manifest).encode())

    def upload(self, key: str) -> UploadFiles:
        manifest = from_json(_Manifest, self._get(key))
        files = {path: File(self._get(blob), executable) for path, blob, executable in manifest.files}
        return UploadFiles(Tree(files, set(manifest.folders)), manifest.notes, manifest.refusal)

    def prepared(self, fingerprint: str) -> Prepared | None:
        text = self._value("SELECT prepared FROM intakes WHERE fingerprint = ?", fingerprint)
        return from_json(Prepared, text) if text else None

    def add_prepared(self, fingerprint: str, prepared: Prepared, packed: bytes) -> None:
        """Keep what intake made of an upload, with its packed source tree if it has one."""
        with self._db:
            self._insert("intakes", fingerprint=fingerprint, prepared=to_json(prepared))
            if packed:
                with zipfile.ZipFile(io.BytesIO(packed)) as archive:
                    members = [
                        (info.filename, info.external_attr, self._put(archive.read(info)))
                        for info in archive.infolist()
                    ]
                self._insert("trees", key=prepared.key, members=json.dumps(members))

    def packed_tree(self, tree_key: str) -> bytes:
        """Return a source tree as intake packed it."""
        packed = io.BytesIO()
        with zipfile.ZipFile(packed, "w") as archive:
            for name, mode, blob in self._members(tree_key):
                info = zipfile.ZipInfo(name)
                info.external_attr = mode
                archive.writestr(info, self._get(blob))
        return packed.getvalue()

    def paths(self, tree_key: str) -> list[str]:
        """Return the paths of a source tree's files."""
        return [name for name, _, _ in self._members(tree_key) if not name.endswith("/")]

    def read(self, tree_key: str, paths: Sequence[str]) -> dict[str, bytes]:
        """Return the contents of some of a source tree's files, by path."""
        blobs = {name: blob for name, _, blob in self._members(tree_key)}
        return {path: self._get(blobs[path]) for path in paths}

    def _members(self, tree_key: str) -> list[tuple[str, int, str]]:
        return list(json.loads(self._value("SELECT members FROM trees WHERE key = ?", tree_key) or "[]"))
