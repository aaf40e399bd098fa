"""`pytest --benchmark`: a project's benchmarks, or one submission on an assignment's cases.

Every pytest run in the environment loads this, so it imports nothing of pdgrade until asked.
"""

from pathlib import Path

import pytest


def pytest_addoption(parser: pytest.Parser) -> None:
    group = parser.getgroup("pdgrade")
    group.addoption("--benchmark", action="store_true", help="Run the benchmarks, and no other tests.")
    group.addoption("--benchmark-long", action="store_true", help="Also run those that are marked long.")
    group.addoption("--assignment", type=Path, metavar="A.toml", help="The cases to run a submission on.")
    group.addoption(
        "--submission", type=Path, metavar="PATH", help="That submission: a folder or an archive."
    )
    group.addoption(
        "--benchmark-seeds",
        type=int,
        default=5,
        metavar="N",
        help="Runs of a submission on each case (default: 5).",
    )
    group.addoption("--pdgrade-isolation", default="auto", help="As --isolation of pdgrade grade.")
    group.addoption(
        "--quality-tolerance",
        type=float,
        default=1.0,
        metavar="PERCENT",
        help="With --benchmark-compare, how much worse an objective may get (default: 1).",
    )


def pytest_configure(config: pytest.Config) -> None:
    config.addinivalue_line("markers", "long: a benchmark that runs only with --benchmark-long")
    option = config.option
    if bool(option.assignment) != bool(option.submission):
        raise pytest.UsageError("--assignment and --submission go together")
    if option.benchmark_seeds < 1:
        raise pytest.UsageError("--benchmark-seeds must be at least 1")
    if option.assignment:
        from pdgrade.pytest_submission import load

        load(config)
        config.args = [str(Path(__file__).with_name("pytest_submission.py"))]
    option.benchmark = option.benchmark or option.benchmark_long or bool(option.assignment)
    if option.benchmark:
        from pdgrade.pytest_quality import QualityPlugin

        config.pluginmanager.register(QualityPlugin(config))


@pytest.hookimpl(tryfirst=True)
def pytest_collection_modifyitems(config: pytest.Config, items: list[pytest.Item]) -> None:
    if not config.option.benchmark:
        return

    def wanted(item: pytest.Item) -> bool:
        is_benchmark = "benchmark" in getattr(item, "fixturenames", ())
        return is_benchmark and (config.option.benchmark_long or not item.get_closest_marker("long"))

    config.hook.pytest_deselected(items=[item for item in items if not wanted(item)])
    items[:] = filter(wanted, items)
