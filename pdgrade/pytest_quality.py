"""What benchmarks put in `extra_info`, shown beside their times and compared with saved runs."""

from collections.abc import Generator
from typing import Any

import pytest


class QualityPlugin:
    def __init__(self, config: Any) -> None:
        self.config = config
        self.rows: list[tuple[str, str, dict[str, Any]]] = []

    @pytest.hookimpl(wrapper=True)
    def pytest_runtest_call(self, item: pytest.Item) -> Generator[None, None, None]:
        if (benchmark := getattr(item, "funcargs", {}).get("benchmark")) is None:
            return (yield)
        compared = self.config._benchmarksession.compared_mapping.items()
        saved = {path: runs[item.nodeid]["extra_info"] for path, runs in compared if item.nodeid in runs}
        try:
            yield
        finally:
            if benchmark.extra_info:
                timed = benchmark.stats and benchmark.stats.stats.data
                earlier = [then["objective"] for then in saved.values() if "objective" in then]
                before = {"before": earlier[-1]} if earlier else {}
                seconds = f"{benchmark.stats.stats.median:.4f} s" if timed else ""
                self.rows.append((item.name, seconds, benchmark.extra_info | before))
        for path, then in saved.items():
            self._require_no_worse(benchmark.extra_info, then, path)

    def _require_no_worse(self, now: dict[str, Any], then: dict[str, Any], path: str) -> None:
        """At a fixed effort the objective does not depend on load, so a worse one is a regression."""
        if "effort" not in now or then.get("effort") != now["effort"]:
            return
        if now["objective"] > then["objective"] * (1 + self.config.option.quality_tolerance / 100):
            message = f"quality regression: objective {now['objective']}, but {then['objective']} in {path}"
            pytest.fail(message, pytrace=False)

    def pytest_terminal_summary(self, terminalreporter: pytest.TerminalReporter) -> None:
        if not self.rows:
            return
        terminalreporter.section("quality", "-")
        width = max(len(name) for name, _, _ in self.rows)
        for name, seconds, info in self.rows:
            figures = (
                f"{key}={round(value, 4) if isinstance(value, float) else value}"
                for key, value in info.items()
            )
            terminalreporter.line(f"{name:{width}}  {seconds:>11}  {'  '.join(figures)}")
