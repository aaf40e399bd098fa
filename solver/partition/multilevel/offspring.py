"""Makes children of a population's members, mostly on the small hypergraph of what they disagree about."""

from collections.abc import Callable, Sequence
from typing import NamedTuple

import numpy as np

from pdgrade._solver.partition.core.candidate import Candidate, rank
from pdgrade._solver.partition.core.context import Context
from pdgrade._solver.partition.core.hypergraph import Hypergraph, macros
from pdgrade._solver.partition.core.types import Parts
from pdgrade._solver.partition.kway import subgraph
from pdgrade._solver.partition.multilevel.operators import Operators
from pdgrade._solver.partition.multilevel.overlay import overlay
from pdgrade._solver.partition.multilevel.population import Population
from pdgrade._solver.partition.parameters import MultilevelParameters


class Step(NamedTuple):
    """A way to make a child: an operator, and the overlay of parents that it works on.

    The margin is the most nets beyond the parents' cuts that the overlay keeps, as a fraction of all nets.
    Without one a child is cheapest, but can only mix pieces of its parents' cuts. At 1 nothing is contracted.
    """

    operator: Callable[[Operators, Hypergraph, Sequence[Parts]], Candidate]
    parents: int
    margin: float


RECOMBINATION = (
    Step(Operators.recombine, 5, 0),
    Step(Operators.recombine, 2, 0.2),
    Step(Operators.recombine, 2, 1),
)
MUTATION = (
    Step(Operators.mutate, 5, 0),
    Step(Operators.anneal, 5, 0),
    Step(Operators.mutate, 3, 0.2),
    Step(Operators.mutate, 3, 1),
)
PERTURBATION = Step(Operators.perturb, 5, 0), Step(Operators.perturb, 1, 0.2), Step(Operators.perturb, 1, 1)
FLOW = Step(Operators.flow, 10, 0), Step(Operators.flow, 4, 0.02), Step(Operators.flow, 1, 1)
TRADE = Step(Operators.trade, 5, 0), Step(Operators.trade, 1, 0.2), Step(Operators.trade, 1, 1)
TRADE_FRACTION = 0.5  # Where there are macros, on top of the other fractions.
MIN_RECOMBINATION = 0.05
CYCLE_SECONDS_PER_PIN = 2e-7


class Offspring:
    """Takes the steps in turn, so that each gets its fraction of the time, and cheap ones run most often."""

    def __init__(self, operators: Operators, graph: Hypergraph) -> None:
        self.operators = operators
        # An overlay keeps these too, or it could move a macro only with all that surrounds it.
        self.macro_nets = np.logical_or.reduceat(macros(graph)[graph.pins], graph.net_start[:-1])
        self.fraction = _time_fractions(operators.parameters, bool(self.macro_nets.any()))
        # Each step is charged in advance for one use, so that a short search is not spent on costly ones.
        self.seconds = {step: step.margin * CYCLE_SECONDS_PER_PIN * len(graph.pins) for step in self.fraction}

    def next_child(self, population: Population) -> Candidate:
        """Return a child by the step that is furthest behind its fraction of the time."""
        budget = self.operators.context.budget
        step = min(self.seconds, key=lambda step: self.seconds[step] / self.fraction[step])
        began = budget.seconds_used
        child = self.child(population, step)
        self.seconds[step] += budget.seconds_used - began
        return child

    def child(self, population: Population, step: Step) -> Candidate:
        """Return a child of some members, made by this step."""
        graph, operators, context = population.graph, self.operators, self.operators.context
        parents = population.select(step.parents)
        if step.margin == 1:
            return self._apply(step, graph, [parent.candidate.part for parent in parents])
        disputed = np.logical_or.reduce([parent.cut_nets for parent in parents]) | self.macro_nets
        level = overlay(graph, disputed, int(step.margin * context.random.random() * len(disputed)), context)
        if not len(level.graph.net_weight):
            return parents[0].candidate
        coarse = self._apply(step, level.graph, [parent.candidate.part[level.member] for parent in parents])
        if rank(coarse) == rank(
            parents[0].candidate
        ):  # Most likely the parent again, which FM cannot improve.
            return coarse._replace(part=coarse.part[level.cluster])
        return operators.cycle().uncoarsen(graph, [level], coarse)

    def _apply(self, step: Step, graph: Hypergraph, parents: list[Parts]) -> Candidate:
        """Apply the step's operator. Most work on only one pair of the first parent's parts."""
        operators, context = self.operators, self.operators.context
        if graph.parts == 2 or step.operator in (Operators.recombine, Operators.perturb):
            return step.operator(operators, graph, parents)
        part, pair = parents[0].copy(), _adjacent_parts(graph, parents[0], context)
        cells = np.flatnonzero((part == pair[0]) | (part == pair[1]))
        bounds = graph.min_load, int(graph.capacity[0])
        halves = subgraph(graph.netlist, graph.cell_weight[0], cells, (1, 1), bounds, context)
        if len(halves.net_weight):
            sides = (part[cells] == pair[1]).astype(np.uint8)
            part[cells] = pair[
                step.operator(operators, halves, [sides, *(other[cells] for other in parents[1:])]).part
            ]
        return operators.cycle().refine(graph, part)


def _adjacent_parts(graph: Hypergraph, part: Parts, context: Context) -> Parts:
    """Return two parts that a random cut net joins."""
    is_change = np.diff(part[graph.pins]) != 0
    is_change[graph.net_start[1:-1] - 1] = False
    if not is_change.any():
        return np.array([0, 1], np.uint8)
    index = context.random.choice(np.flatnonzero(is_change))
    return part[graph.pins[index : index + 2]]


def _time_fractions(parameters: MultilevelParameters, has_macros: bool) -> dict[Step, float]:
    kinds: dict[tuple[Step, ...], float] = {
        FLOW: parameters.flow_time_fraction,
        MUTATION: parameters.mutation_time_fraction,
        PERTURBATION: parameters.perturbation_time_fraction,
    }
    kinds[RECOMBINATION] = max(1 - sum(kinds.values()), MIN_RECOMBINATION)
    kinds[TRADE] = TRADE_FRACTION if has_macros else 0
    return {step: fraction / len(kind) for kind, fraction in kinds.items() for step in kind if fraction}
