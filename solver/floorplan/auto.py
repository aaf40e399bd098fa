"""The default: picks a method by the instance's rules and objective."""

from functools import partial

from solver.floorplan import area, bstar, penalty, slicing
from solver.floorplan.driver import Method, best_of_threads
from solver.floorplan.parameters import AutoParameters
from solver.instances import Floorplan, FloorplanInstance
from solver.search import Search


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
