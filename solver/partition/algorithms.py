"""The algorithms by name. Imports no numba."""

from solver.algorithm import Algorithm
from solver.partition.parameters import (
    AnnealParameters,
    AutoParameters,
    FmAnnealParameters,
    FmParameters,
    MultilevelParameters,
)

ALGORITHMS: dict[str, Algorithm] = {
    algorithm.name: algorithm
    for algorithm in (
        Algorithm("auto", "solver.partition.auto", AutoParameters),
        Algorithm("multilevel", "solver.partition.multilevel", MultilevelParameters),
        Algorithm("anneal", "solver.partition.anneal", AnnealParameters),
        Algorithm("fm", "solver.partition.fm", FmParameters),
        Algorithm("fm-anneal", "solver.partition.fm_anneal", FmAnnealParameters),
    )
}
