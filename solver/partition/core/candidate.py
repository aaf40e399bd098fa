"""A partition of a hypergraph with its cut and balance violation, for any number of parts."""

from typing import NamedTuple

import numpy as np

from pdgrade._solver.jit import hot
from pdgrade._solver.model import Ints
from pdgrade._solver.partition.core.hypergraph import Hypergraph, pins_of
from pdgrade._solver.partition.core.types import Flags, Parts


class Candidate(NamedTuple):
    """The part of each cell, the cut, and the balance violation: the load out of bounds, 0 if legal."""

    violation: int
    cut: int
    part: Parts


def rank(candidate: Candidate) -> tuple[int, int]:
    """Return the key that sorts candidates from best to worst: by balance violation, then by cut."""
    return candidate.violation, candidate.cut


def candidate_of(graph: Hypergraph, part: Parts, load: Ints, cut: int) -> Candidate:
    """Return the candidate for a partition whose loads and cut are known."""
    bounds = zip(load.tolist(), graph.capacity.tolist(), strict=True)
    violation = sum(max(amount - capacity, graph.min_load - amount, 0) for amount, capacity in bounds)
    return Candidate(violation, int(cut), part)


def evaluate(graph: Hypergraph, part: Parts) -> Candidate:
    """Return `part` with its cut and balance violation."""
    load = np.zeros(graph.parts, np.int64)
    _add_loads(graph.cell_weight, part, load)
    return candidate_of(graph, part, load, graph.net_weight.sum(where=cut_nets(graph, part)))


def cut_nets(graph: Hypergraph, part: Parts) -> Flags:
    """Return whether each net touches more than one part."""
    is_cut = np.empty(len(graph.net_weight), np.bool_)
    _mark_cut_nets(graph, part, is_cut)
    return is_cut


@hot
def _add_loads(cell_weight: Ints, part: Parts, load: Ints) -> None:
    for cell in range(len(part)):
        load[part[cell]] += cell_weight[min(part[cell], 1), cell]


@hot
def _mark_cut_nets(graph: Hypergraph, part: Parts, is_cut: Flags) -> None:
    for net in range(len(is_cut)):
        first, differences = part[graph.pins[graph.net_start[net]]], 0
        for pin in pins_of(graph, net):
            differences |= part[pin] ^ first
        is_cut[net] = differences != 0
