"""Seeded cases of a given size in every format."""

import math
from dataclasses import dataclass, replace
from fractions import Fraction
from pathlib import Path

import numpy as np

from pdgrade._grader.common.errors import InputError
from pdgrade._grader.common.text import Text
from pdgrade._grader.formats import (
    Case,
    CaseOptions,
    find_format,
    hmetis,
    ncu_partition,
    nthu_partition,
    ntu_partition,
)
from pdgrade._grader.formats import nthu_partition_2023 as nthu_dies
from pdgrade._grader.formats.base import exact
from pdgrade._grader.formats.parsing.cursor import MAX_COUNT
from pdgrade._grader.rules import judge, plain_number
from pdgrade._solver.model import Balance, Dies, Floorplan, Instance, Ints, PartitionInstance
from pdgrade._testcases.floorplans import floorplan, planted_floorplan
from pdgrade._testcases.netlists import Kind, netlist

MAX_CELLS = MAX_COUNT // 4
MAX_BLOCKS = 200_000


@dataclass(frozen=True)
class Recipe:
    size: int  # cells or blocks
    seed: int = 0
    kind: Kind = "circuit"
    nets: int | None = None
    rent: float = 0.6
    cut: int | None = None  # the nets between the halves of a planted netlist
    balance: float = 0.1  # ntu-partition's factor
    dead_space: float = 0.15  # where the outline or the pads are in the file
    packed: bool = True


@dataclass(frozen=True)
class Generated:
    texts: list[str]
    case: Case
    known: Floorplan | None  # the packing that the blocks were cut from

    @property
    def known_figures(self) -> dict[str, int | float]:
        """The wirelength, cost and area of the known solution, or nothing if there is none."""
        figures = judge(self.case.instance, self.known).figures if self.known else {}
        return {name: plain_number(value) for name, value in figures.items()}

    def write(self, stem: Path) -> list[Path]:
        stem.parent.mkdir(parents=True, exist_ok=True)
        paths = case_paths(self.case.format.name, stem)
        for path, text in zip(paths, self.texts, strict=True):
            path.write_text(text, encoding="utf-8")
        return paths


def case_paths(format_name: str, stem: Path) -> list[Path]:
    suffixes = [Path(name).suffix for name in find_format(format_name).inputs]
    if stem.suffix in suffixes:
        stem = stem.with_suffix("")
    return [stem.with_name(stem.name + suffix) for suffix in suffixes]


def generate(format_name: str, recipe: Recipe, options: CaseOptions | None = None) -> Generated:
    """The options only say how the returned case is read; the files do not depend on them."""
    format = find_format(format_name)
    most = MAX_CELLS if format.problem == "partition" else MAX_BLOCKS
    if not 2 <= recipe.size <= most or not (recipe.nets is None or 2 <= recipe.nets <= MAX_CELLS):
        raise InputError(f"the size must be from 2 to {most:,}, and the nets from 2 to {MAX_CELLS:,}")
    rng = np.random.default_rng(recipe.seed)
    instance: Instance
    known = None
    if format.problem == "partition":
        instance = _partition(format_name, recipe, rng)
    elif recipe.kind == "planted":
        nets = recipe.nets or 6 * recipe.size
        instance, known = planted_floorplan(recipe.size, nets, rng, ratio=recipe.dead_space)
    else:
        nets = recipe.nets or 6 * recipe.size
        instance, known = floorplan(recipe.size, nets, rng, ratio=recipe.dead_space, packed=recipe.packed)
    texts = format.write_case(instance)
    options = options or CaseOptions(**format.required)  # type: ignore[arg-type]
    files = [Text(name, text.encode()) for name, text in zip(format.inputs, texts, strict=True)]
    return Generated(texts, Case(format, format.read_case(files, options)), known)


def _partition(format_name: str, recipe: Recipe, rng: np.random.Generator) -> PartitionInstance:
    cells = recipe.size
    cut = math.isqrt(cells) if recipe.cut is None else recipe.cut
    nets = netlist(recipe.kind, cells, recipe.nets or cells * 5 // 4, rng, rent=recipe.rent, cut=cut)
    if format_name == "nthu-partition-2025-spring":
        nets = replace(nets, weights=rng.integers(1, 10, len(nets)))
    weights, balance = _weights_and_balance(format_name, recipe, rng)
    # From 2023 on, the course's names are upper case, and students' readers rely on the prefix.
    prefix = "C" if find_format(format_name).inputs == ("case.txt",) else "c"
    return PartitionInstance([f"{prefix}{cell + 1}" for cell in range(cells)], weights, nets, balance)


def _weights_and_balance(format_name: str, recipe: Recipe, rng: np.random.Generator) -> tuple[Ints, Balance]:
    unit = np.ones((2, recipe.size), np.int64)
    sizes = unit * rng.integers(1, 9, recipe.size)
    by_side = np.array([sizes[0] * 10, (sizes[0] + rng.integers(0, 3, recipe.size)) * 12])
    # Each die holds about 56% of the cells.
    side = math.ceil(math.sqrt(0.56 * by_side[1].sum() / 0.9))
    first_percent = min(math.ceil(56 * by_side[0].sum() / side**2), 100)
    dies = Dies(side, side, (Fraction(first_percent), Fraction(90)))
    factor = exact(recipe.balance)
    models: dict[str, tuple[Ints, Balance]] = {
        "ntu-partition": (unit, ntu_partition.balance(factor, 2)),
        "nycu-partition-2026": (np.ones((3, recipe.size), np.int64), ntu_partition.balance(factor, 3)),
        "ncu-partition": (unit, ncu_partition.BALANCE),
        "nthu-partition": (sizes, nthu_partition.BALANCE),
        "nthu-partition-2022": (by_side, nthu_partition.BALANCE_2022),
        "nthu-partition-2023": (by_side, dies),
        "nthu-partition-2025-spring": (by_side, dies),
        "nthu-partition-2025-fall": (sizes, nthu_dies.group_balance(2)),
        "hmetis": (unit, hmetis.balance(2, 2)),
    }
    return models[format_name]
