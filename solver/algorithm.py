"""What an algorithm is to the rest of pdgrade."""

from dataclasses import dataclass

from solver.parameters import Parameters


@dataclass(frozen=True)
class Algorithm:
    """A row of a problem's table. Its module is imported only when it runs, and defines:

    solve(instance, parameters, search) -> a legal solution, or raises NoLegalSolution
    warm_up() -> None, which compiles every kernel that solve can reach on any instance
    """

    name: str
    module: str
    parameters: type[Parameters]
