"""Writing a class's grades as files for other tools."""
