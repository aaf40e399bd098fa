"""The floorplanners' constants.

Lengths are in mean block sides and temperatures in the cost of that length, so one set of values
serves blocks of any size.
"""

from typing import Annotated, Any, Literal

from pydantic import Field

from solver.parameters import Parameters, Tune


def positive(default: float, description: str) -> Any:
    return Field(default, ge=1e-9, le=1e9, description=description)


def weight(default: float, description: str) -> Any:
    return Field(default, ge=0, le=1e9, description=description)


def fraction(default: float, description: str) -> Any:
    return Field(default, gt=0, lt=1, description=description)


START = "The first temperature."
END = "The last temperature."
COOLING = "Each temperature over the one before. The budget is shared equally among them."
Share = Annotated[float, Tune(0.05, 10, log=True)]


class Annealing(Parameters):
    start_temperature: float
    end_temperature: float
    cooling: float


class BStarParameters(Annealing):
    start_temperature: Annotated[float, Tune(1, 1000, log=True)] = positive(100, START)
    end_temperature: Annotated[float, Tune(0.01, 10, log=True)] = positive(0.1, END)
    cooling: Annotated[float, Tune(0.8, 0.995)] = fraction(0.95, COOLING)
    schedule: Annotated[Literal["geometric", "fast-sa"], Tune()] = Field(
        default="geometric",
        description="Fast-SA takes as many steps as geometric cooling, from the same start.",
    )
    greedy_steps: int = Field(default=7, ge=1, description="Fast-SA's k: the last step of its greedy stage.")
    greedy_divisor: float = positive(100, "Fast-SA's c: how much colder its greedy stage is.")
    overshoot_weight: Annotated[float, Tune(10, 5000, log=True)] = weight(
        1000, "The cost of a unit of overshoot in x or y, in units of wire."
    )
    area_weight: Annotated[float, Tune(0, 2)] = weight(0, "The cost of a unit of bounding-box area.")
    rotate_share: Share = positive(1, "How often a block is rotated, relative to the other moves.")
    swap_share: Share = positive(1, "How often two blocks are swapped.")
    move_share: Share = positive(1, "How often a node is moved to another parent.")
    upright: Annotated[bool, Tune()] = Field(
        default=False, description="Start with every block taller than wide."
    )
    keep_side: Annotated[bool, Tune()] = Field(
        default=False, description="A moved left child stays a left child, and a right child a right one."
    )


class AutoParameters(Parameters):
    bstar: BStarParameters = Field(default=BStarParameters(), description="For free topologies.")
