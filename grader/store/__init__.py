"""The SQLite store of a class's submissions, builds, runs and grades."""
