"""Writing a set of files as a zip archive or into a folder, without destroying anybody else's."""

import errno
import hashlib
import io
import json
import os
import re
import stat
import time
import zipfile
from collections.abc import Iterable
from contextlib import suppress
from pathlib import Path
from typing import BinaryIO

from pdgrade._grader.common.errors import InputError
from pdgrade._grader.common.findings import counted, listing
from pdgrade._grader.common.hashing import digest
from pdgrade._grader.common.writing import is_unfinished, whole_folder, write_file
from pdgrade._grader.config.fields import listed
from pdgrade._grader.intake.source_tree import File, Tree

FileSet = dict[str, File]  # by relative path; one that ends in / is an empty folder
Files = Iterable[tuple[str, File]]  # the same one at a time, so that a class need not fit in memory


def safe_name(name: str) -> str:
    """Return an id or a case's name as a file name. Different names give different ones."""
    plain = re.sub(r"[^\w.+-]|^[.+-]", "_", name)[:60]
    return plain if plain == name else f"{plain}.{digest(name)[:8]}"


def unzipped(packed: bytes, prefix: str = "") -> FileSet:
    """Return the files and folders of a packed source tree, with a prefix before each path."""
    tree = Tree.from_packed(packed)
    files = {f"{folder}/": File(b"") for folder in sorted(tree.folders)} | tree.files
    return {prefix + path: file for path, file in files.items()}


def zipped(files: FileSet) -> bytes:
    packed = io.BytesIO()
    write_zip(packed, files.items())
    return packed.getvalue()


def write_zip(output: BinaryIO, files: Files) -> int:
    """Write the files as a zip archive that keeps their executable bits, and return their number."""
    with zipfile.ZipFile(output, "w") as archive:
        for name, file in files:
            info = zipfile.ZipInfo(name, max(time.localtime()[:6], (1980, 1, 1, 0, 0, 0)))
            mode = stat.S_IFDIR | 0o755 if info.is_dir() else stat.S_IFREG | _permissions(file)
            info.external_attr = mode << 16
            archive.writestr(info, file.data, zipfile.ZIP_DEFLATED)
        return sum(not info.is_dir() for info in archive.infolist())


def write_folder(folder: Path, files: Files, record: Path) -> tuple[int, list[str]]:
    """Write the files into a folder. Return their number, and remarks about what else it held.

    `record` lists what the last call wrote there. Only those files, if unchanged, are replaced or removed.
    Raises InputError, and changes nothing, if another file is in the way.
    """
    if folder.exists() and not folder.is_dir():
        raise InputError(f"{folder} is a file; name a folder to write")
    with whole_folder(folder) as draft:
        hashes = {name: _write(draft, name, file) for name, file in files}
        written = _read_record(record)
        present = _contents(folder, record)
        found = {name: _hash_of(folder / name) for name in present if name in written or name in hashes}
        ours = {name: own for name, own in found.items() if own in (*written.get(name, ()), hashes.get(name))}
        others = present - ours.keys()
        _require_room(folder, hashes, others)
        # Until the new files are all in place, the folder may hold either.
        both = {name: sorted({ours.get(name, ""), hashes.get(name, "")}) for name in ours | hashes}
        _write_record(
            draft / record.name if record.parent == folder and not folder.exists() else record, both
        )
        stale = sorted(ours.keys() - hashes.keys())
        for name in stale:
            (folder / name).unlink()
        for name in sorted(written, reverse=True):
            _remove_empty_folders(folder, name)
    if stale:
        _write_record(record, {name: [own] for name, own in hashes.items()})
    remarks = [f"Removed {counted(len(stale), 'file')} written earlier: {listing(stale, 5)}"] if stale else []
    if others:
        remarks.append(f"{folder} also holds these, which were left alone: {listing(sorted(others))}")
    return sum(not name.endswith("/") for name in hashes), remarks


def _write(folder: Path, name: str, file: File) -> str:
    """Write a file or make a folder, and return its hash, which for a folder is empty."""
    path = folder / name
    if name.endswith("/"):
        path.mkdir(parents=True, exist_ok=True)
        return ""
    path.parent.mkdir(parents=True, exist_ok=True)
    path.write_bytes(file.data)
    if file.executable:
        path.chmod(path.stat().st_mode | stat.S_IXUSR)
    return hashlib.sha256(file.data).hexdigest()


def _require_room(folder: Path, hashes: dict[str, str], others: set[str]) -> None:
    needed = {str(path) for name in hashes for path in (Path(name), *Path(name).parents)}
    below = {other for other in others if any(str(parent) in hashes for parent in Path(other).parents)}
    in_the_way = sorted(others & needed | below)
    if in_the_way:
        raise InputError(
            f"{folder} already holds {listing(in_the_way, 5)}, which pdgrade did not write or which "
            "changed since. Nothing was written; name another folder"
        )


def _contents(folder: Path, record: Path) -> set[str]:
    """Return the relative paths of the files and links below a folder."""
    paths = (Path(top, name) for top, folders, names in os.walk(folder) for name in (*folders, *names))
    files = (path for path in paths if path != record and (path.is_symlink() or not path.is_dir()))
    return {str(path.relative_to(folder)) for path in files if not is_unfinished(path)}


def _read_record(record: Path) -> dict[str, list[str]]:
    """Return the hashes that each file may have. An earlier release wrote one, and not a list."""
    with suppress(OSError, ValueError, TypeError):
        return {name: listed(hashes) for name, hashes in dict(json.loads(record.read_text())).items()}
    return {}


def _write_record(record: Path, hashes: dict[str, list[str]]) -> None:
    try:
        record.parent.mkdir(exist_ok=True)
        write_file(record, json.dumps(hashes))
    except OSError as error:
        # Results that are only readable can still be exported. A later call then replaces less.
        if error.errno not in (errno.EACCES, errno.EPERM, errno.EROFS):
            raise


def _remove_empty_folders(folder: Path, name: str) -> None:
    for path in (Path(name), *Path(name).parents[:-1]):
        if folder.resolve() in (folder / path).resolve().parents:
            with suppress(OSError):
                (folder / path).rmdir()


def _permissions(file: File) -> int:
    return 0o755 if file.executable else 0o644


def _hash_of(path: Path) -> str:
    if path.is_symlink() or not path.is_file():
        return "no file"
    with path.open("rb") as file:
        return hashlib.file_digest(file, "sha256").hexdigest()
