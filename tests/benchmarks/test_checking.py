import statistics
import sys
from dataclasses import replace

import numpy as np
import pytest

from pdgrade._grader.checking.solution import inspect_bytes, solution_text
from pdgrade._grader.formats import FORMATS, CaseOptions, load_case
from pdgrade._grader.problems.table import judge
from pdgrade._solver.model import Partition
from pdgrade._solver.partition.core.balance import part_bounds, two_way_limits
from pdgrade._solver.partition.core.feasible import feasible_bipartition, feasible_partition
from pdgrade._testcases.generator import Recipe, generate
from tests.benchmarks.processes import compile_bytecode, seconds_and_megabytes
from tests.benchmarks.sizes import sized, target
from tests.support.course import PDGRADE

BASELINE = """
import sys, numpy
numbers = {}
tokens = [numbers.setdefault(token, len(numbers)) for token in open(sys.argv[1]).read().split()]
"""


def any_partition(case):
    """A legal partition that ignores the nets."""
    instance = case.instance
    if instance.parts == 2:
        return Partition(feasible_bipartition(*two_way_limits(instance)).astype(np.int64))
    weights = instance.cell_weights[0]
    bounds = part_bounds(instance.balance, int(weights.sum()))
    return Partition(feasible_partition(weights, instance.parts, bounds))


def like_input_0(folder, times=1):
    """As many cells as NTU's largest public case, and about as many pins."""
    return generate(
        "ntu-partition", Recipe(sized(150_750, 1500) * times, nets=sized(230_000, 2300) * times)
    ).write(folder / f"x{times}")[0]


def check_command(path, folder):
    compile_bytecode()
    case, solution = load_case("ntu-partition", [path], CaseOptions()), folder / f"{path.name}.out"
    solution.write_text(solution_text(case, any_partition(case)))
    return [*PDGRADE, "check", "ntu-partition", path, solution]


@pytest.mark.benchmark(group="readers")
@pytest.mark.parametrize("name", FORMATS)
def test_read_and_judge(benchmark, name, tmp_path):
    made = generate(name, Recipe(20_000 if FORMATS[name].problem == "partition" else 2000))
    paths, options = made.write(tmp_path / "case"), CaseOptions(**FORMATS[name].required)
    solution = solution_text(made.case, made.known or any_partition(made.case)).encode()
    result = benchmark.pedantic(
        lambda: inspect_bytes(load_case(name, paths, options), solution).result, rounds=3
    )
    benchmark.extra_info.update(objective=result.objective, legal=result.legal)
    assert result.legal


@pytest.mark.benchmark(group="rules")
@pytest.mark.parametrize("kind", ["free", "slicing", "heaped"])
def test_rules_on_100000_blocks(benchmark, kind):
    made = generate(
        "nthu-floorplan",
        Recipe(sized(100_000, 1000), nets=1000),
        CaseOptions(ratio=0.15, slicing=kind == "slicing"),
    )
    plan = replace(made.known, x=made.known.x * 0, y=made.known.y * 0) if kind == "heaped" else made.known
    judgement = benchmark.pedantic(judge, (made.case.instance, plan))
    benchmark.extra_info.update(objective=judgement.objective, legal=judgement.legal)
    assert judgement.legal == (kind != "heaped")


@pytest.mark.benchmark(group="check")
@pytest.mark.parametrize("source", ["generated", "input_0"])
def test_the_check_process_against_a_bare_split(benchmark, source, tmp_path, request):
    real = source == "input_0" and request.getfixturevalue("corpus") / "cases/ntu-partition/input_0.dat"
    path = real or like_input_0(tmp_path)
    commands, times = (check_command(path, tmp_path), [sys.executable, "-c", BASELINE, path]), []
    benchmark.pedantic(
        lambda: times.append([seconds_and_megabytes(command)[0] for command in commands]), rounds=sized(9, 1)
    )
    ours, baseline = map(statistics.median, zip(*times, strict=True))
    benchmark.extra_info.update(check_seconds=ours, baseline_seconds=baseline, ratio=ours / baseline)
    with target():
        assert ours <= 1.5 * baseline


@pytest.mark.benchmark(group="check")
def test_the_check_process_at_ten_times_the_size(benchmark, tmp_path):
    small, large = (check_command(like_input_0(tmp_path, times), tmp_path) for times in (1, 10))
    seconds, megabytes = np.divide(
        benchmark.pedantic(seconds_and_megabytes, [large]), seconds_and_megabytes(small)
    )
    benchmark.extra_info.update(times_the_time=float(seconds), times_the_memory=float(megabytes))
    with target():
        assert seconds < 13 and megabytes < 11
