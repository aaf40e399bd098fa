from numba import njit

from pdgrade._solver.jit import inlined


@inlined
def double(number):
    return 2 * number


def test_python_may_call_an_inlined_helper_that_a_kernel_has_compiled():
    assert njit(lambda number: double(number) + 1)(3) == 7
    assert double(3) == 6
