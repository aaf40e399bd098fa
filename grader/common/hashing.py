"""Keys that change exactly when some content does."""

import hashlib
import json
from functools import cache
from pathlib import Path


def digest(*parts: object) -> str:
    """Parts are bytes, or anything that JSON can hold."""
    total = hashlib.sha256()
    for part in parts:
        data = part if isinstance(part, bytes) else json.dumps(part, sort_keys=True, default=str).encode()
        total.update(len(data).to_bytes(8))
        total.update(data)
    return total.hexdigest()


def short_digest(*parts: object) -> str:
    """Enough of a digest to tell whether something changed."""
    return digest(*parts)[:12]


@cache
def code_digest(*patterns: str) -> str:
    """Hash the grader's source files that match, so that what they computed is redone when they change."""
    matches = [sorted(Path(__file__).parents[1].glob(pattern)) for pattern in patterns]
    if not all(matches):
        raise FileNotFoundError(f"one of {patterns} matches no source file of pdgrade")
    return digest(*(path.read_bytes() for paths in matches for path in paths))
