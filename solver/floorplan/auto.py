"""The default algorithm, which picks a method by the instance's rules and objective."""

from functools import partial

from pdgrade._solver.floorplan import portfolio
from pdgrade._solver.floorplan.bstar import annealer as bstar
from pdgrade._solver.floorplan.driver import Method, best_of_threads
from pdgrade._solver.floorplan.parameters import AutoParameters
from pdgrade._solver.floorplan.penalty import annealer as penalty
from pdgrade._solver.floorplan.slicing import annealer as slicing
from pdgrade._solver.model import Floorplan, FloorplanInstance
from pdgrade._solver.search import CompileStep, Search


def solve(instance: FloorplanInstance, parameters: AutoParameters, search: Search) -> Floorplan:
    return best_of_threads(instance, search, method(instance, parameters))


def compile_steps(instance: FloorplanInstance | None = None) -> list[CompileStep]:
    steps: list[CompileStep] = []
    if instance is None or not instance.slicing:
        steps += penalty.compile_steps()
    if instance is None or instance.slicing:
        steps += slicing.compile_steps()
    if instance is None or (instance.alpha and not instance.slicing):
        steps += bstar.compile_steps()
    return steps


def method(instance: FloorplanInstance, parameters: AutoParameters) -> Method:
    if instance.slicing:
        return slicing.method(parameters.slicing)
    if instance.alpha:
        return partial(portfolio.solve, parameters)
    return penalty.method(parameters.penalty)
