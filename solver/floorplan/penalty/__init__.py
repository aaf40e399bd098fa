"""Simulated annealing on coordinates, with a penalty for overlap."""
