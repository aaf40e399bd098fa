"""Finding, by trial, the settings that make a failing submission work."""
