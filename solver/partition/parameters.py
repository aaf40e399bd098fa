"""The parameters of the partitioning algorithms. Imports no numba."""

from typing import Annotated, Literal

from pydantic import Field

from pdgrade._solver.parameters import Parameters, Tune, formerly

Start = Literal["random", "index", "small-nets", "large-nets", "pin-count", "net-size-sum", "largest-net"]


class PassParameters(Parameters):
    """What `fm` and `fm-anneal` have in common."""

    ties: Annotated[Literal["lifo", "fifo", "random"], Tune()] = Field(
        default="lifo",
        description="Where a cell enters its gain bucket: the front, the back, or either at random.",
    )
    side: Literal["best", "first", "second"] = Field(
        default="best",
        description="Move the best cell of both sides, or from this side whenever balance allows.",
    )
    start: Start = Field(
        default="random",
        description="Halves of a random order, of the index order, or of the nets from small or from large; "
        "or cells dealt alternately after sorting by pin count, sum of net sizes or largest net.",
    )
    restarts: bool = Field(default=True, description="Start again from random halves until the budget ends.")
    max_stagnant_restarts: Annotated[int, formerly("fruitless_restarts")] = Field(
        default=5000, ge=1, description="End early after this many restarts in a row without a better cut."
    )


class FmParameters(PassParameters):
    extra_passes: int = Field(default=0, ge=0, description="Passes to try after one that gains nothing.")


class FmAnnealParameters(PassParameters):
    start_temperature: Annotated[float, Tune(0.1, 1000, log=True)] = Field(
        default=10.0, gt=0, description="The first temperature, in mean absolute gains of the start."
    )
    end_temperature: Annotated[float, Tune(0.001, 10, log=True)] = Field(
        default=0.01, gt=0, description="Below this temperature every pass keeps its best prefix."
    )
    cooling: Annotated[float, Tune(0.5, 0.99)] = Field(
        default=0.7, gt=0, lt=1, description="What each pass multiplies the temperature by."
    )
    gain_weight: Annotated[float, Tune(0.01, 1, log=True)] = Field(
        default=0.9, ge=0, description="The cost of each unit of gain that a random prefix loses."
    )
    imbalance_weight: Annotated[float, Tune(0, 1)] = Field(
        default=0.1,
        ge=0,
        description="The cost of each mean cell weight of imbalance that a random prefix adds.",
    )


class MultilevelParameters(Parameters):
    retired = ("flow_margin",)

    coarsest_cells: int = Field(
        default=80,
        ge=2,
        description="Coarsening ends at this many clusters for two parts, and in proportion for more.",
    )
    coarsening_ratio: Annotated[float, Tune(1.5, 4), formerly("shrink")] = Field(
        default=3.0, ge=1.2, description="The most that one level divides the number of cells by."
    )
    max_rated_net_size: Annotated[int, formerly("largest_rated_net")] = Field(
        default=50,
        ge=2,
        le=10**9,
        description="Larger nets do not attract cells to a cluster or a community.",
    )
    resolution: Annotated[float, Tune(0.5, 30, log=True)] = Field(
        default=4.0, gt=0, le=1e6, description="Louvain's resolution: higher makes smaller communities."
    )
    community_rounds: int = Field(
        default=3, ge=0, le=100, description="Louvain's rounds of moves on each level."
    )
    starts: Annotated[int, Tune(1, 30, log=True)] = Field(
        default=5, ge=1, le=1000, description="Bisections tried on each coarsest netlist."
    )
    branch_ratio: Annotated[float, Tune(3, 100, log=True), formerly("branch_shrink")] = Field(
        default=4.0,
        ge=2,
        description="Coarsen two ways, and keep the better, each time pins fall by this factor.",
    )
    patience: Annotated[int, Tune(50, 1000, log=True)] = Field(
        default=200, ge=1, le=10**9, description="Moves without a better cut that end a pass."
    )
    flow_region: Annotated[float, Tune(0.1, 0.9), formerly("corridor")] = Field(
        default=0.5, gt=0, lt=1, description="The most of each part's weight that a flow may move."
    )
    flow_time_fraction: Annotated[float, Tune(0, 0.6), formerly("flow_share")] = Field(
        default=0.3, ge=0, le=1, description="The fraction of the children's time that goes to flows."
    )
    shared_cells: Annotated[int, Tune(500, 10_000, log=True)] = Field(
        default=3500,
        ge=2,
        description="Three new partitions share their coarsening down to this many clusters.",
    )
    annealing_sweeps: Annotated[int, Tune(50, 1000, log=True)] = Field(
        default=200, ge=1, le=10**6, description="The length of an annealing run on a coarse hypergraph."
    )
    max_stagnant_generations: Annotated[float, Tune(1, 16, log=True)] = Field(
        default=4.0,
        gt=0,
        le=1e6,
        description="Start a new population after this many generations without a better cut.",
    )
    population: Annotated[int, Tune(4, 100, log=True)] = Field(
        default=24, ge=2, description="The most partitions that a thread keeps for recombination."
    )
    initial_fraction: Annotated[float, Tune(0.1, 0.8), formerly("seeding")] = Field(
        default=0.5, gt=0, le=1, description="The most of the budget that goes to filling a population."
    )
    mutation_time_fraction: Annotated[float, Tune(0, 0.6), formerly("mutation")] = Field(
        default=0.3,
        ge=0,
        le=1,
        description="The fraction that goes to partitioning the parents' clusters anew.",
    )
    perturbation_time_fraction: Annotated[float, Tune(0, 0.6), formerly("shaking")] = Field(
        default=0.2,
        ge=0,
        le=1,
        description="The fraction that goes to refining on a perturbed netlist. Recombination gets the rest.",
    )
    weight_perturbation: Annotated[float, Tune(0.1, 5, log=True), formerly("distortion")] = Field(
        default=2.0,
        ge=0,
        le=10,
        description="The most that a perturbation adds to a cut net, as a multiple of its weight.",
    )
    capacity_perturbation: Annotated[float, Tune(0, 0.1), formerly("stretch")] = Field(
        default=0.03,
        ge=0,
        le=1,
        description="The most that a perturbation changes a part's capacity by, as a fraction.",
    )
    variation: Annotated[float, Tune(1, 8, log=True), formerly("variety")] = Field(
        default=4.0,
        ge=1,
        le=1000,
        description="The factor by which cycles vary `coarsest_cells` and `resolution`.",
    )
    max_stagnant_populations: Annotated[float, formerly("fruitless_populations")] = Field(
        default=4.0,
        ge=0,
        le=1e9,
        description="End early after this many populations in a row without a better cut, per 1,000 cells.",
    )


class AnnealParameters(Parameters):
    start_temperature: Annotated[float, Tune(0.2, 1)] = Field(
        default=0.45, gt=0, le=1e6, description="The first temperature, in typical gains of a move."
    )
    end_temperature: Annotated[float, Tune(0.02, 0.2)] = Field(
        default=0.07, gt=0, le=1e6, description="The last temperature, in typical gains of a move."
    )
    cooling_exponent: Annotated[float, Tune(0.5, 2.5, log=True), formerly("curve")] = Field(
        default=1.0, gt=0, description="1 cools linearly; more spends longer near the last temperature."
    )
    balance_penalty: Annotated[float, Tune(5, 500, log=True), formerly("stiffness")] = Field(
        default=40.0,
        ge=1e-3,
        le=1e6,
        description="What a typical cell pays to join a full side: this times the excess as a fraction.",
    )
    sweeps_per_cell: float = Field(
        default=20.0, gt=0, le=1e9, description="The longest run, in sweeps for each cell of the netlist."
    )
    max_stagnant_runs: Annotated[int, formerly("fruitless_runs")] = Field(
        default=40, ge=0, description="End early after this many runs in a row without a better cut."
    )


class AutoParameters(Parameters):
    annealing_threshold: Annotated[float, formerly("clear_structure")] = Field(
        default=0.05,
        ge=0,
        le=1,
        description="Annealing is tried only if a multilevel cycle cuts over this fraction of the nets.",
    )
    race_fraction: Annotated[float, formerly("race")] = Field(
        default=0.05,
        gt=0,
        le=0.5,
        description="The fraction of the budget that each method gets for the race.",
    )
    multilevel: MultilevelParameters = Field(
        default=MultilevelParameters(), description="The parameters of `multilevel`."
    )
    anneal: AnnealParameters = Field(default=AnnealParameters(), description="The parameters of `anneal`.")
