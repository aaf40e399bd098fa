"""The default: picks a method by the instance and its rules."""

from functools import partial

from solver.floorplan import bstar
from solver.floorplan.driver import best_of_threads, exercise
from solver.floorplan.parameters import AutoParameters
from solver.instances import Floorplan, FloorplanInstance
from solver.search import Search


def solve(instance: FloorplanInstance, parameters: AutoParameters, search: Search) -> Floorplan:
    if instance.slicing:
        return best_of_threads(instance, search, lambda problem, worker, budget: None)
    return best_of_threads(instance, search, partial(bstar.anneal, parameters.bstar))


def warm_up() -> None:
    exercise(solve, AutoParameters())
