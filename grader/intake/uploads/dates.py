"""When a submission was made, going by what is recorded inside it and never by when it was copied."""

from contextlib import suppress
from pathlib import Path

from pdgrade._grader.config.build_settings import Intake
from pdgrade._grader.intake.file_names import ARCHIVE
from pdgrade._grader.intake.source_tree import BadArchive
from pdgrade._grader.intake.unpacking.archives import members
from pdgrade._grader.intake.unpacking.limits import Allowance
from pdgrade._grader.intake.uploads.class_downloads import Entry, listed


def download_date(entry: Entry) -> float:
    """Return the date that an LMS's download gives a student's files, or 0 if it was unpacked by hand."""
    return max((path.stat().st_mtime for path in _files(entry.path)), default=0) if entry.extracted else 0


def content_date(entry: Entry, intake: Intake) -> float:
    """Return the date of the newest file in a student's own archives, or 0 if they sent none."""
    dates = [0.0]
    for path in _files(entry.path):
        if ARCHIVE.search(path.name):
            with suppress(BadArchive, OSError), path.open("rb") as file:
                dates += [member.date for member in members(path.name, file, Allowance.of(intake))]
    return max(dates)


def _files(path: Path) -> list[Path]:
    with suppress(OSError):
        paths = [child for child in listed(path) if not child.is_symlink()] if path.is_dir() else [path]
        return [found for found in paths if found.is_file()]
    return []
