"""Writing a set of files as a zip archive or into a folder, without destroying anybody else's."""

import hashlib
import io
import json
import os
import re
import stat
import time
import zipfile
from collections.abc import Mapping
from contextlib import suppress
from pathlib import Path

from pdgrade._grader.common.errors import InputError
from pdgrade._grader.common.findings import counted, listing
from pdgrade._grader.common.hashing import digest
from pdgrade._grader.intake.source_tree import File, Tree

FileSet = dict[str, File]  # by relative path; one that ends in / is an empty folder


def safe_name(name: str) -> str:
    """Return an id or a case's name as a file name. Different names give different ones."""
    plain = re.sub(r"[^\w.+-]|^[.+-]", "_", name)[:60]
    return plain if plain == name else f"{plain}.{digest(name)[:8]}"


def unzipped(packed: bytes, prefix: str = "") -> FileSet:
    """Return the files and folders of a packed source tree, with a prefix before each path."""
    tree = Tree.from_packed(packed)
    files = {f"{folder}/": File(b"") for folder in sorted(tree.folders)} | tree.files
    return {prefix + path: file for path, file in files.items()}


def zipped(files: Mapping[str, File]) -> bytes:
    """Return the files as a zip archive that keeps their executable bits."""
    packed = io.BytesIO()
    with zipfile.ZipFile(packed, "w") as archive:
        for name, file in files.items():
            info = zipfile.ZipInfo(name, max(time.localtime()[:6], (1980, 1, 1, 0, 0, 0)))
            mode = stat.S_IFDIR | 0o755 if info.is_dir() else stat.S_IFREG | _permissions(file)
            info.external_attr = mode << 16
            archive.writestr(info, file.data, zipfile.ZIP_DEFLATED)
    return packed.getvalue()


def write_folder(folder: Path, files: Mapping[str, File], record: Path) -> list[str]:
    """Write the files into a folder, and return remarks about what else it held.

    `record` lists what the last call wrote there. Only those files, if unchanged, are replaced or removed.
    Raises InputError, before anything is written, if another file is in the way.
    """
    if folder.exists() and not folder.is_dir():
        raise InputError(f"{folder} is a file; name a folder to write")
    present = _contents(folder, record)
    wanted = {name: _hash(file.data) for name, file in files.items() if not name.endswith("/")}
    written = _read_record(record)
    own = {name for name in present if name in written and _hash_of(folder / name) == written[name]}
    others = present - own - {n for n in present & wanted.keys() if _hash_of(folder / n) == wanted[n]}
    needed = {str(path) for name in files for path in (Path(name), *Path(name).parents)}
    below = {other for other in others if any(str(parent) in wanted for parent in Path(other).parents)}
    in_the_way = sorted(others & needed | below)
    if in_the_way:
        raise InputError(
            f"{folder} already holds {listing(in_the_way, 5)}, which pdgrade did not write or which "
            "changed since. Nothing was written; name another folder"
        )
    stale = sorted(own - wanted.keys())
    for name in own:
        (folder / name).unlink()
    for name in sorted(written, reverse=True):
        _remove_empty_folders(folder, name)
    folder.mkdir(parents=True, exist_ok=True)
    for name, file in files.items():
        path = folder / name
        (path if name.endswith("/") else path.parent).mkdir(parents=True, exist_ok=True)
        if name in wanted:
            path.write_bytes(file.data)
            if file.executable:
                path.chmod(path.stat().st_mode | stat.S_IXUSR)
    with suppress(OSError):  # without a record, a later call only replaces less
        record.parent.mkdir(exist_ok=True)
        record.write_text(json.dumps(dict.fromkeys(files, "") | wanted))
    remarks = [f"Removed {counted(len(stale), 'file')} written earlier: {listing(stale, 5)}"] if stale else []
    if others:
        remarks.append(f"{folder} also holds these, which were left alone: {listing(sorted(others))}")
    return remarks


def _contents(folder: Path, record: Path) -> set[str]:
    """Return the relative paths of the files and links below a folder."""
    paths = (Path(top, name) for top, folders, names in os.walk(folder) for name in (*folders, *names))
    return {str(p.relative_to(folder)) for p in paths if p != record and (p.is_symlink() or not p.is_dir())}


def _read_record(record: Path) -> dict[str, str]:
    with suppress(OSError, ValueError, TypeError):
        return dict(json.loads(record.read_text()))
    return {}


def _remove_empty_folders(folder: Path, name: str) -> None:
    for path in (Path(name), *Path(name).parents[:-1]):
        if folder.resolve() in (folder / path).resolve().parents:
            with suppress(OSError):
                (folder / path).rmdir()


def _permissions(file: File) -> int:
    return 0o755 if file.executable else 0o644


def _hash(data: bytes) -> str:
    return hashlib.sha256(data).hexdigest()


def _hash_of(path: Path) -> str | None:
    return _hash(path.read_bytes()) if path.is_file() and not path.is_symlink() else None
