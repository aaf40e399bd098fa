from tests.benchmarks.sizes import SMALL


def pytest_collection_modifyitems(items):
    """At the small size, keep each benchmark's first parameters, and expect no target to be missed."""
    if not SMALL:
        return
    firsts = {}
    for item in items:
        item.own_markers = [marker for marker in item.own_markers if marker.name != "xfail"]
        firsts.setdefault(item.function, item)
    items[:] = firsts.values()
