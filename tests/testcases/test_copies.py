"""generate --like: the same problem under other names."""

from collections import Counter
from itertools import pairwise

import numpy as np
import pytest

from pdgrade._grader.common.errors import InputError
from pdgrade._grader.formats import FORMATS, load_case
from pdgrade._solver.model import FloorplanInstance, PartitionInstance
from pdgrade._testcases.generator import Recipe, case_paths, generate
from tests.support.corpus import read_records
from tests.support.course import invoke


def colours(instance):
    """What each pin is, apart from its name."""
    if isinstance(instance, PartitionInstance):
        return list(map(tuple, instance.cell_weights.T))
    if isinstance(instance, FloorplanInstance):
        pads = zip(instance.pad_x, instance.pad_y, strict=True)
        return [*zip(instance.widths, instance.heights, strict=True), *(("pad", *pad) for pad in pads)]
    fixed = (instance.fixed_x, instance.fixed_y, instance.fixed_widths, instance.fixed_heights)
    return [*instance.areas, *zip(*fixed, strict=True)]


def structure(instance):
    """What no renaming changes: each pin's colour, refined three times by those of its nets."""
    nets = [instance.nets.pins[start:end].tolist() for start, end in pairwise(instance.nets.start)]
    labels = list(map(hash, colours(instance)))
    for _ in range(3):
        around = [[] for _ in labels]
        for pins, weight in zip(nets, instance.nets.weights, strict=True):
            net = hash((weight, *sorted(labels[pin] for pin in pins)))
            for pin in pins:
                around[pin].append(net)
        labels = [hash((label, *sorted(own))) for label, own in zip(labels, around, strict=True)]
    rules = [getattr(instance, name, None) for name in ("balance", "outline", "alpha", "parts", "slicing")]
    return Counter(labels), rules, sorted(instance.names)


def copied(name, paths, stem, seed=1):
    invoke("generate", name, stem, "--seed", seed, *(word for path in paths for word in ("--like", path)))
    return case_paths(name, stem)


def assert_alike(name, paths, folder):
    options = FORMATS[name].example_options
    original, copy = (
        load_case(name, each, options).instance for each in (paths, copied(name, paths, folder / "copy"))
    )
    assert structure(copy) == structure(original)
    assert not np.array_equal(*(each.nets.pins for each in (original, copy)))


@pytest.mark.parametrize("name", FORMATS)
def test_every_format(name, tmp_path):
    assert_alike(name, generate(name, Recipe(60)).write(tmp_path / "case"), tmp_path)


def test_the_courses_own_cases(corpus, tmp_path):
    rows = read_records(corpus) + read_records(corpus, "records-editions.tsv")
    smallest = {
        row["format"]: row["inputs"] for row in sorted(rows, key=lambda row: -row["inputs"][0].stat().st_size)
    }
    assert len(smallest) > 8
    for name, paths in smallest.items():
        assert_alike(name, paths, tmp_path / name)


def test_the_seed_decides(tmp_path):
    paths = generate("hmetis", Recipe(60)).write(tmp_path / "case")
    first, again, other = (
        copied("hmetis", paths, tmp_path / stem, seed)[0].read_text()
        for stem, seed in (("a", 1), ("b", 1), ("c", 2))
    )
    assert first == again != other


@pytest.mark.parametrize(
    ("stem", "more", "cause"), [("case", "--force", "also an input"), ("new", "--size=9", "only --seed")]
)
def test_what_is_refused(tmp_path, stem, more, cause):
    (path,) = generate("hmetis", Recipe(60)).write(tmp_path / "case")
    with pytest.raises(InputError, match=cause):
        invoke("generate", "hmetis", tmp_path / stem, "--like", path, more)
