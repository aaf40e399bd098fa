"""The algorithms by name. Imports no numba."""

from solver.algorithm import Algorithm
from solver.floorplan.parameters import AutoParameters, BStarParameters, PenaltyParameters, SlicingParameters

ALGORITHMS: dict[str, Algorithm] = {
    name: Algorithm(name, f"solver.floorplan.{name}", parameters)
    for name, parameters in (
        ("auto", AutoParameters),
        ("penalty", PenaltyParameters),
        ("slicing", SlicingParameters),
        ("bstar", BStarParameters),
    )
}
