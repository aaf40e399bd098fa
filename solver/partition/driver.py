"""Turns an instance into a legal partition, given an algorithm that partitions hypergraphs."""

from collections.abc import Iterator
from contextlib import suppress
from fractions import Fraction
from functools import partial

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
from pdgrade._solver.partition.core.types import Parts
from pdgrade._solver.partition.kway import Optimiser, RecursiveBisection
from pdgrade._solver.search import CompileStep, Search


def partition(instance: PartitionInstance, search: Search, optimise: Optimiser) -> Partition:
    """Return a legal partition by an algorithm for any number of parts, or raise NoLegalSolution."""
    context = Context.of(search)
    weight, capacity, min_load = _constraint(instance)
    part = _feasible(instance, weight, capacity, min_load)
    is_searched = False
    with suppress(Stopped):
        graph = build(
            netlist_of(instance.nets), np.arange(len(part), dtype=np.int32), weight, capacity, context.stop
        )
        is_searched = not len(graph.net_weight)
        if (
            not is_searched
            and not (result := optimise(graph._replace(min_load=min_load), part, context)).violation
        ):
            part, is_searched = result.part, result.part is not part or not result.cut
    return _finish(part, search, is_searched)


def partition_by_bisection(
    instance: PartitionInstance, search: Search, bisect: Optimiser, *, repeat: bool
) -> Partition:
    """Return a legal partition by an algorithm for two parts, or raise NoLegalSolution.

    Without `repeat`, more than two parts get one recursive bisection, whatever budget is left.
    """
    if instance.parts == 2 or not instance.cell_names:
        return partition(instance, search, bisect)
    context = Context.of(search)
    weight, capacity, min_load = _constraint(instance)
    legal = _feasible(instance, weight, capacity, min_load).astype(np.int64)
    recursion = RecursiveBisection(
        netlist_of(instance.nets), weight[0], instance.parts, (min_load, int(capacity[0])), bisect
    )
    return _finish(recursion.solve(legal, context, repeat), search, is_searched=True)


def _constraint(instance: PartitionInstance) -> tuple[Ints, Ints, int]:
    """Return the instance's balance rule as a Hypergraph's cell_weight, capacity and min_load."""
    if instance.parts == 2:
        return *two_way_limits(instance), 0
    if not isinstance(instance.balance, FractionBounds):
        raise ValueError(f"{type(instance.balance).__name__} balances two parts, not {instance.parts}")
    weight = np.ascontiguousarray(instance.cell_weights[:2], np.int64)
    low, high = part_bounds(instance.balance, int(weight[0].sum()))
    return weight, np.full(instance.parts, high), low


def _feasible(instance: PartitionInstance, weight: Ints, capacity: Ints, min_load: int) -> Parts:
    if not instance.cell_names:
        return np.zeros(0, np.uint8)
    if instance.parts == 2:
        part: Parts | Ints | None = feasible_bipartition(weight, capacity)
    else:
        part = feasible_partition(weight[0], instance.parts, (min_load, int(capacity[0])))
    if part is None:
        raise infeasibility_error(
            instance.cell_names, weight if instance.parts == 2 else instance.cell_weights, capacity
        )
    return part.astype(np.uint8)


def _finish(part: Parts | Ints, search: Search, is_searched: bool) -> Partition:
    """Return the partition, with a warning if it does not come from a search that got somewhere."""
    if search.stopped and search.initial_done is None:
        search.warnings["unsearched"] = (
            "the search ended before its first result, so this partition is legal but not optimised"
        )
    elif not is_searched:
        search.warnings["unsearched"] = (
            "the search found nothing both legal and better than its start, which was chosen for balance "
            "alone; try a longer budget or a looser balance"
        )
    search.mark_initial()
    return Partition(part.astype(np.int64))


def rings(like: PartitionInstance | None) -> Iterator[PartitionInstance]:
    """Yield small rings, whose search needs the kernels that `like` does, or with None any instance."""
    cells = 40
    ring = np.arange(cells)
    pins = np.column_stack([ring, np.roll(ring, 1)]).ravel()
    nets = Nets(2 * np.arange(cells + 1), pins, np.ones_like(ring))
    for parts in (2,) if like and like.parts == 2 else (4, 2):
        fractions = FractionBounds(Fraction(8, 10 * parts), Fraction(12, 10 * parts))
        yield PartitionInstance([""] * cells, np.ones((parts, cells), np.int64), nets, fractions)


def on_rings(like: PartitionInstance | None, *steps: Optimiser) -> list[CompileStep]:
    """Return functions that each run one of these steps on a ring, and so load its kernels."""
    return [partial(partition, ring, Search(effort=0), step) for step in steps for ring in rings(like)]
