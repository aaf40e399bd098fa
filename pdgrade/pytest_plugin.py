"""`pytest --benchmark`: a project's benchmarks, or one submission on an assignment's cases.

Every pytest run in the environment loads this, and the names of options are global. So it adds its options
only to a run that uses one of them, and leaves to a project any that it has itself.
"""

import argparse
from collections.abc import Generator
from contextlib import suppress
from itertools import pairwise
from pathlib import Path
from typing import Any

import pytest

_OPTIONS: dict[str, dict[str, Any]] = {
    "--benchmark": {
        "action": "store_true",
        "default": False,
        "help": "Run the benchmarks, and no other tests.",
    },
    "--benchmark-long": {
        "action": "store_true",
        "default": False,
        "help": "Also run those that are marked long.",
    },
    "--assignment": {"type": Path, "metavar": "A.toml", "help": "The cases to run a submission on."},
    "--submission": {"type": Path, "metavar": "PATH", "help": "That submission: a folder or an archive."},
    "--benchmark-seeds": {
        "type": int,
        "default": 5,
        "metavar": "N",
        "help": "Runs of a submission on each case (default: 5).",
    },
    "--pdgrade-isolation": {"default": "auto", "help": "As --isolation of pdgrade grade."},
    "--quality-tolerance": {
        "type": float,
        "default": 1.0,
        "metavar": "PERCENT",
        "help": "With --benchmark-compare, how much worse an objective may get (default: 1).",
    },
}
_ADDED = pytest.StashKey[set[str]]()


def option(config: pytest.Config, flag: str) -> Any:
    """Return the value of one of our options, or its default if the run does not have it as ours."""
    return config.getoption(flag) if flag in config.stash.get(_ADDED, ()) else _OPTIONS[flag].get("default")


def is_benchmarking(config: pytest.Config) -> bool:
    return any(option(config, flag) for flag in ("--benchmark", "--benchmark-long", "--assignment"))


@pytest.hookimpl(wrapper=True)
def pytest_load_initial_conftests(
    early_config: pytest.Config, parser: pytest.Parser, args: list[str]
) -> Generator[None, None, None]:
    words = {word.partition("=")[0] for word in args}
    if {"--assignment", "--submission"} <= words:
        _skip_values(early_config, args)
    yield
    if words.isdisjoint([*_OPTIONS, "--help", "-h"]):
        return
    added = early_config.stash.setdefault(_ADDED, set())
    group = parser.getgroup("pdgrade")
    for flag, settings in _OPTIONS.items():
        if _is_free(parser, flag):
            group.addoption(flag, dest=f"pdgrade{flag}", **settings)
            added.add(flag)


def _skip_values(config: pytest.Config, args: list[str]) -> None:
    """pytest takes the value of an option that it does not know yet for a folder of tests."""
    paths = config.known_args_namespace.file_or_dir
    for flag, value in pairwise(args):
        if flag in ("--assignment", "--submission") and value in paths:
            paths.remove(value)


def _is_free(parser: pytest.Parser, flag: str) -> bool:
    with suppress(pytest.UsageError, argparse.ArgumentError):
        return flag in parser.parse_known_and_unknown_args([flag])[1]
    return False


def pytest_configure(config: pytest.Config) -> None:
    config.addinivalue_line("markers", "long: a benchmark that runs only with --benchmark-long")
    for flag in _OPTIONS:
        # config.getoption(flag) finds this where the run has no such option.
        setattr(config.option, flag, option(config, flag))
    if bool(option(config, "--assignment")) != bool(option(config, "--submission")):
        raise pytest.UsageError("--assignment and --submission go together")
    if option(config, "--benchmark-seeds") < 1:
        raise pytest.UsageError("--benchmark-seeds must be at least 1")
    if option(config, "--assignment"):
        from pdgrade.pytest_submission import load

        load(config)
        config.args = [str(Path(__file__).with_name("pytest_submission.py"))]
    if is_benchmarking(config):
        from pdgrade.pytest_quality import QualityPlugin

        config.pluginmanager.register(QualityPlugin(config))


@pytest.hookimpl(tryfirst=True)
def pytest_collection_modifyitems(config: pytest.Config, items: list[pytest.Item]) -> None:
    if not is_benchmarking(config):
        return

    def wanted(item: pytest.Item) -> bool:
        is_benchmark = "benchmark" in getattr(item, "fixturenames", ())
        return is_benchmark and (option(config, "--benchmark-long") or not item.get_closest_marker("long"))

    config.hook.pytest_deselected(items=[item for item in items if not wanted(item)])
    items[:] = filter(wanted, items)
