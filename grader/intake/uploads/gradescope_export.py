"""Who submitted each folder of Gradescope's "Export Submissions"."""

import re
from pathlib import Path
from typing import NamedTuple

from pdgrade._grader.common.text import read_text

METADATA = "submission_metadata.yml"
_FOLDER = re.compile(r"^(submission_\d+):\n((?: .*\n?|\n)*)", re.MULTILINE)
# At this depth only: the earlier submissions under :history: list theirs too.
_SUBMITTERS = re.compile(r"^  :submitters:\n((?:(?:  - |    ).*\n?)*)", re.MULTILINE)
_FIELD = re.compile(r"^(?:    )?:(name|sid|email): *['\"]?(.*?)['\"]? *$", re.MULTILINE)


class Submitter(NamedTuple):
    id: str
    name: str


def read_submitters(folder: Path) -> dict[str, tuple[Submitter, ...]]:
    """Return the students by the name of their submission's folder, or nothing if this is no such export."""
    path, submitters = folder / METADATA, {}
    text = str(read_text(path)) if path.is_file() and not path.is_symlink() else ""
    for name, body in _FOLDER.findall(text):
        listed = _SUBMITTERS.search(body)
        people = [dict(_FIELD.findall(item)) for item in re.split(r"(?m)^  - ", listed[1] if listed else "")]
        found = (
            Submitter(p.get("sid") or p.get("email", "").partition("@")[0], p.get("name", "")) for p in people
        )
        submitters[name] = tuple(submitter for submitter in found if submitter.id)
    return submitters
