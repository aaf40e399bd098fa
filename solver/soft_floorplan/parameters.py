"""The soft-module floorplanner's parameters.

Lengths are in mean block sides, and costs in what it takes to lengthen all of an average block's nets by
that much. So one set of values serves cases of any size and weight.
"""

from typing import Annotated, Any

from pydantic import Field

from pdgrade._solver.parameters import Parameters, Tune

Tolerance = Annotated[float, Field(ge=1e-6, le=100)]
Positive = Annotated[float, Field(ge=1e-6, le=1e6)]


def _described(default: float, description: str) -> Any:
    return Field(default, description=description)


class AutoParameters(Parameters):
    sweeps: Annotated[int, Field(ge=1, le=10**9), Tune(30, 3000, log=True)] = _described(
        120, "The length of one annealing run, in sweeps for each soft block."
    )
    fresh_fraction: Annotated[float, Field(ge=0, le=1), Tune(0.1, 1)] = _described(
        0.4, "The part of the budget for runs from new layouts. The rest reheats the best results."
    )
    start_temperature: Annotated[Positive, Tune(0.05, 2, log=True)] = _described(
        0.6, "The first temperature."
    )
    end_temperature: Annotated[Positive, Tune(0.001, 0.05, log=True)] = _described(
        0.007, "The temperature at which legalisation begins."
    )
    start_weight: Annotated[Positive, Tune(0.05, 5, log=True)] = _described(
        0.3, "The least penalty weight of a pair, at the first temperature."
    )
    end_weight: Annotated[Positive, Tune(0.1, 10, log=True)] = _described(
        2.0, "The least penalty weight when legalisation begins."
    )
    weight_growth: Annotated[float, Field(ge=0, le=0.5), Tune(0.002, 0.1, log=True)] = _described(
        0.01, "The fraction by which a pair's weight grows in each sweep that it overlaps."
    )
    start_tolerance: Annotated[Tolerance, Tune(0.2, 10, log=True)] = _described(
        4.0, "How many sweeps of growth one sweep without overlap undoes, at the first temperature."
    )
    end_tolerance: Annotated[Tolerance, Tune(0.01, 1, log=True)] = _described(
        0.1, "How many sweeps of growth one sweep without overlap undoes, during legalisation."
    )
    depth_weight: Annotated[Positive, Tune(0.05, 3, log=True)] = _described(
        0.5, "The length that is added to an overlap's longer side before its area is taken."
    )
    legalisation_fraction: Annotated[float, Field(ge=0.01, le=0.99), Tune(0.05, 0.5)] = _described(
        0.2, "The last part of each run, which removes the overlap that is left."
    )
