"""What an archive or a folder holds."""

import posixpath
from dataclasses import dataclass
from typing import Literal


@dataclass(frozen=True)
class Member:
    path: str  # relative, with forward slashes
    kind: Literal["file", "folder", "link"]
    data: bytes = b""
    executable: bool = False
    target: str = ""  # a link's, relative to its own folder
    date: float = 0  # in seconds since 1970


def hard_link(path: str, target: str) -> Member:
    """Return the member for a hard link, whose target is given from the archive's top."""
    return Member(path, "link", target=posixpath.join("../" * path.count("/"), target))
