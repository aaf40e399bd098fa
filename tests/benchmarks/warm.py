"""Solvers whose kernels are loaded, so that no timing includes that."""

from pdgrade._grader.pipeline.solve import Solver


def warm(algorithm, **parameters):
    solver = Solver(algorithm, algorithm.parameters(**parameters))
    solver.warm_up()
    return solver
