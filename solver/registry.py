"""Every algorithm, by problem and name. Importing this module loads no numba."""

from dataclasses import dataclass

from pdgrade._solver.floorplan import parameters as floorplan
from pdgrade._solver.parameters import Parameters
from pdgrade._solver.partition import parameters as partition
from pdgrade._solver.soft_floorplan import parameters as soft_floorplan


@dataclass(frozen=True)
class Algorithm:
    """An algorithm's name, module and parameters. The module is imported only when it runs, and defines:

    solve(instance, parameters, search) -> a legal solution, or raises NoLegalSolution
    compile_steps(instance=None) -> picklable functions, the slowest first, that between them load every
    kernel which solve can reach on this instance, or on any. They share few kernels, so that several
    processes can compile side by side.
    """

    name: str
    module: str
    parameters: type[Parameters]

    @property
    def problem(self) -> str:
        return self.module.removeprefix(f"{__package__}.").partition(".")[0]


def _table(problem: str, *rows: tuple[str, str, type[Parameters]]) -> dict[str, Algorithm]:
    return {name: Algorithm(name, f"{__package__}.{problem}.{module}", kind) for name, module, kind in rows}


PARTITION = _table(
    "partition",
    ("auto", "auto", partition.AutoParameters),
    ("multilevel", "multilevel.memetic", partition.MultilevelParameters),
    ("anneal", "annealing.annealer", partition.AnnealParameters),
    ("fm", "fm.classic", partition.FmParameters),
    ("fm-anneal", "fm.annealed", partition.FmAnnealParameters),
)
FLOORPLAN = _table(
    "floorplan",
    ("auto", "auto", floorplan.AutoParameters),
    ("penalty", "penalty.annealer", floorplan.PenaltyParameters),
    ("slicing", "slicing.annealer", floorplan.SlicingParameters),
    ("bstar", "bstar.annealer", floorplan.BStarParameters),
)
SOFT_FLOORPLAN = _table("soft_floorplan", ("auto", "driver", soft_floorplan.AutoParameters))
ALGORITHMS = {"partition": PARTITION, "floorplan": FLOORPLAN, "soft_floorplan": SOFT_FLOORPLAN}
MIN_RATIO = Algorithm("auto", f"{__package__}.floorplan.min_ratio", floorplan.AutoParameters)
