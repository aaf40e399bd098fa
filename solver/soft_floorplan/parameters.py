"""The soft-module floorplanner's parameters.

Lengths are in mean block sides. A force is the total weight of an average block's nets, so that one set of
values serves cases of any size and weight.
"""

from typing import Annotated, Any

from pydantic import Field

from pdgrade._solver.parameters import Parameters, Tune


def _positive(default: float, description: str, most: float = 1e6) -> Any:
    return Field(float(default), ge=1e-6, le=most, description=description)


def _fraction(default: float, description: str) -> Any:
    return Field(default, ge=0, le=1, description=description)


class AutoParameters(Parameters):
    sweeps: Annotated[int, Tune(30, 3000, log=True)] = Field(
        default=120,
        ge=1,
        le=10**9,
        description="The length of one annealing run, in sweeps for each soft block.",
    )
    fresh_fraction: Annotated[float, Tune(0.1, 1)] = _fraction(
        0.4, "The part of the budget for runs from random layouts. The rest reheats the best results."
    )
    start_temperature: Annotated[float, Tune(0.05, 2, log=True)] = _positive(0.3, "The first temperature.")
    end_temperature: Annotated[float, Tune(0.0005, 0.05, log=True)] = _positive(
        0.004, "The temperature at which legalisation begins."
    )
    start_weight: Annotated[float, Tune(0.1, 5, log=True)] = _positive(
        0.7, "The least penalty for a unit of overlap, at the first temperature."
    )
    end_weight: Annotated[float, Tune(0.1, 10, log=True)] = _positive(3, "The same at the end temperature.")
    weight_growth: Annotated[float, Tune(0.002, 0.1, log=True)] = _positive(
        0.01, "The fraction by which a pair's penalty grows in each sweep that it overlaps.", most=1
    )
    start_tolerance: Annotated[float, Tune(0.2, 10, log=True)] = _positive(
        2, "How many sweeps a pair may overlap for each that it does not, before its penalty grows.", most=100
    )
    end_tolerance: Annotated[float, Tune(0.01, 1, log=True)] = _positive(
        0.1, "The same at the end temperature.", most=100
    )
    depth_weight: Annotated[float, Tune(0.05, 3, log=True)] = _positive(
        0.5, "The length that is added to an overlap's longer side."
    )
    legalisation_fraction: Annotated[float, Tune(0.05, 0.5)] = Field(
        default=0.2,
        gt=0,
        lt=1,
        description="The last part of each run, which removes the overlap that is left.",
    )
