"""The algorithms by name. Imports no numba."""

from solver.algorithm import Algorithm

ALGORITHMS: dict[str, Algorithm] = {}
