"""The default: picks a method by the instance's rules and objective."""

from functools import partial

from pdgrade._solver.floorplan import portfolio as area
from pdgrade._solver.floorplan.bstar import annealer as bstar
from pdgrade._solver.floorplan.driver import Method, best_of_threads
from pdgrade._solver.floorplan.parameters import AutoParameters
from pdgrade._solver.floorplan.penalty import annealer as penalty
from pdgrade._solver.floorplan.slicing import annealer as slicing
from pdgrade._solver.model import Floorplan, FloorplanInstance
from pdgrade._solver.search import Search


def solve(instance: FloorplanInstance, parameters: AutoParameters, search: Search) -> Floorplan:
    return best_of_threads(instance, search, method(instance, parameters))


def warm_up() -> None:
    for algorithm in (penalty, slicing, bstar):
        algorithm.warm_up()


def method(instance: FloorplanInstance, parameters: AutoParameters) -> Method:
    if instance.slicing:
        return slicing.method(parameters.slicing)
    if instance.alpha:
        return partial(area.race, parameters)
    return penalty.method(parameters.penalty)
