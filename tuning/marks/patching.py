"""The patch that writes tuned values into the student's own files."""

import difflib
import io
import os
import posixpath
from collections.abc import Mapping, Sequence
from pathlib import Path

from pdgrade._grader.intake.file_names import SOURCE
from pdgrade._tuning.marks.mark import Mark
from pdgrade._tuning.marks.rewriting import rewritten
from pdgrade._tuning.marks.tokens import ENCODING, is_python


def patch_for(
    submission: Path, sources: Mapping[str, str], marks: Sequence[Mark], values: Mapping[str, float]
) -> bytes:
    """Return a unified diff for `patch -p1`: in the submission's folder, or an archive's project folder."""
    changed = rewritten(sources, marks, values)
    return b"".join(
        _diff(_own_path(submission, path, sources[path]), sources[path], changed[path]) for path in changed
    )


def _own_path(submission: Path, path: str, source: str) -> str:
    """Return where a file of the project lies in the student's folder, whose project may be further down."""
    if not submission.is_dir():
        return (
            posixpath.basename(path) if SOURCE.search(submission.name) or is_python(submission.name) else path
        )
    copies = [
        Path(folder, name).relative_to(submission).as_posix()
        for folder, _, names in os.walk(submission)
        for name in names
        if name == posixpath.basename(path) and _holds(Path(folder, name), source)
    ]
    return min(copies, key=lambda copy: (not f"/{copy}".endswith(f"/{path}"), len(copy), copy), default=path)


def _holds(file: Path, source: str) -> bool:
    return not file.is_symlink() and file.is_file() and file.read_bytes() == source.encode(ENCODING)


def _diff(path: str, before: str, after: str) -> bytes:
    old, new = (io.BytesIO(text.encode(ENCODING)).readlines() for text in (before, after))
    # The tab ends a name that has spaces.
    name = os.fsencode(f"{path}\t" if " " in path else path)
    lines = difflib.diff_bytes(difflib.unified_diff, old, new, b"a/" + name, b"b/" + name)
    return b"".join(
        line if line.endswith(b"\n") else line + b"\n\\ No newline at end of file\n" for line in lines
    )
