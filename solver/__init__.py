"""Reference solvers. Importing this package loads no numba."""
