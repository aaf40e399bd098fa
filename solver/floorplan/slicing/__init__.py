"""Simulated annealing on slicing trees."""
