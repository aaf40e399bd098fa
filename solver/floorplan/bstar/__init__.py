"""Simulated annealing on B*-trees."""
