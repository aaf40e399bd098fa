"""Mt-KaHyPar's QUALITY preset on one thread, given the course's exact upper limits."""

import functools
import time

import numpy as np

from pdgrade._solver.model import Partition
from pdgrade._solver.partition.core.balance import part_bounds, two_way_limits


@functools.cache
def _library():
    import mtkahypar

    return mtkahypar, mtkahypar.initialize(1, False)


def _limits(instance):
    if instance.parts == 2:
        weight, capacity = two_way_limits(instance)
        assert np.array_equal(*weight), "Mt-KaHyPar has one weight per cell"
        return weight[0], capacity.tolist()
    weight = instance.cell_weights[0]
    return weight, [part_bounds(instance.balance, int(weight.sum()))[1]] * instance.parts


def run_peer(instance, seed):
    """Return a partition and the CPU seconds it took, without those for building the hypergraph.

    Mt-KaHyPar has no lower bound on a part, so with more than two parts its result may be illegal.
    """
    mtkahypar, initializer = _library()
    weight, capacity = _limits(instance)
    context = initializer.context_from_preset(mtkahypar.PresetType.QUALITY)
    context.set_partitioning_parameters(instance.parts, 0.03, mtkahypar.Objective.CUT)
    context.set_individual_target_block_weights(capacity)
    context.logging = False
    nets = [sorted(set(net.tolist())) for net in np.split(instance.nets.pins, instance.nets.start[1:-1])]
    graph = initializer.create_hypergraph(
        context, len(weight), len(nets), nets, weight.tolist(), instance.nets.weights.tolist()
    )
    mtkahypar.set_seed(seed)
    began = time.process_time()
    result = graph.partition(context)
    seconds = time.process_time() - began
    return Partition(np.array(result.get_partition(), np.int64)), seconds
