"""The uploads that could count in place of the chosen one, and so may be worth a question."""

from collections.abc import Callable, Mapping, Sequence
from typing import Literal, NamedTuple

from pdgrade._grader.choosing.arrivals import days_by_folder
from pdgrade._grader.choosing.versions import BY_THEMSELVES, LATER, Version, latest
from pdgrade._grader.intake.file_names import ARCHIVE, split_copy_number

_MOST_RIVALS = 3


class Rival(NamedTuple):
    question: Literal["which-upload", "later-upload", "other-work", "broken-upload"]
    version: Version


def rivals_of(
    chosen: Version,
    others: Sequence[Version],
    date: Callable[[str], float],
    late_folders: Mapping[str, float],
    *,
    is_claimed: bool,
) -> list[Rival]:
    """`others` hold different work. `date` gives that of the newest file in the archives under a key."""
    if is_claimed:
        unbeaten = (other for other in others if other in latest([chosen, other], LATER))
        return [Rival("later-upload", other) for other in latest(unbeaten, LATER)][-_MOST_RIVALS:]
    unordered = [other for other in others if other in latest([chosen, other], BY_THEMSELVES)]
    unsure = [other for other in unordered if not _follows(chosen, other, date, late_folders)]
    if unsure:
        return [Rival("which-upload", other) for other in latest(unsure, LATER)][-_MOST_RIVALS:]
    last = latest(others, LATER)[-1:]
    is_unlike = any(other in unordered or _stems(other) != _stems(chosen) for other in last)
    return [Rival("other-work" if is_unlike else "broken-upload", other) for other in last]


def _follows(
    new: Version, old: Version, date: Callable[[str], float], late_folders: Mapping[str, float]
) -> bool:
    """Whether one upload was seen after the other, with no sign that it is the older all the same."""
    if old in latest([new, old], LATER) or new.place_seen < old.first_seen:
        return False
    if days_by_folder(old, late_folders) > days_by_folder(new, late_folders):
        return False
    return not date(old.upload.files_key) > date(new.upload.files_key) > 0


def _stems(version: Version) -> set[str]:
    """Return what the student called their archives, apart from the numbers of copies."""
    names = filter(ARCHIVE.search, version.upload.file_names)
    return {ARCHIVE.sub("", split_copy_number(name)[0]).casefold() for name in names}
