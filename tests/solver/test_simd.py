"""The SIMD vector type, and what the compiler makes of it."""

import platform
import re

import numpy as np
import pytest
from numba import njit

from pdgrade._solver.floorplan.core.incremental_hpwl import two_pin_change
from pdgrade._solver.floorplan.core.problem import prepare, scattered
from pdgrade._solver.floorplan.core.rectangles import Rectangle
from pdgrade._solver.floorplan.penalty.density import density_change
from pdgrade._solver.floorplan.penalty.overlap import overlap_change
from pdgrade._solver.floorplan.penalty.sweep import new_state
from pdgrade._solver.jit import new_rng
from pdgrade._solver.simd import WIDTH, as_floats, load, looked_up, magnitude, replaced, total
from tests.solver.floorplan.support import random_instance


def test_vectors_compute_what_numpy_does():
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
def test_a_move_is_evaluated_with_packed_instructions():
    """Cached kernels do not show their code, so this compiles the same helpers afresh. SSE2 is enough."""

    @njit(_nrt=False)
    def evaluate(incident, strips, density, old, new, pin):
        wire = two_pin_change(incident, old.block, pin, new.block, pin)
        return total(wire + overlap_change(strips, old, new, new.block) + density_change(density, old, new))

    problem = prepare(random_instance(20))
    state = new_state(problem, scattered(problem, new_rng(0)), 0.25)
    evaluate(
        state.incident,
        state.strips,
        state.density,
        Rectangle(0, 0, 0, 9, 9),
        Rectangle(1, 5, 5, 9, 9),
        (9.0, 9.0),
    )
    code = evaluate.inspect_asm(evaluate.signatures[0])
    for packed in ("mulps", "addps", "subps", "psubd", "cvtdq2ps"):
        assert re.search(rf"\bv?{packed}\b", code), packed
    assert not re.search(r"\bv?(mul|add|sub)ss\b(.|\n)*\bv?mulss\b", code)
