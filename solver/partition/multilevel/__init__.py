"""Multilevel partitioning: coarsening, refinement and the memetic search over V-cycles."""
