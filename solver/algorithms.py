"""Every algorithm, by problem and name. Imports no numba."""

from solver.algorithm import Algorithm
from solver.floorplan.algorithms import ALGORITHMS as FLOORPLAN
from solver.partition.algorithms import ALGORITHMS as PARTITION

ALGORITHMS: dict[str, dict[str, Algorithm]] = {"partition": PARTITION, "floorplan": FLOORPLAN}
MIN_RATIO = Algorithm("auto", "solver.floorplan.min_ratio", FLOORPLAN["auto"].parameters)
