"""A file that several students have, byte for byte, is the course's."""

from collections import defaultdict
from collections.abc import Collection, Iterable
from typing import NamedTuple


class Holder(NamedTuple):
    student: str
    work_key: str  # the same for partners who each hand in their common work
    files: Collection[str]  # the digests of those that may be the course's


def course_files(holders: Iterable[Holder]) -> frozenset[str]:
    """Return the digests of the files that two students have in different work."""
    students = defaultdict(set)
    works = defaultdict(set)
    for holder in holders:
        for file in holder.files:
            students[file].add(holder.student)
            works[file].add(holder.work_key)
    return frozenset(file for file in students if len(students[file]) > 1 and len(works[file]) > 1)
