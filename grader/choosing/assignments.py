"""Telling this assignment's uploads from those of another that was graded into the same results folder."""

from collections.abc import Sequence

from pdgrade._grader.store.rows import Look, Sighting


def foreign_sightings(sightings: Sequence[Sighting], looks: Sequence[Look], today: Look) -> dict[int, Look]:
    """Return the ids of the sightings that only looks for another assignment found, with the last such."""
    own = today.with_its_kin(looks)
    foreign = {}
    for sighting in sightings:
        finding = [
            look
            for look in (*looks, today)
            if look.folder == sighting.folder and look.visit >= sighting.visit
        ]
        if finding and not any(look in own for look in finding):
            foreign[sighting.id] = finding[-1]
    return foreign
