"""Partitioning by simulated annealing."""
