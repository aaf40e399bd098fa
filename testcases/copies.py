"""A case written again, renamed and shuffled. It is exactly as hard, but no stored answer fits it."""

from dataclasses import replace
from functools import singledispatch

import numpy as np

from pdgrade._grader.common.errors import InputError
from pdgrade._grader.common.text import Text
from pdgrade._grader.config.cases import LoadedCase
from pdgrade._grader.formats import Case
from pdgrade._solver.model import (
    FloorplanInstance,
    Instance,
    Ints,
    Nets,
    PartitionInstance,
    SoftFloorplanInstance,
)


def shuffled_case(case: LoadedCase, seed: int) -> LoadedCase:
    """Return what `generate --like` writes with this seed, under the case's own file names."""
    assert case.case
    format = case.case.format
    instance = shuffled(case.case.instance, np.random.default_rng(seed))
    written = zip(case.files.texts, format.write_case(instance), strict=True)
    texts = tuple(Text(old.name, new.encode()) for old, new in written)
    return replace(case, files=replace(case.files, texts=texts), case=Case(format, instance))


@singledispatch
def shuffled(instance: object, rng: np.random.Generator) -> Instance:
    """Return the same problem with its names dealt out anew, and its nets and their pins in another order.

    The names and their order stay, since students' readers rely on patterns such as c1, c2, c3.
    """
    raise InputError("cases of this format cannot be shuffled")


@shuffled.register
def _(instance: PartitionInstance, rng: np.random.Generator) -> PartitionInstance:
    order = rng.permutation(len(instance.cell_names))
    return replace(
        instance, cell_weights=instance.cell_weights[:, order], nets=_nets(instance.nets, order, rng)
    )


@shuffled.register
def _(instance: FloorplanInstance, rng: np.random.Generator) -> FloorplanInstance:
    blocks = rng.permutation(len(instance.block_names))
    pads = rng.permutation(len(instance.pad_names))
    return replace(
        instance,
        widths=instance.widths[blocks],
        heights=instance.heights[blocks],
        pad_x=instance.pad_x[pads],
        pad_y=instance.pad_y[pads],
        nets=_nets(instance.nets, np.concatenate([blocks, len(blocks) + pads]), rng),
    )


@shuffled.register
def _(instance: SoftFloorplanInstance, rng: np.random.Generator) -> SoftFloorplanInstance:
    soft = rng.permutation(len(instance.block_names))
    fixed = rng.permutation(len(instance.fixed_names))
    return replace(
        instance,
        areas=instance.areas[soft],
        fixed_x=instance.fixed_x[fixed],
        fixed_y=instance.fixed_y[fixed],
        fixed_widths=instance.fixed_widths[fixed],
        fixed_heights=instance.fixed_heights[fixed],
        nets=_nets(instance.nets, np.concatenate([soft, len(soft) + fixed]), rng),
    )


def _nets(nets: Nets, order: Ints, rng: np.random.Generator) -> Nets:
    """Shuffle nets whose pins are renumbered, so that the new item i is the old item order[i]."""
    net_order = rng.permutation(len(nets))
    sizes = np.diff(nets.start)
    new_net_of_pin = np.repeat(np.argsort(net_order), sizes)
    # A pin's repeats stay beside it, since the reader that NTU hands out drops only those.
    is_repeat = (np.diff(nets.pins, prepend=-1) == 0) & (np.diff(new_net_of_pin, prepend=-1) == 0)
    first_of_run = np.maximum.accumulate(np.where(is_repeat, 0, np.arange(len(nets.pins))))
    pin_order = np.lexsort((rng.random(len(nets.pins))[first_of_run], new_net_of_pin))
    return Nets(
        start=np.concatenate([[0], np.cumsum(sizes[net_order])]),
        pins=np.argsort(order)[nets.pins[pin_order]],
        weights=nets.weights[net_order],
    )
