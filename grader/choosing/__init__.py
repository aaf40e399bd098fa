"""Whose each upload is and which counts, as a pure function of the sightings and the TA's files."""
