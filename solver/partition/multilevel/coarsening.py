"""One level of coarsening: each cell joins the neighbouring cluster that it is most strongly connected to.

This is the first-choice scheme of Karypis and Kumar, "Multilevel k-way Hypergraph Partitioning", DAC 1999.
"""

from typing import NamedTuple

import numpy as np

from pdgrade._solver.jit import Rng, hot, inlined, random_unit
from pdgrade._solver.model import Ints
from pdgrade._solver.partition.core.context import Context
from pdgrade._solver.partition.core.hypergraph import Hypergraph, contract, net_size, nets_of, pins_of
from pdgrade._solver.partition.core.types import NONE, Floats, Ids, Int32s, shuffle
from pdgrade._solver.partition.parameters import MultilevelParameters
from pdgrade._solver.search import StopFlag

# Cells are visited in shuffled blocks of neighbouring numbers, which keeps their nets in the cache.
BLOCK = 64
# A level that keeps more of its cells than this is not worth its time.
STALLED = 0.95
# No cluster outweighs its level's mean by more. So a macro stays alone, and can be cut off by its own nets.
MAX_OVER_MEAN = 4


class Level(NamedTuple):
    """A coarse hypergraph, and its relation to the finer one."""

    graph: Hypergraph
    cluster: Int32s  # The coarse cell of each fine cell.
    member: Ints  # One fine cell of each coarse cell.


class Limits(NamedTuple):
    """When clustering ends, and what a cluster may be."""

    clusters: int
    weight: float
    net_size: int
    size_penalty: float  # From 0 to 1: how much a heavy cluster's rating is discounted.


class Clusters(NamedTuple):
    """The clusters being formed. Each is known by its leader, one of its cells."""

    leader: Ids
    members: Int32s
    weight: Floats
    rating: Floats
    rated: Ids
    unmatched: Int32s  # Per net, and one for cells without nets: a cluster of cells that found no other.


def coarsen(
    graph: Hypergraph, group: Int32s, size_penalty: float, parameters: MultilevelParameters, context: Context
) -> Level:
    """Cluster the cells and contract the clusters. Only cells of the same group are merged."""
    cells, coarsest = graph.cells, parameters.coarsest_cells * graph.parts // 2
    weight = graph.cell_weight.sum(axis=0, dtype=np.float64)
    total = float(weight.sum())
    weight += total / cells * 1e-2 + 1e-9  # Ratings are divided by it, and cells may weigh nothing.
    wanted = max(int(cells / parameters.coarsening_ratio), coarsest)
    limits = Limits(
        wanted,
        float(weight.sum()) * min(2 / coarsest, MAX_OVER_MEAN / wanted),
        parameters.max_rated_net_size,
        size_penalty,
    )
    clusters = Clusters(
        np.arange(cells, dtype=np.uint32),
        np.ones(cells, np.int32),
        weight,
        np.zeros(cells),
        np.empty(cells + 1, np.uint32),
        np.full(len(graph.net_weight) + 1, NONE, np.int32),
    )
    cluster = np.empty(cells, np.int32)
    count = _cluster(
        graph, group, visiting_order(cells, context), limits, clusters, cluster, context.rng, context.stop
    )
    context.charge(40 * len(graph.pins), calls=2)
    leaders = np.flatnonzero(clusters.leader == np.arange(cells, dtype=np.uint32))
    return Level(contract(graph, cluster, count, context.stop), cluster, leaders)


def visiting_order(cells: int, context: Context) -> Ids:
    """Return the cells in a random order that keeps blocks of neighbouring numbers together."""
    order = np.empty(cells, np.uint32)
    _shuffle_blocks(np.arange(0, cells, BLOCK, dtype=np.uint32), order, context.rng)
    return order


@hot
def _shuffle_blocks(blocks: Ids, order: Ids, rng: Rng) -> None:
    shuffle(blocks, rng)
    filled = 0
    for first in blocks:
        size = min(BLOCK, len(order) - first)
        for offset in range(size):
            order[filled + offset] = first + offset
        shuffle(order[filled : filled + size], rng)
        filled += size


@hot
def _cluster(
    graph: Hypergraph,
    group: Int32s,
    order: Ids,
    limits: Limits,
    clusters: Clusters,
    cluster: Int32s,
    rng: Rng,
    stop: StopFlag,
) -> int:
    """Write each cell's cluster, numbered from 0, and return the number of clusters."""
    count = len(order)
    for cell in order:
        if count <= limits.clusters or stop[0]:
            break
        if clusters.members[cell] > 1:
            continue
        leader = _best_neighbour(graph, group, limits, clusters, cell, rng)
        if leader == NONE:
            leader = _isolated_partner(graph, group, limits, clusters, cell)
        if leader != NONE:
            clusters.leader[cell] = leader
            clusters.members[leader] += 1
            clusters.weight[leader] += clusters.weight[cell]
            count -= 1
    number = 0
    for index in range(len(cluster)):
        cluster[index] = number
        number += clusters.leader[index] == index
    for index in range(len(cluster)):
        cluster[index] = cluster[clusters.leader[index]]
    return count


@inlined
def _may_join(group: Int32s, limits: Limits, clusters: Clusters, cell: int, leader: int) -> bool:
    light = clusters.weight[cell] + clusters.weight[leader] <= limits.weight
    return bool(light & (group[cell] == group[leader]) & (leader != cell))


@inlined
def _best_neighbour(
    graph: Hypergraph, group: Int32s, limits: Limits, clusters: Clusters, cell: int, rng: Rng
) -> int:
    """Return the leader of the best cluster to join, or NONE.

    This is the heavy-edge rating: a net of p pins connects each pair of them by its weight over p - 1.
    """
    rated = 0
    for net in nets_of(graph, cell):
        size = net_size(graph, net)
        if size <= limits.net_size:
            connection = graph.net_weight[net] / (size - 1)
            for pin in pins_of(graph, net):
                leader = clusters.leader[pin]
                clusters.rated[rated] = leader
                rated += clusters.rating[leader] == 0
                clusters.rating[leader] += connection
    best, best_rating = NONE, 0.0
    own_weight = clusters.weight[cell]
    for leader in clusters.rated[:rated]:
        rating = clusters.rating[leader] / (own_weight + limits.size_penalty * clusters.weight[leader])
        clusters.rating[leader] = 0
        if rating * 1.1 > best_rating and _may_join(group, limits, clusters, cell, leader):
            rating *= 1 + 0.1 * random_unit(rng)
            if rating > best_rating:
                best, best_rating = leader, rating
    return best


@inlined
def _isolated_partner(graph: Hypergraph, group: Int32s, limits: Limits, clusters: Clusters, cell: int) -> int:
    """Return a cluster for a cell that has no rated net, or NONE.

    Such cells are gathered by their first net, or they would never coarsen.
    """
    nets = nets_of(graph, cell)
    for net in nets:
        if net_size(graph, net) <= limits.net_size:
            return NONE
    key = nets[0] if len(nets) else len(graph.net_weight)
    other = clusters.unmatched[key]
    if other != NONE and _may_join(group, limits, clusters, cell, other):
        return int(other)
    clusters.unmatched[key] = cell
    return NONE
