"""Names for a public leaderboard. They come from a secret key, so an id does not give one away."""

import hmac
import secrets
from collections.abc import Iterable
from itertools import count
from pathlib import Path

from pdgrade._grader.common.writing import whole_file

KEY_FILE = "pseudonyms.key"
_COLOURS = (
    "amber azure bronze coral crimson golden indigo ivory jade lilac olive pearl ruby silver teal violet"
)
_BIRDS = "barbet crane egret falcon finch heron ibis kestrel magpie oriole owl plover robin swift tern wren"


def pseudonyms(folder: Path, ids: Iterable[str]) -> dict[str, str]:
    """Return each id's pseudonym. They stay the same for as long as the key in the folder is kept."""
    path = folder / KEY_FILE
    if not path.exists() or not path.stat().st_size:
        with whole_file(path, 0o600) as file:
            file.write(secrets.token_hex(32).encode())
    key = path.read_bytes()
    owners = dict[str, str]()
    for student in sorted(ids):
        candidates = (
            _name(hmac.digest(key, f"{attempt} {student}".encode(), "sha256")) for attempt in count()
        )
        owners[next(name for name in candidates if name not in owners)] = student
    return {student: name for name, student in owners.items()}


def given_pseudonyms(folder: Path, ids: Iterable[str]) -> dict[str, str]:
    """Return each id's pseudonym, or nothing if no public leaderboard was ever written."""
    return pseudonyms(folder, ids) if (folder / KEY_FILE).exists() else {}


def _name(bits: bytes) -> str:
    colour = _COLOURS.split()[bits[0] % 16]
    bird = _BIRDS.split()[bits[1] % 16]
    return f"{colour}-{bird}-{100 + int.from_bytes(bits[2:6]) % 900}"
