"""Assignment files, presets, cases and solver parameter files."""
