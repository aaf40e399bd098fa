"""A file that several students have, byte for byte, is the course's."""

from collections import defaultdict
from collections.abc import Iterable
from dataclasses import dataclass


@dataclass(frozen=True)
class Holder:
    student: str
    code_key: str
    files: list[str]  # the digests of those that may be the course's


class CourseFiles:
    """Those who handed in the same work count as one, since partners share their own files too."""

    def __init__(self, holders: Iterable[Holder] = ()) -> None:
        self._holders: dict[str, list[Holder]] = defaultdict(list)
        for holder in holders:
            for file in holder.files:
                self._holders[file].append(holder)

    def among(self, own: Holder) -> list[str]:
        """Return those of a student's files that somebody else has too, in other work."""

        def is_other(holder: Holder) -> bool:
            is_same_work = holder.code_key == own.code_key and set(holder.files) == set(own.files)
            return holder.student != own.student and not is_same_work

        return sorted(file for file in own.files if any(map(is_other, self._holders.get(file, ()))))
