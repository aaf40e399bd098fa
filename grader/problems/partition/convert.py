"""Any partitioning case as input for hMETIS."""

from dataclasses import replace
from fractions import Fraction

import numpy as np

from pdgrade._grader.problems.partition import hmetis
from pdgrade._solver.model import FractionBounds, Nets, PartitionInstance


def as_hmetis(instance: PartitionInstance) -> tuple[str, list[str]]:
    """Return the file, and notes on the balance rule, which it cannot hold. The cells keep their order."""
    notes = []
    if isinstance(instance.balance, FractionBounds):
        slack = 100 * (instance.balance.high - Fraction(1, instance.parts))
        notes.append(f"The case's balance rule is --ways {instance.parts} --imbalance {float(slack):g}.")
    else:
        notes.append("hMETIS has no rule like this case's; vertices weigh what they do in the first part.")
    return hmetis.write_case(replace(instance, nets=_without_repeats(instance.nets)))[0], notes


def _without_repeats(nets: Nets) -> Nets:
    """Drop repeated pins, since a vertex may appear only once in a hyperedge."""
    net_of_pin = np.repeat(np.arange(len(nets)), np.diff(nets.start))
    _, firsts = np.unique(net_of_pin * (nets.pins.max(initial=0) + 1) + nets.pins, return_index=True)
    kept = np.sort(firsts)
    return Nets(np.searchsorted(net_of_pin[kept], np.arange(len(nets) + 1)), nets.pins[kept], nets.weights)
