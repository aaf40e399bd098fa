"""Keys that change exactly when some content does."""

import hashlib
import json


def digest(*parts: object) -> str:
    """Parts are bytes, or anything that JSON can hold."""
    total = hashlib.sha256()
    for part in parts:
        data = part if isinstance(part, bytes) else json.dumps(part, sort_keys=True, default=str).encode()
        total.update(len(data).to_bytes(8))
        total.update(data)
    return total.hexdigest()
