"""The floorplanners' constants.

Lengths are in mean block sides, and temperatures in the cost of that length: of one wire for bstar, and of
all an average block's wires otherwise. So one set of values serves blocks of any size.
"""

from typing import Annotated, Any, Literal

from pydantic import Field

from pdgrade._solver.parameters import Parameters, Tune


def positive(default: float, description: str) -> Any:
    return Field(float(default), ge=1e-9, le=1e9, description=description)


def weight(default: float, description: str) -> Any:
    return Field(float(default), ge=0, le=1e9, description=description)


def length(default: float, description: str) -> Any:
    return Field(default, ge=1e-6, le=1e3, description=description)


def fraction(default: float, description: str) -> Any:
    return Field(default, gt=0, lt=1, description=description)


START = "The first temperature."
END = "The last temperature."
COOLING = "Each temperature over the one before. The budget is shared equally among them."
OVERSHOOT = "The cost of a unit of overshoot in x or y, in units of wire."
ROOMY = "With less of the outline empty than this share, the price rises further."
LEGAL_BY = "The share of the run after which a legal layout is overdue."
URGENCY = "How much higher the price is by the end, if no layout has been legal."
SWAP_REACH = "How far away a partner for a swap is sought."
SWAP_TRIES = "How many partners are drawn. The nearest in shape is taken."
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
        default="geometric", description="Both start alike, and take as many steps."
    )
    greedy_steps: int = Field(default=7, ge=1, description="Fast-SA's k: the last step of its greedy stage.")
    greedy_divisor: float = positive(100, "Fast-SA's c: how much colder its greedy stage is.")
    overshoot_weight: Annotated[float, Tune(10, 5000, log=True)] = weight(1000, OVERSHOOT)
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


class AreaTreeParameters(BStarParameters):
    """Area itself keeps the blocks together, so overshoot can be cheap and the start cool."""

    start_temperature: Annotated[float, Tune(0.2, 10, log=True)] = positive(1, START)
    end_temperature: Annotated[float, Tune(0.001, 0.1, log=True)] = positive(0.01, END)
    overshoot_weight: Annotated[float, Tune(1, 100, log=True)] = weight(10, OVERSHOOT)


class PenaltyParameters(Annealing):
    start_temperature: Annotated[float, Tune(0.2, 1.5, log=True)] = positive(0.6, START)
    end_temperature: Annotated[float, Tune(0.008, 0.08, log=True)] = positive(0.022, END)
    cooling: Annotated[float, Tune(0.95, 0.99)] = fraction(0.98, COOLING)
    start_penalty: Annotated[float, Tune(0.05, 0.5, log=True)] = positive(0.15, "The first price of overlap.")
    end_penalty: Annotated[float, Tune(3, 40, log=True)] = positive(8, "The last price of overlap.")
    roomy: float = fraction(0.13, ROOMY)
    response: float = Field(
        default=15.0, ge=0, le=50, description="How fast the price rises while overlap falls too slowly."
    )
    legal_by: float = fraction(0.85, LEGAL_BY)
    urgency: float = Field(default=30.0, ge=1, le=1e3, description=URGENCY)
    sliver: Annotated[float, Tune(0.1, 1, log=True)] = weight(0.25, "Added to the length of every overlap.")
    shift_share: Annotated[float, Tune(2, 15, log=True)] = positive(
        7, "How often a block is shifted, relative to the other moves."
    )
    rotate_share: Annotated[float, Tune(0.3, 3, log=True)] = positive(
        1, "How often a block is rotated about a corner."
    )
    swap_share: Annotated[float, Tune(2, 15, log=True)] = positive(6, "How often two blocks trade places.")
    exchange_share: Annotated[float, Tune(0.5, 6, log=True)] = positive(
        2, "How often two neighbours pass each other."
    )
    start_reach: float = length(0.5, "The longest shift at the start.")
    end_reach: float = length(0.2, "The longest shift at the end.")
    swap_reach: float = length(1.2, SWAP_REACH)
    swap_tries: int = Field(default=2, ge=1, le=64, description=SWAP_TRIES)
    hope: Annotated[float, Tune(0.5, 5, log=True)] = weight(
        2, "A swap is dropped early if its wire costs more than this many times its blocks' overlap."
    )
    sweep_moves: float = positive(40, "Moves per block between two updates of the weights and rents.")
    weights_from: Annotated[float, Tune(0.5, 0.9)] = fraction(
        0.7, "The share of the run after which pair weights adapt."
    )
    weight_growth: Annotated[float, Tune(0.01, 0.2, log=True)] = fraction(
        0.06, "What an overlapping pair's weight gains in a sweep."
    )
    weight_decay: Annotated[float, Tune(0.002, 0.04, log=True)] = fraction(
        0.006, "What every weight loses of its gain in a sweep."
    )
    crowding: float = weight(0.015, "Rent rises where blocks cover the ground more than 1 + crowding times.")
    rent_step: float = weight(0.02, "The change of rent in a sweep, per unit of excess cover.")
    rent_decay: float = Field(default=0.0005, ge=0, le=0.5, description="What every rent loses in a sweep.")
    rent_blur: float = Field(
        default=0.01, ge=0, le=0.5, description="How far a rent moves to its neighbours' mean."
    )
    dead_space: float = weight(0.06, "With an area term: the dead-space ratio of the box to anneal in.")


class SlicingParameters(Annealing):
    start_temperature: Annotated[float, Tune(0.5, 10, log=True)] = positive(3, START)
    end_temperature: Annotated[float, Tune(0.01, 0.3, log=True)] = positive(0.06, END)
    cooling: Annotated[float, Tune(0.95, 0.99)] = fraction(0.98, COOLING)
    start_penalty: Annotated[float, Tune(0.5, 20, log=True)] = positive(
        2.5, "The first price of a unit by which a block sticks out."
    )
    end_penalty: Annotated[float, Tune(5, 100, log=True)] = positive(20, "The last such price.")
    roomy: float = fraction(0.13, ROOMY)
    legal_by: float = fraction(0.65, LEGAL_BY)
    urgency: float = Field(default=1e3, ge=1, le=1e6, description=URGENCY)
    rotate_share: Share = positive(1, "How often a subtree is rotated, relative to the other moves.")
    swap_share: Share = positive(5, "How often two subtrees are swapped.")
    move_share: Share = positive(4, "How often a subtree is moved beside another.")
    climb: Annotated[float, Tune(0.05, 0.6)] = fraction(
        0.3, "The chance, at each level, of taking the parent instead."
    )
    swap_reach: float = length(1.5, SWAP_REACH)
    swap_tries: int = Field(default=2, ge=1, le=64, description=SWAP_TRIES)
    move_reach: float = length(0.7, "How far away a subtree may be moved.")
    hope: float = weight(0.3, "How much too dear a move may look and still be measured, as a temperature.")


class AutoParameters(Parameters):
    penalty: PenaltyParameters = Field(default=PenaltyParameters(), description="For wirelength.")
    slicing: SlicingParameters = Field(default=SlicingParameters(), description="For the slicing rule.")
    area_tree: AreaTreeParameters = Field(default=AreaTreeParameters(), description="For an area term.")
    patience: int = Field(default=60, ge=1, description="B*-tree runs without gain before a small case ends.")
