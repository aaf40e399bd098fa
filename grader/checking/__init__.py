"""Checking one solution file against a case."""
