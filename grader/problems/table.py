"""Every kind of problem, by name."""

from pdgrade._grader.problems import floorplan, partition, soft_floorplan
from pdgrade._grader.problems.base import Answer, Judgement, Problem
from pdgrade._solver.model import Instance, Solution

_ALL = (
    partition.PROBLEM,
    floorplan.PROBLEM,
    soft_floorplan.PROBLEM,
)
PROBLEMS = {problem.name: problem for problem in _ALL}


def problem_of(instance: Instance) -> Problem:
    return next(problem for problem in PROBLEMS.values() if isinstance(instance, problem.instance_type))


def judge(instance: Instance, solution: Solution) -> Judgement:
    """Apply the rules to a whole solution."""
    return problem_of(instance).judge(instance, Answer.whole(solution, len(instance.names)), ())
