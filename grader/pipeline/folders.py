"""Looking in a folder of submissions: which uploads have arrived there, and which have left."""

import os
from collections.abc import Sequence
from dataclasses import dataclass, field, replace
from pathlib import Path

from pdgrade._grader.common.findings import listing
from pdgrade._grader.config.build_settings import Intake
from pdgrade._grader.intake.submission import read_files
from pdgrade._grader.intake.uploads.discovery import find_uploads
from pdgrade._grader.store.queries import Store
from pdgrade._grader.store.rows import Departure, Sighting
from pdgrade._grader.store.watched import Place


@dataclass(frozen=True)
class Visit:
    """The facts that one look adds. They are not in the store yet."""

    folder: Place
    arrived: list[Sighting] = field(default_factory=list)
    departed: list[Departure] = field(default_factory=list)
    notices: list[str] = field(default_factory=list)
    is_empty: bool = False


def visit_folder(store: Store, path: Path, intake: Intake, scratch: Path) -> Visit:
    """Copy the files of a folder's uploads into the store, and compare the uploads with those seen before.

    A folder without submissions changes nothing, since it is more likely a slip than a class that has left.
    """
    known = store.sources.sightings()
    places = (folder for folder in folders_of(known) if folder.is_at(path, store.folder))
    folder = next(places, Place.of(path.resolve(), store.folder))
    skip = [other.resolve() for other in (store.folder, intake.overlay, intake.roster) if other]
    uploads, ignored = find_uploads(path, intake, scratch, skip)
    notices = [f"These files belong to no submission: {listing(ignored)}"] if ignored else []
    if not uploads:
        notices.append(f"{path} holds no submissions{', so the class stays as it was' if known else ''}.")
        return Visit(folder, notices=notices, is_empty=True)
    number = store.sources.last_visit() + 1
    first_id = max((sighting.id for sighting in known), default=0) + 1
    found = []
    for at, (upload, paths) in enumerate(uploads, first_id):
        with store.transaction():
            files_key = store.sources.add_upload(read_files(paths, intake))
        found.append(Sighting(**vars(upload), id=at, visit=number, folder=folder, files_key=files_key))
    departures = store.sources.departures()
    gone = {departure.sighting for departure in departures if not departure.by_request}
    standing = [sighting for sighting in known if sighting.id not in gone]
    removed = {departure.sighting for departure in departures}
    arrived, left = _compare([each for each in standing if each.folder == folder], found, removed)
    elsewhere = [each for each in standing if each.folder not in (None, folder)]
    is_new = all(each.folder != folder for each in standing)
    renamed = _renamed(elsewhere, found, store.folder) if is_new else []
    others = [each for each in elsewhere if each not in renamed]
    left += renamed + _contradicted(others, found, path.resolve(), store.folder)
    # What --remove took out stays out when its folder gets another name.
    moved = {(each.identity, each.series) for each in left if each.id in removed and each.folder != folder}
    carried = [each for each in arrived if (each.identity, each.series) in moved]
    still = [each for each in standing if each.id in removed and each.folder == folder and each not in left]
    kept_out = [each.locations[0] for each in still + carried]
    if kept_out:
        notices.append(
            f"These were taken out with --remove, and count again if `upload` names them: {listing(kept_out)}"
        )
    departed = [Departure(sighting.id) for sighting in left]
    departed += [Departure(sighting.id, by_request=True) for sighting in carried]
    return Visit(folder, arrived, departed, notices)


def folders_of(sightings: Sequence[Sighting]) -> list[Place]:
    return list(dict.fromkeys(sighting.folder for sighting in sightings if sighting.folder))


def _compare(
    before: list[Sighting], found: list[Sighting], removed: set[int]
) -> tuple[list[Sighting], list[Sighting]]:
    """Return the sightings that are new in a folder, and those that have left it."""
    earlier = {tuple(sighting.locations): sighting for sighting in before}
    arrived = []
    for sighting in found:
        old = earlier.get(tuple(sighting.locations))
        if old and old.late and old.identity == sighting.identity:
            sighting = replace(sighting, late=True)  # as it was when an earlier version released it
        is_same = old and old.id in removed and old.identity == sighting.identity
        if old and (is_same or replace(sighting, id=old.id, visit=old.visit) == old):
            del earlier[tuple(sighting.locations)]
        else:
            arrived.append(sighting)
    return arrived, list(earlier.values())


def _renamed(elsewhere: list[Sighting], found: list[Sighting], results: Path) -> list[Sighting]:
    """Return the sightings of a folder that is gone, if it held just what was found.

    The first folder is left out: a late download in its place must not make the whole class late.
    """
    here = {(each.identity, each.series) for each in found}
    for folder in folders_of(elsewhere)[1:]:
        held = [each for each in elsewhere if each.folder == folder]
        if not folder.find(results) and {(each.identity, each.series) for each in held} == here:
            return held
    return []


def _contradicted(
    elsewhere: list[Sighting], found: list[Sighting], path: Path, results: Path
) -> list[Sighting]:
    """Return the sightings in other folders that this look shows to be out of date.

    Either their folder is gone and they are here now, or the folders are nested and their files changed.
    """
    roots = {folder: folder.find(results) for folder in folders_of(elsewhere)}
    here = {tuple(path / location for location in each.locations): each.files_key for each in found}
    is_late_here = {(each.identity, each.series): each.late for each in found}
    outdated = []
    for sighting in elsewhere:
        root = roots[sighting.folder] if sighting.folder else None
        if root is None:
            # A sighting that was on time stays, as the evidence of that.
            is_late = is_late_here.get((sighting.identity, sighting.series))
            is_outdated = is_late is not None and (sighting.late or not is_late)
        else:
            paths = tuple(root / location for location in sighting.locations)
            is_missing = any(each.is_relative_to(path) and not _exists(each) for each in paths)
            is_outdated = is_missing or here.get(paths, sighting.files_key) != sighting.files_key
        if is_outdated:
            outdated.append(sighting)
    return outdated


def _exists(path: Path) -> bool:
    """Whether a path exists, or leads into an archive that does."""
    return os.path.lexists(path) or any(parent.is_file() for parent in path.parents)
