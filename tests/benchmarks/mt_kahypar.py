"""Mt-KaHyPar's QUALITY preset on one thread, given the course's exact limits."""

import functools
import time

import numpy as np

from pdgrade._solver.model import Partition
from pdgrade._solver.partition.core.balance import two_way_limits


@functools.cache
def _library():
    import mtkahypar

    return mtkahypar, mtkahypar.initialize(1, False)


def run_peer(instance, seed):
    """A bisection and the seconds it took, without those for building the peer's hypergraph."""
    mtkahypar, initializer = _library()
    weight, capacity = two_way_limits(instance)
    assert np.array_equal(*weight), "the peer has one weight per cell"
    context = initializer.context_from_preset(mtkahypar.PresetType.QUALITY)
    context.set_partitioning_parameters(2, 0.03, mtkahypar.Objective.CUT)
    context.set_individual_target_block_weights(capacity.tolist())
    context.logging = False
    nets = [sorted(set(net.tolist())) for net in np.split(instance.nets.pins, instance.nets.start[1:-1])]
    graph = initializer.create_hypergraph(
        context, weight.shape[1], len(nets), nets, weight[0].tolist(), instance.nets.weights.tolist()
    )
    mtkahypar.set_seed(seed)
    began = time.perf_counter()
    result = graph.partition(context)
    seconds = time.perf_counter() - began
    return Partition(np.array(result.get_partition(), np.int64)), seconds
