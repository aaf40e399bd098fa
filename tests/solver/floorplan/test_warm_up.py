"""Warming up compiles every kernel that a search can reach."""

import json
import os
import subprocess
import sys
from pathlib import Path

import pytest

LATE_KERNELS = """
import importlib, json, sys
from numba.core.dispatcher import Dispatcher
from pdgrade._solver.search import Search
from tests.solver.floorplan.support import instance_of, random_instance, with_area_term

def signatures():
    modules = [module for name, module in sys.modules.items() if name.startswith("pdgrade._solver")]
    values = [value for module in modules for value in vars(module).values()]
    kernels = [value for value in values if isinstance(value, Dispatcher)]
    return {f"{kernel.__name__}{signature}" for kernel in kernels for signature in kernel.signatures}

module = importlib.import_module(f"pdgrade._solver.floorplan.{sys.argv[1]}")
parameters = module.solve.__annotations__["parameters"]()
module.warm_up()
warm = signatures()
one_block = instance_of([(2, 3)], [[0, 1]], [(0, 0)], (3, 2))
for instance in (one_block, with_area_term(random_instance(12, ratio=0.5)), random_instance(150, ratio=0.04)):
    module.solve(instance, parameters, Search(effort=1))
print(json.dumps(sorted(signatures() - warm)))
"""


@pytest.mark.parametrize(
    "module", ["penalty.annealer", "slicing.annealer", "bstar.annealer", "auto", "min_ratio"]
)
def test_warm_up_leaves_no_kernel_for_later(module):
    environment = {**os.environ, "PYTHONPATH": str(Path(__file__).parents[3])}
    command = [sys.executable, "-c", LATE_KERNELS, module]
    output = subprocess.run(command, env=environment, capture_output=True, text=True, check=True).stdout
    assert json.loads(output) == []
