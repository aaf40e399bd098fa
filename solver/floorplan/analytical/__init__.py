"""Analytical global placement, which gives an annealer its start."""
