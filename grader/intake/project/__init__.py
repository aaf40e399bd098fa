"""Finding the project and its documents in an unpacked upload, and making it ready to build."""
