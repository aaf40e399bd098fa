"""What benchmarks put in `extra_info`, shown beside their times and compared with saved runs."""

from collections.abc import Generator
from typing import Any

import pytest


class QualityPlugin:
    def __init__(self, config: pytest.Config) -> None:
        self.config = config
        self.rows: list[tuple[str, float | None, dict[str, Any]]] = []

    @pytest.hookimpl(wrapper=True)
    def pytest_runtest_call(self, item: pytest.Item) -> Generator[None, None, None]:
        benchmark: Any = getattr(item, "funcargs", {}).get("benchmark")
        try:
            yield
        finally:
            if benchmark and benchmark.extra_info:
                timed = benchmark.stats and benchmark.stats.stats.data
                self.rows.append(
                    (item.name, benchmark.stats.stats.median if timed else None, benchmark.extra_info)
                )
        if benchmark and "effort" in benchmark.extra_info:
            self._compare(benchmark.fullname, benchmark.extra_info)

    def _compare(self, name: str, now: dict[str, Any]) -> None:
        """At a fixed effort the objective does not depend on load, so a worse one is a regression."""
        tolerance = self.config.option.quality_tolerance
        for path, saved in self.config._benchmarksession.compared_mapping.items():  # type: ignore[attr-defined]
            then = saved.get(name, {}).get("extra_info", {})
            if then.get("effort") == now["effort"] and now["objective"] > then["objective"] * (
                1 + tolerance / 100
            ):
                message = (
                    f"quality regression: objective {now['objective']}, but {then['objective']} in {path}"
                )
                pytest.fail(message, pytrace=False)

    def pytest_terminal_summary(self, terminalreporter: pytest.TerminalReporter) -> None:
        if not self.rows:
            return
        terminalreporter.section("quality", "-")
        width = max(len(name) for name, _, _ in self.rows)
        for name, seconds, info in self.rows:
            figures = "  ".join(
                f"{key}={round(v, 4) if isinstance(v, float) else v}" for key, v in info.items()
            )
            terminalreporter.line(
                f"{name:{width}}  {'' if seconds is None else f'{seconds:.4f} s':>11}  {figures}"
            )
