"""Check partitions and floorplans. The names here are pdgrade's whole Python interface."""

from importlib import import_module
from typing import TYPE_CHECKING, Any

from pdgrade._grader.common.errors import InputError
from pdgrade._grader.version import __version__

if TYPE_CHECKING:
    from pdgrade.api import CheckResult, Finding, check

__all__ = ["CheckResult", "Finding", "InputError", "__version__", "check"]


def __getattr__(name: str) -> Any:
    # On demand, because every pytest run in this environment imports the package for its plugin.
    if name in __all__:
        return getattr(import_module("pdgrade.api"), name)
    raise AttributeError(f"module 'pdgrade' has no attribute {name!r}")
