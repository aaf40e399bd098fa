"""Running the course's own checker, and reading what it prints."""
