"""The figures that students usually compute in place of the cut."""

from collections.abc import Iterator

import numpy as np

from pdgrade._grader.problems.partition.rules import cut_nets
from pdgrade._solver.model import Partition, PartitionInstance


def usual_mistakes(instance: PartitionInstance, partition: Partition) -> Iterator[tuple[str, int, str]]:
    """Yield the name of a figure, a wrong value for it, and how that comes about."""
    nets = instance.nets
    sizes = np.diff(nets.start)
    is_cut = cut_nets(instance, partition.part)
    cut = int(nets.weights[is_cut].sum())
    net_of_pin = np.repeat(np.arange(len(nets)), sizes)
    pairs, counts = np.unique(net_of_pin * instance.parts + partition.part[nets.pins], return_counts=True)
    net_of_pair = pairs // instance.parts
    parts_touched = np.bincount(net_of_pair, minlength=len(nets))
    same_side = np.bincount(net_of_pair, counts**2, len(nets)).astype(np.int64)
    yield "cut", int(is_cut.sum()), "the number of cut nets, without their weights"
    yield "cut", int(sizes[is_cut].sum()), "the number of pins on the cut nets; count each net once"
    yield "cut", 2 * cut, "twice the cut; count each net once, and not from each side"
    yield (
        "cut",
        int(nets.weights @ (parts_touched - 1)),
        "what a net in k parts gives if it counts k - 1 times",
    )
    yield (
        "cut",
        int(nets.weights[is_cut] @ parts_touched[is_cut]),
        "what a net in k parts gives if it counts k times",
    )
    yield (
        "cut",
        int((sizes**2 - same_side).sum() // 2),
        "the number of pairs of pins apart; count each net once",
    )
    yield "cut", int(nets.weights.sum()) - cut, "what the nets that are not cut give"
