"""Cases and solutions as arrays, which must be judged as their files are."""

from dataclasses import replace

import numpy as np
import pytest

import pdgrade
from pdgrade._testcases.copies import shuffled
from pdgrade._testcases.generator import Recipe, generate
from tests.support.course import PATH_CASE, SOLUTIONS, write_files

PATH = [[0, 1], [1, 2], [2, 3]]


def test_a_case_that_was_read_keeps_its_format(tmp_path):
    write_files(tmp_path, {"case": PATH_CASE, "out": SOLUTIONS[2]})
    case = pdgrade.read("ntu-partition", tmp_path / "case")
    assert pdgrade.check(case, tmp_path / "out").objective == 2
    assert pdgrade.check("ntu-partition", tmp_path / "case", [0, 1, 0, 1]).objective == 3
    assert pdgrade.solve(case, tmp_path / "best", effort=1).objective == 1
    assert (tmp_path / "best").read_text().startswith("Cutsize = 1")


@pytest.mark.parametrize(
    ("format", "options"), [("nthu-floorplan", {"ratio": 0.5}), ("nthu-floorplan-2023", {})]
)
def test_a_solutions_arrays_are_judged_as_its_file(tmp_path, format, options):
    generate(format, Recipe(10, seed=1, dead_space=0.5)).write(tmp_path / "f")
    solved = pdgrade.solve(case := pdgrade.read(format, sorted(tmp_path.glob("f.*")), **options), effort=1)
    checked = pdgrade.check(case, solved.solution)
    assert checked.legal and checked.figures == solved.figures
    assert not pdgrade.check(case, vars(solved.solution) | {"x": [0] * len(case.names)}).legal


def test_a_partitioning_case_from_arrays():
    case = pdgrade.partition_case([1, 1, 1, 3], PATH, net_weights=[1, 1, 5], imbalance=0)
    assert pdgrade.solve(case, effort=1).objective == 5
    assert not pdgrade.check(case, np.array([0, 0, 1, 1])).legal


def test_a_floorplanning_case_from_arrays():
    case = pdgrade.floorplan_case([2, 2], [2, 4], [[0, 1], [1, 2]], (4, 4), pad_x=[3], pad_y=[0])
    assert pdgrade.check(case, ([0, 2], [0, 0], [0, 0])).objective == 3 + 2
    assert pdgrade.solve(case, effort=1).legal


@pytest.mark.parametrize(
    ("part", "code"),
    [
        ([0, 1], "wrong-count"),
        ([0, 0, 1, 2], "bad-number"),
        ([0, 0.5, 1, 1], "bad-number"),
        (["a"], "bad-number"),
    ],
)
def test_bad_arrays_are_an_illegal_solution(part, code):
    result = pdgrade.check(pdgrade.partition_case(4, PATH), part)
    assert not result.legal and result.faults[0].code == code


@pytest.mark.parametrize(
    ("call", "said"),
    [
        (lambda case: pdgrade.partition_case(4, [[0, 4]]), r"nets\[0\]\[1\] is 4"),
        (lambda case: pdgrade.partition_case(4, [[]]), "each net needs a pin"),
        (lambda case: pdgrade.floorplan_case([1, 0], [1, 1], [], (5, 5)), r"widths\[1\] is 0"),
        (
            lambda case: pdgrade.solve(replace(case, nets=replace(case.nets, pins=case.nets.pins + 1))),
            "nets.pins",
        ),
        (lambda case: pdgrade.solve(case, imbalance=5), "has its own imbalance"),
        (lambda case: pdgrade.check(case), "needs a solution"),
    ],
)
def test_a_bad_case_is_refused(call, said):
    with pytest.raises(pdgrade.InputError, match=said):
        call(pdgrade.partition_case(4, PATH))


def test_a_shuffled_copy_keeps_a_pins_repeats_beside_it():
    case = pdgrade.partition_case(9, [[0, 0, 1, 2, 2, 2, 3, 4]] * 20)
    pins = shuffled(case, np.random.default_rng(1)).nets.pins.reshape(20, 8)
    assert ((np.diff(pins) != 0).sum(axis=1) == 4).all() and len(np.unique(pins, axis=0)) > 1
