"""Opening an upload's archives in memory, under limits."""
