"""The Fiduccia-Mattheyses (FM) algorithm as the courses teach it.

Fiduccia and Mattheyses, "A Linear-Time Heuristic for Improving Network Partitions", DAC 1982.
"""

from functools import partial

from pdgrade._solver.model import Partition, PartitionInstance
from pdgrade._solver.partition.core.candidate import Candidate, rank
from pdgrade._solver.partition.driver import partition_by_bisection, rings
from pdgrade._solver.partition.fm.restarts import FullPasses, after_prefix, best_of_starts
from pdgrade._solver.partition.parameters import FmParameters
from pdgrade._solver.search import CompileStep, Search


def solve(instance: PartitionInstance, parameters: FmParameters, search: Search) -> Partition:
    bisect = partial(best_of_starts, partial(_descend, parameters), parameters)
    return partition_by_bisection(instance, search, bisect, repeat=parameters.restarts)


def compile_steps(instance: PartitionInstance | None = None) -> list[CompileStep]:
    return [partial(solve, ring, FmParameters(), Search(effort=0)) for ring in rings(instance)]


def _descend(parameters: FmParameters, passes: FullPasses, current: Candidate) -> Candidate:
    """Make passes until they stop improving, and return the result."""
    context = passes.context
    idle = 0
    while idle <= parameters.extra_passes:
        previous, current = current, after_prefix(current, *passes.make(current))
        context.record(current.cut)
        if rank(current) < rank(previous):
            idle = 0
        else:
            idle += 1
            # The same order would only repeat the same pass.
            context.random.shuffle(passes.workspace.seeds)
        if not context.left:
            break
    return current
