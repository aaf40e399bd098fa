"""From an instance to a legal partition, given an algorithm that bisects hypergraphs."""

from collections.abc import Callable
from contextlib import suppress
from fractions import Fraction

import numpy as np

from pdgrade._solver.model import Ints, Nets, Partition, PartitionInstance, Shares
from pdgrade._solver.partition.core.balance import part_bounds, two_way_limits
from pdgrade._solver.partition.core.context import Run
from pdgrade._solver.partition.core.feasible import no_packing, pack_many, pack_two
from pdgrade._solver.partition.core.hypergraph import Stopped, build, netlist_of
from pdgrade._solver.partition.kway import Bisector, Multiway
from pdgrade._solver.search import Search


def partition(
    instance: PartitionInstance, bisect: Bisector, search: Search, *, repeat: bool = True
) -> Partition:
    """Without `repeat`, more than two parts get one recursive bisection, whatever budget is left."""
    run = Run.of(search)
    if not instance.cell_names:
        part = np.zeros(0, np.int64)
    elif instance.parts == 2:
        part = _two_parts(instance, bisect, run)
    else:
        part = _many_parts(instance, bisect, run, repeat)
    search.mark_initial()
    return Partition(part)


def _two_parts(instance: PartitionInstance, bisect: Bisector, run: Run) -> Ints:
    weight, capacity = two_way_limits(instance)
    side = pack_two(weight, capacity)
    if side is None:
        raise no_packing(instance.cell_names, weight, capacity)
    with suppress(Stopped):
        graph = build(
            netlist_of(instance.nets), np.arange(len(side), dtype=np.int32), weight, capacity, run.stop
        )
        if len(graph.net_weight) and not (split := bisect(graph, side, run)).overload:
            side = split.side
    return side.astype(np.int64)


def _many_parts(instance: PartitionInstance, bisect: Bisector, run: Run, repeat: bool) -> Ints:
    if not isinstance(instance.balance, Shares):
        raise ValueError(f"{type(instance.balance).__name__} balances two parts, not {instance.parts}")
    weight = instance.cell_weights[0].astype(np.int64)
    bounds = part_bounds(instance.balance, int(weight.sum()))
    packed = pack_many(weight, instance.parts, bounds)
    if packed is None:
        raise no_packing(instance.cell_names, instance.cell_weights, np.full(instance.parts, bounds[1]))
    return Multiway(netlist_of(instance.nets), weight, instance.parts, bounds, bisect).solve(
        packed, run, repeat
    )


def exercise(solve: Callable[[PartitionInstance, Search], Partition]) -> None:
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
