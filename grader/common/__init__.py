"""Errors, findings, verdicts and file readers that every step of grading shares."""
