from numba import config, njit

from pdgrade._solver import cache
from pdgrade._solver.jit import inlined, kernel


@inlined
def double(number):
    return 2 * number


def test_python_may_call_an_inlined_helper_that_a_kernel_has_compiled():
    assert njit(lambda number: double(number) + 1)(3) == 7
    assert double(3) == 6


def test_kernels_of_other_sources_or_processors_are_kept_apart(tmp_path, monkeypatch):
    monkeypatch.setenv("NUMBA_CACHE_DIR", str(tmp_path))
    monkeypatch.setattr(cache, "_state_digest", cache._state_digest.__wrapped__)
    folders = set()
    for change in (
        lambda: None,
        lambda: monkeypatch.setattr(cache, "_processor", lambda: ["flags: sse2"]),
        lambda: monkeypatch.setenv("NUMBA_CPU_NAME", "generic"),
        lambda: monkeypatch.setattr(cache, "__file__", str(tmp_path / "other/cache.py")),
    ):
        change()
        folders.add(cache.kernel_folder("partition"))
    assert len(folders) == 4 and {folder.parent for folder in folders} == {tmp_path}


def test_the_callers_own_cache_folder_stays():
    before = config.CACHE_DIR
    kernel(double.py_func)
    assert before == config.CACHE_DIR
