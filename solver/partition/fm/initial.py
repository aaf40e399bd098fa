"""The initial bipartitions that the courses' programs use."""

import numpy as np

from pdgrade._solver.model import Ints
from pdgrade._solver.partition.core.hypergraph import Hypergraph
from pdgrade._solver.partition.core.types import Parts
from pdgrade._solver.partition.parameters import Start


def first_bisection(graph: Hypergraph, start: Start, random: np.random.Generator) -> Parts:
    """Return about equal halves, chosen by the rule `start`. With uneven weights they may be illegal."""
    match start:
        case "random":
            return _halves(graph, random.permutation(graph.cells))
        case "index":
            return _halves(graph, np.arange(graph.cells))
        case "small-nets" | "large-nets":
            return _halves(graph, _by_nets(graph, rising=start == "small-nets"))
        case "pin-count" | "net-size-sum" | "largest-net":
            side = np.empty(graph.cells, np.uint8)
            side[np.argsort(-_dealing_key(graph, start), kind="stable")] = np.arange(graph.cells) % 2
            return side


def _halves(graph: Hypergraph, order: Ints) -> Parts:
    """Cut the order where both sides are equally full."""
    first, second = np.cumsum(graph.cell_weight[:, order], axis=1) / np.maximum(graph.capacity, 1)[:, None]
    side = np.empty(graph.cells, np.uint8)
    side[order] = first > second[-1] - second
    return side


def _by_nets(graph: Hypergraph, *, rising: bool) -> Ints:
    """Return the cells in the order of their first appearance in the nets sorted by size."""
    sizes = np.diff(graph.net_start)
    net_rank = np.argsort(np.argsort(sizes if rising else -sizes, kind="stable"))
    first_seen = np.full(graph.cells, len(sizes))
    np.minimum.at(first_seen, graph.pins, np.repeat(net_rank, sizes))
    return np.argsort(first_seen, kind="stable")


def _dealing_key(graph: Hypergraph, start: Start) -> Ints:
    sizes = np.diff(graph.net_start).astype(np.int64)
    key = np.zeros(graph.cells, np.int64)
    combine = np.maximum if start == "largest-net" else np.add
    combine.at(key, graph.pins, 1 if start == "pin-count" else np.repeat(sizes, sizes))
    return key
