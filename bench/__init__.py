"""A student's experiments: versions of a program, their runs, and what those show."""
