"""Turns an instance into a legal partition, given an algorithm that bisects hypergraphs."""

from collections.abc import Callable
from contextlib import suppress
from fractions import Fraction

import numpy as np

from pdgrade._solver.model import FractionBounds, Ints, Nets, Partition, PartitionInstance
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
    if search.stopped and search.initial_done is None:
        search.warnings["unsearched"] = (
            "the search ended before its first result, so this partition is legal but not optimised"
        )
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
    if not isinstance(instance.balance, FractionBounds):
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


def call_every_kernel(
    solve: Callable[[PartitionInstance, Search], Partition], like: PartitionInstance | None
) -> None:
    """Solve a small ring, which loads the kernels that `like` needs, or with None those of any instance."""
    cells = 400
    ring = np.arange(cells)
    nets = Nets(
        2 * np.arange(cells + 1), np.column_stack([ring, np.roll(ring, 1)]).ravel(), np.ones_like(ring)
    )
    for parts in (2,) if like and like.parts == 2 else (2, 4):
        fractions = FractionBounds(Fraction(9, 10 * parts), Fraction(11, 10 * parts))
        instance = PartitionInstance([""] * cells, np.ones((parts, cells), np.int64), nets, fractions)
        solve(instance, Search(effort=0))
