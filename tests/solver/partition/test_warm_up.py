"""A kernel that compile_steps misses would be compiled on the time limit's clock."""

import subprocess
import sys
from pathlib import Path

# Run in a new process, since other tests have loaded every kernel into this one. It forks for each check,
# so that the imports are paid for once.
PROGRAM = """
import importlib, multiprocessing, sys
from pdgrade._solver import budget
from pdgrade._solver.registry import PARTITION
from tests.solver.partition.support import random_instance, solve

budget.WORK_PER_EFFORT /= 5

def loaded():
    modules = [module for name, module in sys.modules.items() if name.startswith("pdgrade._solver.partition")]
    kernels = [item for module in modules for item in vars(module).values() if hasattr(item, "signatures")]
    return {(kernel.__name__, types) for kernel in kernels for types in kernel.signatures}

def check(algorithm):
    bisection, three_way = (random_instance(rule, 300, seed=0) for rule in ("gap", "three-way"))
    for like, instance in (bisection, bisection), (None, three_way):
        for step in importlib.import_module(PARTITION[algorithm].module).compile_steps(like):
            step()
        warm = loaded()
        solve(algorithm, instance)
        assert warm and loaded() == warm, (algorithm, loaded() - warm)

with multiprocessing.get_context("fork").Pool(1, maxtasksperchild=1) as pool:
    pool.map(check, PARTITION, chunksize=1)
"""


def test_warm_up_loads_every_kernel_that_solving_needs():
    command = [sys.executable, "-c", PROGRAM]
    result = subprocess.run(command, cwd=Path(__file__).parents[3], capture_output=True, text=True)
    assert result.returncode == 0, result.stderr
