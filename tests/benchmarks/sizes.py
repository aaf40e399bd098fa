"""With PDGRADE_SMALL_BENCHMARKS set, each benchmark runs once, at a small size and with no target.

That shows only that the benchmarks still work.
"""

import os
from contextlib import nullcontext, suppress

SMALL = bool(os.environ.get("PDGRADE_SMALL_BENCHMARKS"))


def sized(full, small):
    return small if SMALL else full


def target():
    """Wrap the assertions that hold only at full size."""
    return suppress(AssertionError) if SMALL else nullcontext()
