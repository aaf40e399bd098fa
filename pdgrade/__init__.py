"""Read, check and solve partitioning and floorplanning cases. The names here are the whole interface."""

from importlib import import_module
from typing import TYPE_CHECKING, Any

from pdgrade._grader.common.errors import InputError
from pdgrade._grader.version import __version__

if TYPE_CHECKING:
    from pdgrade.api import (
        CheckResult,
        Finding,
        NoLegalSolution,
        SolveResult,
        check,
        floorplan_case,
        partition_case,
        read,
        results,
        solve,
    )

__all__ = [
    "CheckResult",
    "Finding",
    "InputError",
    "NoLegalSolution",
    "SolveResult",
    "__version__",
    "check",
    "floorplan_case",
    "partition_case",
    "read",
    "results",
    "solve",
]


def __getattr__(name: str) -> Any:
    # On demand, because every pytest run in this environment imports the package for its plugin.
    if name in __all__:
        return getattr(import_module("pdgrade.api"), name)
    raise AttributeError(f"module 'pdgrade' has no attribute {name!r}")


def __dir__() -> list[str]:
    return __all__
