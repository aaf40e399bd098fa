"""Random netlists of three kinds. Every cell is on a net, and no net repeats a pin."""

from typing import Literal

import numpy as np

from pdgrade._solver.model import Ints, Nets

Kind = Literal["circuit", "uniform", "planted"]


def netlist(
    kind: Kind, cells: int, nets: int, rng: np.random.Generator, *, rent: float = 0.6, cut: int = 0
) -> Nets:
    """`circuit` follows Rent's rule with that exponent. In `planted`, `cut` nets join two equal halves.

    The cells are numbered at random, so their order says nothing about the structure.
    """
    # Dealing the drivers out in turn covers every cell; with too few nets the rest join in below.
    drivers = np.arange(nets) * cells // nets
    sizes = net_sizes(nets, 4 if kind == "uniform" else 40, rng)
    net = np.repeat(np.arange(nets), sizes - 1)
    if kind == "circuit":
        sinks = _rent_sinks(drivers[net], cells, rent, rng)
    elif kind == "uniform":
        sinks = (drivers[net] + rng.integers(1, cells, len(net))) % cells
    else:
        crosses = np.isin(net, rng.choice(nets, min(cut, nets), replace=False))
        upper = (drivers[net] >= cells // 2) ^ crosses
        sinks = np.where(
            upper, rng.integers(cells // 2, cells, len(net)), rng.integers(0, cells // 2, len(net))
        )
    left_out = np.setdiff1d(np.arange(cells), np.append(drivers, sinks))
    hosts = np.searchsorted(drivers, left_out, side="right") - 1
    if kind == "planted":
        strays = (left_out >= cells // 2) & (drivers[hosts] < cells // 2)
        hosts = np.minimum(hosts + strays, nets - 1)
    pins = rng.permutation(cells)[np.concatenate([drivers, sinks, left_out])]
    return nets_from_pairs(rng.permutation(nets)[np.concatenate([np.arange(nets), net, hosts])], pins)


def net_sizes(nets: int, largest: int, rng: np.random.Generator) -> Ints:
    """Return each net's number of pins. As in real circuits, over half have two."""
    return np.minimum(1 + rng.geometric(0.55, nets), largest)


def nets_from_pairs(net: Ints, pin: Ints) -> Nets:
    span = int(pin.max()) + 1
    net, pin = np.divmod(np.unique(net * span + pin), span)
    sizes = np.bincount(net)
    return Nets(np.append(0, np.cumsum(sizes)), pin, np.ones(len(sizes), np.int64))


def _rent_sinks(drivers: Ints, cells: int, rent: float, rng: np.random.Generator) -> Ints:
    """The cells are the leaves of a binary tree, and a wire climbs past each level with a fixed chance.

    With the chance 2^(rent - 1), a subtree of g cells has about g^rent wires that leave it.
    """
    levels = max(cells - 1, 1).bit_length()
    level = np.minimum(rng.geometric(1 - 2 ** (rent - 1), len(drivers)), levels) - 1
    sinks = (drivers ^ (1 << level)) ^ rng.integers(0, 1 << level)
    nearby: Ints = np.maximum(drivers - 1 - rng.integers(0, 1 << level), 0)
    return np.where(sinks < cells, sinks, nearby).astype(np.int64)
