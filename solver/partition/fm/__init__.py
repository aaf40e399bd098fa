"""Fiduccia-Mattheyses refinement and the algorithms built on it."""
