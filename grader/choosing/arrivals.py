"""Gathering what says when an upload came."""

from collections.abc import Sequence
from pathlib import PurePosixPath

from pdgrade._grader.choosing.versions import Version
from pdgrade._grader.config.build_settings import Intake
from pdgrade._grader.intake.file_names import is_late_folder
from pdgrade._grader.intake.lms_names import parse_lms_name
from pdgrade._grader.intake.uploads.worksheet import HandIn
from pdgrade._grader.store.rows import Arrival, Copy, Sighting


def arrivals_of(versions: Sequence[Version], by_roster: HandIn, intake: Intake) -> tuple[Arrival, ...]:
    """`versions` are an upload and the documents added to it. The roster's word is about the last."""
    arrivals = []
    for version in versions:
        time = min((copy.time for copy in version.copies if copy.time), default="")
        hand_in = HandIn(time) if time or version is not versions[-1] else by_roster
        copies = [_copy(sighting, intake) for sighting in version.copies]
        arrivals.append(Arrival(version.upload.form, copies, hand_in))
    return tuple(arrivals)


def _copy(sighting: Sighting, intake: Intake) -> Copy:
    top = [PurePosixPath(sighting.folder.absolute).name] if sighting.folder else []
    inner = [name for location in sighting.locations for name in location.split("/")[:-1]]
    folders = list(dict.fromkeys(top + inner))
    names = (parse_lms_name(intake, name) for name in sighting.parts.values())
    is_marked = any(lms and lms.late for lms in names) or not any(map(is_late_folder, folders))
    return Copy(folders, sighting.late and is_marked)
