"""Archives of a whole class, such as an LMS's "download all"."""

import tempfile
import zipfile
from contextlib import suppress
from pathlib import Path

from grader.errors import InputError
from grader.intake.archives import Allowance, BadArchive, members, zip_name
from grader.intake.lms import parse_lms_name
from grader.intake.tree import JUNK

MAX_BUNDLE_BYTES = 32 * 2**30
MAX_BUNDLE_FILES = 1_000_000


def is_lms_download(path: Path) -> bool:
    if path.is_file() and not parse_lms_name(path.name):
        with (
            suppress(zipfile.BadZipFile, OSError, ValueError, NotImplementedError),
            zipfile.ZipFile(path) as archive,
        ):
            tops = {name.split("/")[0] for name in map(zip_name, archive.infolist()) if not JUNK.search(name)}
            return bool(tops) and all(map(parse_lms_name, tops))
    return False


def extract_bundle(path: Path, scratch: Path) -> Path:
    """Returns the folder that holds the hand-ins."""
    folder = Path(tempfile.mkdtemp(dir=scratch))
    links = {}
    try:
        with path.open("rb") as file:
            for member in members(path.name, file, Allowance(MAX_BUNDLE_BYTES, MAX_BUNDLE_FILES)):
                target = folder / member.path
                (target if member.kind == "folder" else target.parent).mkdir(parents=True, exist_ok=True)
                if member.kind == "file":
                    target.write_bytes(member.data)
                    target.chmod(0o700 if member.executable else 0o600)
                elif member.kind == "link":
                    links[target] = member.target
    except BadArchive as error:
        raise InputError(f"{path}: {error}") from error
    # Last, so that nothing is written through one. Each is judged with the hand-in that it belongs to.
    for link, target_name in links.items():
        if not link.exists():
            link.symlink_to(target_name)
    tops = [top for top in folder.iterdir() if not JUNK.search(top.name)]
    is_wrapper = len(tops) == 1 and tops[0].is_dir() and not tops[0].is_symlink()
    return tops[0] if is_wrapper and not parse_lms_name(tops[0].name) else folder
