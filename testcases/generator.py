"""Seeded cases of a given size in every format."""

import math
from collections.abc import Sequence
from dataclasses import dataclass, replace
from fractions import Fraction
from pathlib import Path
from pkgutil import resolve_name

import numpy as np

from pdgrade._grader.common.errors import InputError
from pdgrade._grader.common.text import Text
from pdgrade._grader.common.writing import write_files
from pdgrade._grader.formats import Case, CaseOptions, find_format, load_case, preset_options
from pdgrade._grader.problems.base import exact, plain_number
from pdgrade._grader.problems.parsing.cursor import MAX_COUNT
from pdgrade._grader.problems.partition import (
    hmetis,
    ncu_partition,
    nthu_partition,
    nthu_partition_2023,
    ntu_partition,
)
from pdgrade._grader.problems.table import PROBLEMS, judge
from pdgrade._solver.model import (
    Balance,
    Dies,
    Floorplan,
    FloorplanInstance,
    Instance,
    Ints,
    PartitionInstance,
    SoftFloorplan,
)
from pdgrade._testcases.copies import shuffled
from pdgrade._testcases.floorplans import floorplan, planted_floorplan
from pdgrade._testcases.netlists import Kind, netlist
from pdgrade._testcases.soft_floorplans import soft_floorplan

MAX_CELLS = MAX_COUNT // 4
MAX_BLOCKS = 200_000
# NYCU's handout promises fewer than 500 blocks, nets and terminals.
_MAX_NYCU_COUNT = 499
# The first block and the first pad in the course's own cases. Students' readers rely on such names.
_FIRST_NAMES = {
    "nthu-floorplan": ("sb0", "p1"),
    "nthu-floorplan-2018": ("sb0", "p1"),
    "nthu-floorplan-2025": ("hb0", "p0"),
    "ntu-floorplan": ("bk1", "P1"),
    "nycu-floorplan": ("bk1", "P1"),
}


@dataclass(frozen=True)
class Recipe:
    size: int  # cells or blocks
    seed: int = 0
    kind: Kind = "circuit"
    nets: int | None = None
    rent: float = 0.6
    cut: int | None = None  # the nets between the halves of a planted netlist
    balance: float = 0.1  # the factor in the file, for NTU's and NYCU's partitioning
    dead_space: float = 0.15  # where the outline or the pads are in the file
    packed: bool = True


@dataclass(frozen=True)
class Generated:
    texts: list[str]
    case: Case
    known: Floorplan | SoftFloorplan | None  # the packing that the blocks were cut from

    @property
    def known_figures(self) -> dict[str, int | float]:
        """The wirelength, cost and area of the known solution, or nothing if there is none."""
        figures = judge(self.case.instance, self.known).figures if self.known else {}
        return {name: plain_number(value) for name, value in figures.items()}

    def files(self, stem: Path) -> dict[Path, str]:
        return dict(zip(case_paths(self.case.format.name, stem), self.texts, strict=True))

    def write(self, stem: Path) -> list[Path]:
        stem.parent.mkdir(parents=True, exist_ok=True)
        files = self.files(stem)
        write_files(files)
        return list(files)


def case_paths(format_name: str, stem: Path) -> list[Path]:
    suffixes = [Path(name).suffix for name in find_format(format_name).inputs]
    if stem.suffix in suffixes:
        stem = stem.with_suffix("")
    return [stem.with_name(stem.name + suffix) for suffix in suffixes]


def generate(name: str, recipe: Recipe, options: CaseOptions | None = None) -> Generated:
    """Return a case in a format or preset. The options only say how its files are read."""
    format = find_format(name)
    generator = resolve_name(PROBLEMS[format.problem].generator)
    instance, known = generator(format.name, recipe, np.random.default_rng(recipe.seed))
    texts = format.write_case(instance)
    given = format.example_options.given() | preset_options(name) | (options.given() if options else {})
    files = [Text(file, text.encode()) for file, text in zip(format.inputs, texts, strict=True)]
    return Generated(texts, Case(format, format.read_case(files, CaseOptions(**given))), known)


def generate_like(name: str, paths: Sequence[Path], seed: int) -> Generated:
    """Return a real case again, renamed and shuffled."""
    format = find_format(name)
    options = CaseOptions(**format.example_options.given() | preset_options(name))
    instance = shuffled(load_case(name, paths, options).instance, np.random.default_rng(seed))
    return Generated(format.write_case(instance), Case(format, instance), None)


def _check_size(recipe: Recipe, most: int) -> None:
    if not 2 <= recipe.size <= most or not (recipe.nets is None or 2 <= recipe.nets <= MAX_CELLS):
        raise InputError(f"the size must be from 2 to {most:,}, and the nets from 2 to {MAX_CELLS:,}")


def _require_packed(recipe: Recipe) -> None:
    if not recipe.packed:
        raise InputError("planted and soft floorplans are always cut from a packing; leave out --no-packed")


def soft_floorplan_case(
    _format_name: str, recipe: Recipe, rng: np.random.Generator
) -> tuple[Instance, SoftFloorplan]:
    _check_size(recipe, MAX_BLOCKS)
    _require_packed(recipe)
    nets = recipe.nets or 3 * recipe.size
    return soft_floorplan(recipe.size, nets, rng, ratio=recipe.dead_space, planted=recipe.kind == "planted")


def floorplan_case(
    format_name: str, recipe: Recipe, rng: np.random.Generator
) -> tuple[FloorplanInstance, Floorplan | None]:
    _check_size(recipe, MAX_BLOCKS)
    if recipe.kind == "planted":
        _require_packed(recipe)
    blocks = recipe.size
    nets = recipe.nets or 6 * recipe.size
    if format_name == "nycu-floorplan" and not recipe.nets and blocks <= _MAX_NYCU_COUNT:
        nets = min(nets, _MAX_NYCU_COUNT)
    instance, known = (
        planted_floorplan(blocks, nets, rng, ratio=recipe.dead_space)
        if recipe.kind == "planted"
        else floorplan(blocks, nets, rng, ratio=recipe.dead_space, packed=recipe.packed)
    )
    first_block, first_pad = _FIRST_NAMES[format_name]
    block_names = _names(first_block, blocks)
    pad_names = _names(first_pad, len(instance.pad_names))
    return replace(instance, block_names=block_names, pad_names=pad_names), known


def _names(first: str, count: int) -> list[str]:
    """Return names that count on from the first, such as hb0, hb1 and hb2."""
    return [f"{first[:-1]}{number}" for number in range(int(first[-1]), int(first[-1]) + count)]


def partition_case(format_name: str, recipe: Recipe, rng: np.random.Generator) -> tuple[Instance, None]:
    _check_size(recipe, MAX_CELLS)
    cells = recipe.size
    cut = math.isqrt(cells) if recipe.cut is None else recipe.cut
    nets = netlist(recipe.kind, cells, recipe.nets or cells * 5 // 4, rng, rent=recipe.rent, cut=cut)
    if format_name == "nthu-partition-2025-spring":
        nets = replace(nets, weights=rng.integers(1, 10, len(nets)))
    weights, balance = _weights_and_balance(format_name, recipe, rng)
    # From 2023 on, the course's names are upper case, and students' readers rely on the prefix.
    first = "C1" if find_format(format_name).inputs == ("case.txt",) else "c1"
    return PartitionInstance(_names(first, cells), weights, nets, balance), None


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
        "nthu-partition-2025-fall": (sizes, nthu_partition_2023.group_balance(2)),
        "hmetis": (unit, hmetis.balance(2, 2)),
    }
    return models[format_name]
