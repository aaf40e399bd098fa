"""The floorplanners' constants.

Lengths are in average block sides, and temperatures in the cost of that length: of one wire for bstar, and of
all an average block's wires otherwise. So one set of values serves blocks of any size.
"""

from typing import Annotated, Any, Literal

from pydantic import Field

from pdgrade._solver.parameters import Parameters, Tune, formerly


def positive(default: float, description: str) -> Any:
    return Field(float(default), ge=1e-9, le=1e9, description=description)


def weight(default: float, description: str) -> Any:
    return Field(float(default), ge=0, le=1e9, description=description)


def length(default: float, description: str) -> Any:
    return Field(default, ge=1e-6, le=1e3, description=description)


def proportion(default: float, description: str) -> Any:
    return Field(default, gt=0, lt=1, description=description)


START = "The first temperature."
END = "The last temperature."
COOLING = "The ratio of each temperature to the one before. All get equal time."
OVERSHOOT = "The cost of a unit of overshoot in x or y, in units of wire."
TIGHT_BELOW = "With a smaller fraction of the outline empty, the penalty weight is scaled up."
LEGAL_BY = "The fraction of the run after which a legal floorplan is overdue."
MAX_PENALTY_SCALE = "The factor on the penalty weight by the end, if nothing has been legal."
SWAP_RANGE = "How far away a partner for a swap is sought."
SWAP_TRIES = "How many partners are drawn. The nearest in shape is taken."
Frequency = Annotated[float, Tune(0.05, 10, log=True)]


class Annealing(Parameters):
    start_temperature: float
    end_temperature: float
    cooling: float


class BStarParameters(Annealing):
    start_temperature: Annotated[float, Tune(1, 1000, log=True)] = positive(100, START)
    end_temperature: Annotated[float, Tune(0.01, 10, log=True)] = positive(0.1, END)
    cooling: Annotated[float, Tune(0.8, 0.995)] = proportion(0.95, COOLING)
    schedule: Annotated[Literal["geometric", "fast-sa"], Tune()] = Field(
        default="geometric", description="Both start alike, and take as many steps."
    )
    greedy_steps: int = Field(default=7, ge=1, description="Fast-SA's k: the last step of its greedy stage.")
    greedy_divisor: float = positive(100, "Fast-SA's c: how much colder its greedy stage is.")
    overshoot_weight: Annotated[float, Tune(10, 5000, log=True)] = weight(1000, OVERSHOOT)
    area_weight: Annotated[float, Tune(0, 2)] = weight(0, "The cost of a unit of bounding-box area.")
    rotate_frequency: Annotated[Frequency, formerly("rotate_share")] = positive(
        1, "How often a block is rotated, relative to the other moves."
    )
    swap_frequency: Annotated[Frequency, formerly("swap_share")] = positive(
        1, "How often two blocks are swapped."
    )
    move_frequency: Annotated[Frequency, formerly("move_share")] = positive(
        1, "How often a node is moved to another parent."
    )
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
    retired = ("response", "legal_by", "urgency")

    start_temperature: Annotated[float, Tune(0.2, 1.5, log=True)] = positive(0.4, START)
    end_temperature: Annotated[float, Tune(0.008, 0.08, log=True)] = positive(0.018, END)
    cooling: Annotated[float, Tune(0.95, 0.99)] = proportion(0.98, COOLING)
    start_penalty: Annotated[float, Tune(0.05, 1, log=True)] = positive(
        0.08, "The first weight of the overlap penalty."
    )
    end_penalty: Annotated[float, Tune(3, 40, log=True)] = positive(
        8, "The last weight of the overlap penalty."
    )
    tight_below: Annotated[float, formerly("roomy")] = proportion(0.13, TIGHT_BELOW)
    overlap_offset: Annotated[float, Tune(0.1, 1, log=True), formerly("sliver")] = weight(
        0.12, "Added to the length of every overlap."
    )
    shift_frequency: Annotated[float, Tune(2, 15, log=True), formerly("shift_share")] = positive(
        12, "How often a block is shifted, relative to the other moves."
    )
    rotate_frequency: Annotated[float, Tune(0.3, 3, log=True), formerly("rotate_share")] = positive(
        3, "How often a block is rotated about a corner."
    )
    swap_frequency: Annotated[float, Tune(2, 15, log=True), formerly("swap_share")] = positive(
        6, "How often two blocks trade places."
    )
    exchange_frequency: Annotated[float, Tune(0.5, 6, log=True), formerly("exchange_share")] = positive(
        2, "How often two neighbours pass each other."
    )
    start_range: Annotated[float, formerly("start_reach")] = length(0.5, "The longest shift at the start.")
    end_range: Annotated[float, formerly("end_reach")] = length(0.3, "The longest shift at the end.")
    swap_range: Annotated[float, formerly("swap_reach")] = length(1.2, SWAP_RANGE)
    swap_tries: int = Field(default=3, ge=1, le=64, description=SWAP_TRIES)
    early_rejection: Annotated[float, Tune(0.5, 5, log=True), formerly("hope")] = weight(
        3, "A swap is dropped early if its wire costs more than this many times its blocks' overlap."
    )
    sweep_moves: float = positive(40, "Moves per block between two updates of the weights and multipliers.")
    weights_from: Annotated[float, Tune(0.5, 0.9)] = proportion(
        0.65, "The stage, from 0 to 1, at which pairs of typical blocks start to gain weight."
    )
    weight_growth: Annotated[float, Tune(0.01, 0.3, log=True)] = proportion(
        0.06, "What an overlapping pair's weight gains in a sweep."
    )
    weight_decay: Annotated[float, Tune(0.002, 0.06, log=True)] = proportion(
        0.015, "What every weight loses of its gain in a sweep."
    )
    density_slack: Annotated[float, formerly("crowding")] = weight(
        0.015, "A bin's density multiplier rises while its utilisation exceeds 1 by this much."
    )
    density_step: Annotated[float, formerly("rent_step")] = weight(
        0.06, "A multiplier's change in a sweep, per unit of excess utilisation."
    )
    density_decay: Annotated[float, formerly("rent_decay")] = Field(
        default=0.0005, ge=0, le=0.5, description="What every multiplier loses in a sweep."
    )
    density_smoothing: Annotated[float, formerly("rent_blur")] = Field(
        default=0.01, ge=0, le=0.5, description="How far a multiplier moves to its neighbours' mean."
    )
    dead_space: float = weight(0.06, "With an area term: about the dead-space ratio of the box to anneal in.")


class SlicingParameters(Annealing):
    start_temperature: Annotated[float, Tune(0.5, 10, log=True)] = positive(3, START)
    end_temperature: Annotated[float, Tune(0.01, 0.3, log=True)] = positive(0.06, END)
    cooling: Annotated[float, Tune(0.95, 0.99)] = proportion(0.98, COOLING)
    start_penalty: Annotated[float, Tune(0.5, 20, log=True)] = positive(
        2.5, "The first penalty weight of a unit of a block's overshoot."
    )
    end_penalty: Annotated[float, Tune(5, 100, log=True)] = positive(20, "The last such weight.")
    tight_below: Annotated[float, formerly("roomy")] = proportion(0.13, TIGHT_BELOW)
    legal_by: float = proportion(0.65, LEGAL_BY)
    max_penalty_scale: Annotated[float, formerly("urgency")] = Field(
        default=1e3, ge=1, le=1e6, description=MAX_PENALTY_SCALE
    )
    rotate_frequency: Annotated[Frequency, formerly("rotate_share")] = positive(
        1, "How often a subtree is rotated, relative to the other moves."
    )
    swap_frequency: Annotated[Frequency, formerly("swap_share")] = positive(
        5, "How often two subtrees are swapped."
    )
    move_frequency: Annotated[Frequency, formerly("move_share")] = positive(
        4, "How often a subtree is moved beside another."
    )
    parent_probability: Annotated[float, Tune(0.05, 0.6), formerly("climb")] = proportion(
        0.3, "The probability, at each level, of taking the parent instead."
    )
    swap_range: Annotated[float, formerly("swap_reach")] = length(1.5, SWAP_RANGE)
    swap_tries: int = Field(default=2, ge=1, le=64, description=SWAP_TRIES)
    move_range: Annotated[float, formerly("move_reach")] = length(0.7, "How far away a subtree may be moved.")
    early_rejection: Annotated[float, formerly("hope")] = weight(
        0.3, "A move is dropped early if its estimated cost is too high by this much."
    )


class AutoParameters(Parameters):
    penalty: PenaltyParameters = Field(default=PenaltyParameters(), description="For wirelength.")
    slicing: SlicingParameters = Field(default=SlicingParameters(), description="For the slicing rule.")
    area_tree: AreaTreeParameters = Field(default=AreaTreeParameters(), description="For an area term.")
    patience: int = Field(
        default=60, ge=1, description="With an area term: the runs without gain after which a method ends."
    )
