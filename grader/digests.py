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


@cache
def code_digest(*patterns: str) -> str:
    """Of the grader's own source files, so that what they computed is done again when they change."""
    paths = sorted(path for pattern in patterns for path in Path(__file__).parent.glob(pattern))
    return digest(*(path.read_bytes() for path in paths))
