"""Solvers whose kernels are loaded, so that no timing includes that."""

from grader.solving import Solver


def warm(algorithm, **parameters):
    solver = Solver(algorithm, algorithm.parameters(**parameters))
    solver.warm_up()
    return solver
