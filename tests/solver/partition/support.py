"""Instances to solve, and slow recomputations to compare the solvers with."""

import importlib
import itertools
from fractions import Fraction

import numpy as np

from pdgrade._solver.model import Dies, DifferenceLimit, FractionBounds, Nets, PartitionInstance
from pdgrade._solver.partition.core.context import Context
from pdgrade._solver.partition.core.hypergraph import build, netlist_of
from pdgrade._solver.partition.fm.initial import first_bisection
from pdgrade._solver.registry import PARTITION
from pdgrade._solver.search import Search

TENTH = FractionBounds(Fraction(9, 20), Fraction(11, 20))


def instance_of(nets, weights, balance=TENTH, net_weights=None):
    """`weights` has a row per part."""
    weights = np.array(weights, np.int64)
    netlist = Nets(
        np.cumsum([0, *map(len, nets)]),
        np.array([cell for net in nets for cell in net], np.int64),
        np.array([1] * len(nets) if net_weights is None else net_weights, np.int64),
    )
    return PartitionInstance([f"c{cell}" for cell in range(weights.shape[1])], weights, netlist, balance)


def random_nets(cells, count, random):
    return [random.integers(cells, size=random.integers(1, 6)).tolist() for _ in range(count)]


def grid_nets(rows, columns):
    cell = np.arange(rows * columns).reshape(rows, columns)
    ends = [(cell[:, :-1], cell[:, 1:]), (cell[:-1], cell[1:])]
    return [pair for first, second in ends for pair in zip(first.ravel(), second.ravel(), strict=True)]


def random_instance(rule, cells, seed):
    """Weighted cells and nets, with zero weights, repeated pins and one-pin nets among them."""
    random = np.random.default_rng(seed)
    nets = random_nets(cells, cells * 3 // 2, random)
    weights = random.integers(0, 10, (2, cells))
    if rule == "gap":
        balance = DifferenceLimit(Fraction(1, 10))
    elif rule == "dies":
        balance = Dies(int(weights.sum()), 1, (Fraction(20), Fraction(30)))
    else:
        parts = {"two-way": 2, "three-way": 3, "four-way": 4}[rule]
        balance = FractionBounds(Fraction(8, 10 * parts), Fraction(12, 10 * parts))
        weights = [weights[0]] * parts
    return instance_of(nets, weights, balance, random.integers(0, 5, len(nets)))


def graph_of(instance, capacity):
    image = np.arange(len(instance.cell_names), dtype=np.int32)
    return build(netlist_of(instance.nets), image, instance.cell_weights, np.array(capacity), Search().stop)


def random_graph(cells, seed, parts=2):
    instance = random_instance("gap", cells, seed)
    if parts == 2:
        return graph_of(instance, instance.cell_weights.sum(axis=1) * 55 // 100)
    weight = instance.cell_weights[[0, 0]]
    even = int(weight[0].sum()) // parts
    return graph_of(instance, [even * 11 // 10] * parts)._replace(cell_weight=weight, min_load=even * 9 // 10)


def solve(algorithm, instance, search=None, **parameters):
    row = PARTITION[algorithm]
    module = importlib.import_module(row.module)
    return module.solve(instance, row.parameters(**parameters), search or Search(effort=1)).part


def cut_of(start, pins, weights, part):
    spans = zip(itertools.pairwise(start.tolist()), weights.tolist(), strict=True)
    pin_parts = np.asarray(part)[pins].tolist()
    return sum(weight for (begin, end), weight in spans if len(set(pin_parts[begin:end])) > 1)


def instance_cut(instance, part):
    return cut_of(instance.nets.start, instance.nets.pins, instance.nets.weights, part)


def graph_cut(graph, side):
    return cut_of(graph.net_start, graph.pins, graph.net_weight, side)


def loads_of(weights, part):
    return [int(row[np.asarray(part) == index].sum()) for index, row in enumerate(weights)]


def is_legal(instance, part):
    loads = loads_of(instance.cell_weights, part)
    if len(part) != len(instance.cell_names) or not set(np.unique(part)) <= set(range(instance.parts)):
        return False
    match instance.balance:
        case FractionBounds(low, high):
            return all(low * sum(loads) <= load <= high * sum(loads) for load in loads)
        case DifferenceLimit(limit):
            return abs(loads[0] - loads[1]) <= limit * sum(loads)
        case Dies(width, height, percent):
            return all(
                100 * load <= fraction * width * height for load, fraction in zip(loads, percent, strict=True)
            )


def brute_force(instance):
    """The least legal cut, or None."""
    every = itertools.product(range(instance.parts), repeat=len(instance.cell_names))
    return min((instance_cut(instance, part) for part in every if is_legal(instance, part)), default=None)


def new_context(seed=0):
    return Context.of(Search(seed, effort=100))


def random_side(graph, context):
    return first_bisection(graph, "random", context.random)


def slow_gains(graph, side):
    flips = np.eye(graph.cells, dtype=np.uint8)
    return [graph_cut(graph, side) - graph_cut(graph, side ^ flip) for flip in flips]


def random_parts(graph, context):
    return context.random.integers(graph.parts, size=graph.cells, dtype=np.uint8)


def slow_rank(graph, part):
    loads = np.array(loads_of([graph.cell_weight[min(own, 1)] for own in range(graph.parts)], part))
    excess = np.maximum(loads - graph.capacity, 0) + np.maximum(graph.min_load - loads, 0)
    return int(excess.sum()), graph_cut(graph, part)
