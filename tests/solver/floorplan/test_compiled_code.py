"""What the compiler makes of the kernels, and when."""

import json
import os
import platform
import re
import subprocess
import sys
from pathlib import Path

import numpy as np
import pytest
from numba import njit

from pdgrade._solver.floorplan.core.incremental_hpwl import link_change
from pdgrade._solver.floorplan.core.problem import prepare, scattered
from pdgrade._solver.floorplan.core.rectangles import Rectangle
from pdgrade._solver.floorplan.parameters import PenaltyParameters
from pdgrade._solver.floorplan.penalty.annealer import start
from pdgrade._solver.floorplan.penalty.density import rent_change
from pdgrade._solver.floorplan.penalty.overlap import overlap_change
from pdgrade._solver.jit import new_rng
from pdgrade._solver.simd import WIDTH, as_floats, load, looked_up, magnitude, replaced, total
from tests.solver.floorplan.support import random_instance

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


def test_lanes_compute_what_numpy_does():
    @njit
    def compute(floats, ints):
        keys = load(ints, 3)
        chosen = replaced(looked_up(load(floats, 1), keys), keys, ints[5], 0.5)
        return total(magnitude(chosen - 9) * as_floats(max(min(keys + keys, 90), 4)))

    random = np.random.default_rng(0)
    floats, ints = (
        random.integers(20, size=20).astype(np.float32),
        random.integers(70, size=20, dtype=np.int32),
    )
    keys = ints[3 : 3 + WIDTH]
    chosen = np.where(keys == ints[5], 0.5, floats[1 + keys % WIDTH])
    assert compute(floats, ints) == (abs(chosen - 9) * (2 * keys).clip(4, 90)).sum()


@pytest.mark.skipif(platform.machine() != "x86_64", reason="reads x86-64 assembly")
def test_a_move_is_priced_with_packed_instructions():
    """Cached kernels do not show their code, so this compiles the same helpers afresh. SSE2 is enough."""

    @njit(_nrt=False)
    def price(links, strips, rents, old, new, pin):
        wire = link_change(links, old.block, pin, new.block, pin)
        return total(wire + overlap_change(strips, old, new, new.block) + rent_change(rents, old, new))

    problem = prepare(random_instance(20))
    state = start(problem, PenaltyParameters(), scattered(problem, new_rng(0)))
    price(
        state.links, state.strips, state.rents, Rectangle(0, 0, 0, 9, 9), Rectangle(1, 5, 5, 9, 9), (9.0, 9.0)
    )
    code = price.inspect_asm(price.signatures[0])
    for packed in ("mulps", "addps", "subps", "psubd", "cvtdq2ps"):
        assert re.search(rf"\bv?{packed}\b", code), packed
    assert not re.search(r"\bv?(mul|add|sub)ss\b(.|\n)*\bv?mulss\b", code)


@pytest.mark.parametrize(
    "module", ["penalty.annealer", "slicing.annealer", "bstar.annealer", "auto", "min_ratio"]
)
def test_warm_up_leaves_no_kernel_for_later(module):
    environment = {**os.environ, "PYTHONPATH": str(Path(__file__).parents[3])}
    command = [sys.executable, "-c", LATE_KERNELS, module]
    output = subprocess.run(command, env=environment, capture_output=True, text=True, check=True).stdout
    assert json.loads(output) == []
