"""Judging: formats, rules, intake, sandboxed runs, the store and scores."""
