"""Fixed-outline floorplanning, one module per algorithm or phase."""
