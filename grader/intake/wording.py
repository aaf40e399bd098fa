"""Phrases that several findings share."""

import json
import re
from collections.abc import Sequence

from pdgrade._grader.common.findings import listing, printable


def setting(key: str, value: str | list[str]) -> str:
    """Return a line of TOML."""
    return printable(f"{key} = {json.dumps(value, ensure_ascii=False)}")


def overrule(student_id: str, key: str, value: str | list[str]) -> str:
    """Return the end of a guess's message: the line of the assignment file that decides otherwise."""
    table = student_id if re.fullmatch(r"[\w-]+", student_id, re.ASCII) else json.dumps(student_id)
    return f"to overrule, set {setting(key, value)} under [students.{table}]"


def some_of(paths: Sequence[str]) -> str:
    """Return the first few paths, and a count of the rest."""
    return listing(paths, 8)
