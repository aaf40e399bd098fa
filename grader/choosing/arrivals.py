"""Gathering what says when an upload came."""

from collections.abc import Mapping, Sequence
from pathlib import PurePosixPath

from pdgrade._grader.choosing.versions import Version
from pdgrade._grader.common.student_ids import StudentId
from pdgrade._grader.config.build_settings import Intake
from pdgrade._grader.config.schema import Assignment
from pdgrade._grader.intake.file_names import ARCHIVE, LATE, days_given_for, is_late_folder
from pdgrade._grader.intake.lms_names import parse_lms_name
from pdgrade._grader.intake.uploads.worksheet import HandIn
from pdgrade._grader.store.rows import Arrival, Copy, Sighting


def arrivals_of(
    versions: Sequence[Version], by_roster: HandIn, assignment: Assignment, student: StudentId
) -> tuple[Arrival, ...]:
    """`versions` are an upload and the documents added to it. The roster's word is about the last."""
    arrivals = []
    for version in versions:
        time = min((copy.time for copy in version.copies if copy.time), default="")
        hand_in = HandIn(time) if time or version is not versions[-1] else by_roster
        copies = [
            _copy(sighting, assignment.intake, assignment.settings_of(student).upload)
            for sighting in version.copies
        ]
        arrivals.append(Arrival(version.upload.form, copies, hand_in))
    return tuple(arrivals)


def days_by_folder(version: Version, late_folders: Mapping[str, float]) -> float:
    """Return how late the folders of a version make it seem. A name that contains the word counts a day."""

    def days(folder: str) -> float:
        named = days_given_for(folder, late_folders)
        return float(bool(LATE.search(folder))) if named is None else named

    return min(max(map(days, _folders(copy, copy.locations)), default=0) for copy in version.copies)


def _copy(sighting: Sighting, intake: Intake, named: str) -> Copy:
    """If the TA has `named` one of an upload's archives, the others do not make it late."""
    locations = sighting.locations
    archives = [location for location in locations if ARCHIVE.search(location)]
    chosen = [location for location in archives if f"/{location}".endswith(f"/{named.rpartition('/')[2]}")]
    locations = [each for each in locations if each in chosen or each not in archives or not chosen]
    is_known = _says_late(sighting, sighting.locations, intake)
    is_marked = any(_is_marked(location, intake) for location in locations)
    # A class that an earlier version released may be late by a sign that no longer counts.
    return Copy(_folders(sighting, locations), sighting.late and (is_marked or not is_known))


def _folders(sighting: Sighting, locations: Sequence[str]) -> list[str]:
    top = [PurePosixPath(sighting.folder.absolute).name] if sighting.folder else []
    return list(dict.fromkeys(top + [name for location in locations for name in location.split("/")[:-1]]))


def _is_marked(location: str, intake: Intake) -> bool:
    lms = parse_lms_name(intake, location.rpartition("/")[2])
    return bool(lms and lms.late)


def _says_late(sighting: Sighting, locations: Sequence[str], intake: Intake) -> bool:
    is_marked = any(_is_marked(location, intake) for location in locations)
    return is_marked or any(map(is_late_folder, _folders(sighting, locations)))
