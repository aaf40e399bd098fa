"""Turns an instance into a legal partition, given an algorithm that bisects hypergraphs."""

from collections.abc import Callable
from contextlib import suppress
from fractions import Fraction

import numpy as np

from pdgrade._solver.model import Ints, Nets, Partition, PartitionInstance, Shares
from pdgrade._solver.partition.core.balance import part_bounds, two_way_limits
from pdgrade._solver.partition.core.context import Context
from pdgrade._solver.partition.core.feasible import (
    feasible_bipartition,
    feasible_partition,
    infeasibility_error,
)
from pdgrade._solver.partition.core.hypergraph import Stopped, build, netlist_of
from pdgrade._solver.partition.kway import Bisector, KWayPartitioner
from pdgrade._solver.search import Search


def partition(
    instance: PartitionInstance, bisect: Bisector, search: Search, *, repeat: bool = True
) -> Partition:
    """Return a legal partition, or raise NoLegalSolution.

    Without `repeat`, more than two parts get one recursive bisection, whatever budget is left.
    """
    context = Context.of(search)
    if not instance.cell_names:
        part = np.zeros(0, np.int64)
    elif instance.parts == 2:
        part = _two_parts(instance, bisect, context)
    else:
        part = _many_parts(instance, bisect, context, repeat)
    search.mark_initial()
    return Partition(part)


def _two_parts(instance: PartitionInstance, bisect: Bisector, context: Context) -> Ints:
    weight, capacity = two_way_limits(instance)
    side = feasible_bipartition(weight, capacity)
    if side is None:
        raise infeasibility_error(instance.cell_names, weight, capacity)
    with suppress(Stopped):
        graph = build(
            netlist_of(instance.nets), np.arange(len(side), dtype=np.int32), weight, capacity, context.stop
        )
        if len(graph.net_weight) and not (result := bisect(graph, side, context)).violation:
            side = result.side
    return side.astype(np.int64)


def _many_parts(instance: PartitionInstance, bisect: Bisector, context: Context, repeat: bool) -> Ints:
    if not isinstance(instance.balance, Shares):
        raise ValueError(f"{type(instance.balance).__name__} balances two parts, not {instance.parts}")
    weight = instance.cell_weights[0].astype(np.int64)
    bounds = part_bounds(instance.balance, int(weight.sum()))
    packed = feasible_partition(weight, instance.parts, bounds)
    if packed is None:
        raise infeasibility_error(
            instance.cell_names, instance.cell_weights, np.full(instance.parts, bounds[1])
        )
    return KWayPartitioner(netlist_of(instance.nets), weight, instance.parts, bounds, bisect).solve(
        packed, context, repeat
    )


def call_every_kernel(solve: Callable[[PartitionInstance, Search], Partition]) -> None:
    """Solve a ring in two and in four parts, which calls every kernel with the only types it ever gets."""
    cells = 400
    ring = np.arange(cells)
    nets = Nets(
        2 * np.arange(cells + 1), np.column_stack([ring, np.roll(ring, 1)]).ravel(), np.ones_like(ring)
    )
    for parts in (2, 4):
        shares = Shares(Fraction(9, 10 * parts), Fraction(11, 10 * parts))
        instance = PartitionInstance([""] * cells, np.ones((parts, cells), np.int64), nets, shares)
        solve(instance, Search(effort=0))
