"""Fiduccia-Mattheyses as the courses teach it."""

from functools import partial

from pdgrade._solver.model import Partition, PartitionInstance
from pdgrade._solver.partition.core.bisection import Split, rank
from pdgrade._solver.partition.driver import exercise, partition
from pdgrade._solver.partition.fm.restarts import FullPasses, after_prefix, best_of_starts
from pdgrade._solver.partition.parameters import FmParameters
from pdgrade._solver.search import Search


def solve(instance: PartitionInstance, parameters: FmParameters, search: Search) -> Partition:
    bisect = partial(best_of_starts, partial(_descend, parameters), parameters)
    return partition(instance, bisect, search, repeat=parameters.restarts)


def warm_up() -> None:
    exercise(lambda instance, search: solve(instance, FmParameters(), search))


def _descend(parameters: FmParameters, passes: FullPasses, current: Split) -> Split:
    run = passes.run
    idle = 0
    while idle <= parameters.extra_passes:
        previous, current = current, after_prefix(current, *passes.make(current))
        run.record(current.cut)
        if rank(current) < rank(previous):
            idle = 0
        else:
            idle += 1
            # The same order would only repeat the same pass.
            run.random.shuffle(passes.mover.seeds)
        if not run.left:
            break
    return current
