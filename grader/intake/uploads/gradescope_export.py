"""Who submitted each folder of Gradescope's "Export Submissions", and when."""

import re
from pathlib import Path
from typing import NamedTuple

from pdgrade._grader.common.text import read_text
from pdgrade._grader.common.times import read_time

METADATA = "submission_metadata.yml"
_FOLDER = re.compile(r"^(submission_\d+):\n((?: .*\n?|\n)*)", re.MULTILINE)
# At this depth only: the earlier submissions under :history: list theirs too.
_SUBMITTERS = re.compile(r"^  :submitters:\n((?:(?:  - |    ).*\n?)*)", re.MULTILINE)
_CREATED = re.compile(r"^  :created_at: *(.*)", re.MULTILINE)
_FIELD = re.compile(r"^(?:    )?:(name|sid|email): *['\"]?(.*?)['\"]? *$", re.MULTILINE)
_NUMBER = re.compile(r"(?:^submission_|^ +-? *:id: *)(\d{1,18})\b", re.MULTILINE)


class Submitter(NamedTuple):
    id: str
    name: str


class Export(NamedTuple):
    submitters: dict[str, tuple[Submitter, ...]]  # by the name of their submission's folder
    # Students can make an earlier upload the active one, so an upload is as recent as its export,
    # and that as the last submission which it mentions.
    last_number: int
    times: dict[str, str]  # of each submission, in ISO form


def read_export(folder: Path) -> Export:
    """Read the folder's metadata. It names nobody if the folder is no such export."""
    path = folder / METADATA
    text = str(read_text(path)) if path.is_file() and not path.is_symlink() else ""
    bodies = dict(_FOLDER.findall(text))
    return Export(
        submitters={name: _submitters(body) for name, body in bodies.items()},
        last_number=max(map(int, _NUMBER.findall(text)), default=0),
        times={name: read_time("".join(_CREATED.findall(body))) for name, body in bodies.items()},
    )


def _submitters(body: str) -> tuple[Submitter, ...]:
    listed = _SUBMITTERS.search(body)
    people = [dict(_FIELD.findall(item)) for item in re.split(r"(?m)^  - ", listed[1] if listed else "")]
    found = (
        Submitter(p.get("sid") or p.get("email", "").partition("@")[0], p.get("name", "")) for p in people
    )
    return tuple(submitter for submitter in found if submitter.id.strip())
