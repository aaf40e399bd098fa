"""With PDGRADE_SMALL_BENCHMARKS set, each benchmark runs once, at a small size and with no target.

That shows only that the benchmarks still work.
"""

import os
from contextlib import nullcontext, suppress

import pytest

SMALL = bool(os.environ.get("PDGRADE_SMALL_BENCHMARKS"))


def sized(full, small):
    return small if SMALL else full


def target():
    """Wrap the assertions that hold only at full size."""
    return suppress(AssertionError) if SMALL else nullcontext()


def missed(reason, raises=AssertionError):
    """Mark a target that is not met. The benchmark then fails once it is, or on any other error."""
    return pytest.mark.xfail(reason=reason, strict=True, raises=raises)
