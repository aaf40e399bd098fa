"""An upload's versions, and the one order among them."""

from collections import defaultdict
from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass
from functools import cached_property

from pdgrade._grader.choosing.owners import Owners, are_other_accounts
from pdgrade._grader.common.student_ids import StudentId
from pdgrade._grader.intake.file_names import ARCHIVE
from pdgrade._grader.intake.project.build_files import OLD_COPY
from pdgrade._grader.store.rows import Sighting


@dataclass(frozen=True, eq=False)
class Version:
    """One upload, in however many folders and downloads it lies."""

    owner: StudentId
    copies: tuple[Sighting, ...]
    first_seen: int  # the visit that first found it anywhere. A copy is no newer for having been copied.
    place_seen: int  # the same, for any upload in its place. It is earlier for one that was edited there.

    @cached_property
    def upload(self) -> Sighting:
        """The copy that speaks for all: one that was on time, if any was."""
        return min(self.copies, key=lambda copy: (copy.late, -copy.order, copy.paths))

    @property
    def order(self) -> float:
        return max(copy.order for copy in self.copies)

    def beside(self, other: "Version") -> list[tuple[Sighting, Sighting]]:
        """Return the pairs of its copy and the other's that lie in one folder."""
        return [
            (mine, theirs) for mine in self.copies for theirs in other.copies if mine.folder == theirs.folder
        ]


def versions_of(
    present: Sequence[Sighting],
    gone: Sequence[Sighting],
    owners: Owners,
    is_same_work: Callable[[Sighting, Sighting, StudentId], bool],
) -> list[Version]:
    """Return the versions that are present, in an order that the folders do not change."""
    copies = defaultdict(list)
    for sighting in sorted(present, key=_place):
        copies[owners.identity(sighting)].append(sighting)
    former = defaultdict(list)
    for sighting in gone:
        former[owners.owner(sighting)].append(sighting)
    versions = []
    for own in copies.values():
        owner = owners.owner(own[0])
        same = [
            old
            for old in former[owner]
            for copy in own
            if old.identity == copy.identity
            or (old.locations == copy.locations and is_same_work(old, copy, owner))
        ]
        in_place = [old for old in former[owner] if any(old.paths == copy.paths for copy in own)]
        first_seen = min(copy.visit for copy in own + same)
        place_seen = min(copy.visit for copy in own + same + in_place)
        versions.append(Version(owner, tuple(own), first_seen, place_seen))
    return versions


def _place(sighting: Sighting) -> tuple[int, str, list[str]]:
    return sighting.number, sighting.source, sighting.paths


Rule = Callable[[Version, Version], bool]  # whether the first replaces the second


def latest(versions: Iterable[Version], rules: Sequence[Rule]) -> list[Version]:
    """Apply each rule in turn to the versions that are left. Several remain if nothing orders them."""
    left = list(versions)
    for replaces in rules:
        left = [old for old in left if not any(replaces(new, old) for new in left)] or left
    return left


def _has_files(new: Version, old: Version) -> bool:
    return new.upload.folder is not None and old.upload.folder is None


def _is_later_by_the_lms(new: Version, old: Version) -> bool:
    return _may_order(new, old) and new.upload.form == old.upload.form and new.order > old.order > 0


def _is_later_in_its_series(new: Version, old: Version) -> bool:
    pairs = [(mine, theirs) for mine, theirs in new.beside(old) if mine.series == theirs.series]
    return bool(pairs) and max(mine.version for mine, _ in pairs) > max(theirs.version for _, theirs in pairs)


def _has_more_parts(new: Version, old: Version) -> bool:
    """The same attempt may be found whole in a folder, and in part in a folder inside that."""
    is_same_attempt = _may_order(new, old) and new.upload.number == old.upload.number != 0
    return is_same_attempt and new.upload.parts.keys() > old.upload.parts.keys()


def _was_unpacked_to(new: Version, old: Version) -> bool:
    """A folder beside the archive of its name was unpacked from it, by the TA or by the course's script."""
    return any(
        "" in folder.parts
        and "" not in packed.parts
        and ARCHIVE.sub("", packed.locations[0]) == folder.locations[0]
        for packed, folder in new.beside(old)
    )


def _is_late(new: Version, old: Version) -> bool:
    return _may_order(new, old) and new.upload.late and not old.upload.late


def _was_seen_later(new: Version, old: Version) -> bool:
    return _may_order(new, old) and new.first_seen > old.first_seen and not new.beside(old)


def _may_order(new: Version, old: Version) -> bool:
    """Two accounts that give one id are not one student handing in twice."""
    return new.owner != old.owner or not are_other_accounts(new.upload, old.upload)


# What the uploads say of themselves comes first, so that the order of the gradings matters only without it.
BY_THEMSELVES: tuple[Rule, ...] = (
    _has_files,
    _was_unpacked_to,
    _is_later_by_the_lms,
    _is_later_in_its_series,
    _has_more_parts,
    _is_late,
)
LATER = (*BY_THEMSELVES, _was_seen_later)


def last_by_name(versions: Iterable[Version]) -> Version:
    """Return the one to take of several that nothing orders: _v2 and _final sort late, and _old first."""

    def name(version: Version) -> tuple[bool, str, str]:
        location = version.upload.locations[0].casefold()
        return not OLD_COPY.search(location), ARCHIVE.sub("", location), version.upload.files_key

    return max(versions, key=name)


class Names:
    """The names by which `upload = NAME` picks versions: every ending of the paths of their parts."""

    def __init__(self, versions: Iterable[Version]) -> None:
        self._versions: dict[str, list[Version]] = defaultdict(list)
        for version in versions:
            for name in {name for copy in version.copies for name in names_of(copy)}:
                self._versions[name].append(version)

    def named(self, name: str) -> list[Version]:
        return self._versions.get(name.strip("/"), [])

    def handle(self, version: Version) -> str:
        """Return the shortest name that picks this version and no other."""
        names = sorted(_endings(version.upload.paths), key=lambda name: name.count("/"))
        return next((name for name in names if len(self.named(name)) == 1), version.upload.locations[-1])


def names_of(sighting: Sighting) -> list[str]:
    """Return the names that pick an upload. One that is a folder also goes by the files in it."""
    inner = sighting.file_names if "" in sighting.parts else []
    return _endings([*sighting.paths, *(f"{sighting.paths[0]}/{name}" for name in inner)])


def _endings(paths: Iterable[str]) -> list[str]:
    split = [path.strip("/").split("/") for path in paths]
    return ["/".join(parts[start:]) for parts in split for start in range(len(parts))]
