"""Min-cut partitioning, one module per algorithm or phase."""
