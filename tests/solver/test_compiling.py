"""Compiling at first use, with real processes and a cache of the test's own."""

import json
import os
import subprocess
import sys
from pathlib import Path

import pytest

# An algorithm whose steps each compile a kernel of their own, and say in which process.
ALGORITHM = """
import numpy, os, time
from functools import partial
from pathlib import Path
from pdgrade._solver.jit import hot

@hot
def double(x): return 2 * x

def step(value):
    is_helper = os.getpid() != int(os.environ["PARENT"])
    if is_helper:
        Path(f"helper-{os.getpid()}").touch()
    if is_helper and os.environ["HELPERS"] == "broken":
        os._exit(1)
    assert double(value) == 2 * value
    # Each takes its time, so that both helpers get a step.
    give_up = time.monotonic() + 60
    while len(list(Path().glob("helper-*"))) < int(os.environ["CORES"]) - 1 and time.monotonic() < give_up:
        time.sleep(0.01)

def compile_steps(instance):
    return [partial(step, value) for value in (1, 1.5, 2j, numpy.float32(0.25))]
"""
PROGRAM = """
import json, os, sys
from pdgrade._grader.pipeline.compiling import load_kernels
from pdgrade._solver.parameters import Parameters
from pdgrade._solver.registry import Algorithm

os.environ["PARENT"] = str(os.getpid())
notices = []
seconds = load_kernels(Algorithm("toy", "toy", Parameters), None, lambda: notices.append(1), int(sys.argv[1]))
loaded = sum(sys.modules["toy"].double.stats.cache_hits.values())
print(json.dumps([len(notices), seconds > 0, loaded]))
"""


@pytest.fixture
def load(tmp_path):
    """A function that loads the toy in a new process, and returns its notices, wait and cache hits."""
    packages = tmp_path / "site-packages"
    packages.mkdir()
    (packages / "toy.py").write_text(ALGORITHM)

    def run(cores, helpers="working"):
        path = os.pathsep.join([str(packages), str(Path(__file__).parents[2])])
        variables = {"PYTHONPATH": path, "NUMBA_CACHE_DIR": str(tmp_path / "cache"), "HELPERS": helpers}
        variables["CORES"] = str(cores)
        command = [sys.executable, "-c", PROGRAM, str(cores)]
        done = subprocess.run(
            command, cwd=tmp_path, env=os.environ | variables, capture_output=True, text=True
        )
        assert done.returncode == 0, done.stderr
        return json.loads(done.stdout)

    return run


def test_helpers_compile_side_by_side_and_every_signature_keeps_its_own_code(load, tmp_path):
    notices, waited, from_helpers = load(3)
    assert (notices, waited) == (1, True) and from_helpers >= 2
    assert len(list(tmp_path.glob("helper-*"))) == 2
    assert load(3) == [0, False, 4]


@pytest.mark.parametrize(("cores", "helpers"), [(1, "working"), (2, "broken")])
def test_without_helpers_the_process_compiles_everything_itself(load, tmp_path, cores, helpers):
    assert load(cores, helpers) == [1, True, 0]
    assert len(list(tmp_path.glob("helper-*"))) == cores - 1
