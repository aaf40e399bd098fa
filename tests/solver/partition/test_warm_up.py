"""A kernel that warm_up misses would be compiled on the time limit's clock."""

import subprocess
import sys
from pathlib import Path

import pytest

from pdgrade._solver.registry import PARTITION

# Run in a new process, since other tests have loaded every kernel into this one.
PROGRAM = """
import importlib, sys
from pdgrade._solver.registry import PARTITION
from pdgrade._solver.search import Search
from tests.solver.partition.support import random_instance, solve

def loaded():
    modules = [module for name, module in sys.modules.items() if name.startswith("pdgrade._solver.")]
    kernels = [item for module in modules for item in vars(module).values() if hasattr(item, "signatures")]
    return {(kernel.__name__, types) for kernel in kernels for types in kernel.signatures}

importlib.import_module(PARTITION[sys.argv[1]].module).warm_up()
warm = loaded()
for rule in "gap", "three-way":
    solve(sys.argv[1], random_instance(rule, 300, seed=0), Search(effort=1))
assert warm and loaded() == warm, loaded() - warm
"""


@pytest.mark.parametrize("algorithm", PARTITION)
def test_warm_up_loads_every_kernel_that_solving_needs(algorithm):
    command = [sys.executable, "-c", PROGRAM, algorithm]
    result = subprocess.run(command, cwd=Path(__file__).parents[3], capture_output=True, text=True)
    assert result.returncode == 0, result.stderr
