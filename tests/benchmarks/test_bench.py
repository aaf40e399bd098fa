"""After a one-line edit, `pdgrade bench` adds little to the build and the runs."""

import statistics
import subprocess
import time

import pytest

from tests.bench.support import edit
from tests.benchmarks.processes import compile_bytecode
from tests.benchmarks.sizes import sized, target
from tests.support.course import PDGRADE
from tests.tuning.support import chain_course

pytestmark = pytest.mark.benchmark(group="bench")

ROUNDS = sized(7, 1)
# The same build and runs by hand, and the second that pdgrade may add.
PLAIN = "make -s; for seed in 1 2 3 4 5; do bin/fm ../cases/chain.dat /dev/null; done; sleep 1"


def seconds(command, folder):
    start = time.perf_counter()
    subprocess.run(command, cwd=folder, check=True, capture_output=True)
    return time.perf_counter() - start


def test_our_own_time_after_an_edit(benchmark, course):
    compile_bytecode()
    command = [*PDGRADE, "bench", chain_course(course).file, "--jobs", "1"]
    seconds(command, edit(course))

    def one_round(number):
        plain = seconds(["sh", "-c", PLAIN], edit(course, str(number), name="plain"))
        return seconds(command, edit(course, str(number))) / plain

    ratio = benchmark.pedantic(lambda: statistics.median(map(one_round, range(ROUNDS))))
    benchmark.extra_info.update(over_plain_and_a_second=ratio)
    with target():
        assert ratio <= 1
