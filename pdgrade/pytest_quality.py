"""The quality table of `pytest --benchmark`: each benchmark's `extra_info`, compared with saved runs."""

from collections.abc import Generator, Mapping
from typing import Any

import pytest

from pdgrade._tuning.comparison import may_be_luck, time_factor
from pdgrade.pytest_plugin import option

Figures = Mapping[str, Any]

NOTHING_TO_RUN = (
    "No benchmark was found. To benchmark your own program, run:\n"
    "  pytest --benchmark --assignment ASSIGNMENT.toml --submission FOLDER_OR_ARCHIVE"
)
NOT_SAVED = (
    "This run failed, so it was not saved, and the next one is compared with the same results. "
    "To accept a worse result, run once without --benchmark-compare."
)
# What to tell the user under the quality table.
NOTES = pytest.StashKey[set[str]]()
# How sure a loss must be, for a program that chooses its own seed.
_CONFIDENCE = 0.99


class QualityPlugin:
    def __init__(self, config: Any) -> None:
        self.config = config
        self.rows: list[tuple[str, dict[str, Any], str]] = []
        config.stash[NOTES] = set()

    @pytest.hookimpl(wrapper=True)
    def pytest_runtest_call(self, item: pytest.Item) -> Generator[None, None, None]:
        benchmark = getattr(item, "funcargs", {}).get("benchmark")
        if benchmark is None:
            return (yield)
        try:
            yield
        finally:
            if benchmark.extra_info:
                timed = benchmark.stats and benchmark.stats.stats.data
                seconds = f"{benchmark.stats.stats.median:.4f} s" if timed else ""
                self.rows.append((item.name, self._row(item.nodeid, benchmark.extra_info), seconds))
        for path, then in self._baselines(item.nodeid, benchmark.extra_info).items():
            self._require_no_worse(benchmark.extra_info, then, path)

    @property
    def _session(self) -> Any:
        return self.config.pluginmanager.get_plugin("pytest-benchmark")

    def _saved(self, test: str, now: Figures) -> dict[str, Figures]:
        """Return a test's saved results on the case as it is now, oldest first, by their files."""
        compare = self._session.compare
        patterns = [] if compare is True else [compare]
        return {
            str(path): then["extra_info"]
            for path, saved in (self._session.storage.load(*patterns) if compare else ())
            for then in saved["benchmarks"]
            if then["fullname"] == test and then["extra_info"].get("case_key") in (None, now.get("case_key"))
        }

    def _baselines(self, test: str, now: Figures) -> dict[str, Figures]:
        """Return the results that were named, or else the last that has this test."""
        saved = list(self._saved(test, now).items())
        return dict(saved[-1:] if self._session.compare is True else saved)

    def _row(self, test: str, now: Figures) -> dict[str, Any]:
        """Return a benchmark's figures, led by its objective and by the changes since the saved runs."""
        leading = {name: now[name] for name in ("objective", "graded") if name in now}
        saved = [then for then in self._saved(test, now).values() if _loss(now, then) is not None]
        if saved:
            leading |= _changes(now, saved)
        elif self._session.compare and now.get("objective") is not None:
            leading["change"] = "not compared (no saved run has this case)"
        return leading | {name: value for name, value in now.items() if name not in ("goal", "case_key")}

    def _require_no_worse(self, now: Figures, then: Figures, path: str) -> None:
        """Fail on a worse result, for a submission or at a fixed effort, where load cannot be the cause."""
        same_effort = "effort" in now and then.get("effort") == now["effort"]
        if not (same_effort or option(self.config, "--submission")):
            return
        loss = _loss(now, then)
        tolerance = option(self.config, "--quality-tolerance")
        if loss is not None and loss > tolerance / 100 and not _may_be_luck(now, then):
            name = _compared_figure(now, then)
            pytest.fail(
                f"quality regression: {name} {_shown(now[name])}, but {_shown(then[name])} in {path}. "
                f"That is {loss:.1%} worse, and --quality-tolerance allows {tolerance:g}%.",
                pytrace=False,
            )

    @pytest.hookimpl(wrapper=True, tryfirst=True)
    def pytest_sessionfinish(self, exitstatus: int) -> Generator[None, None, None]:
        """Keep pytest-benchmark from saving a failed or interrupted run, which would be the next baseline."""
        session = self._session
        if (
            (session.save or session.autosave)
            and session.benchmarks
            and (exitstatus or _is_too_slow(session))
        ):
            session.save = session.autosave = None
            self.config.stash[NOTES].add(NOT_SAVED)
        return (yield)

    @pytest.hookimpl(tryfirst=True)
    def pytest_terminal_summary(self, terminalreporter: pytest.TerminalReporter, exitstatus: int) -> None:
        """Print the quality table, ahead of pytest-benchmark's table of times."""
        if exitstatus == pytest.ExitCode.NO_TESTS_COLLECTED and not option(self.config, "--submission"):
            terminalreporter.line(NOTHING_TO_RUN)
        if not self.rows:
            return
        terminalreporter.section("quality", "-")
        width = max(len(name) for name, _, _ in self.rows)
        for name, info, seconds in self.rows:
            figures = (f"{key}={_shown(value)}" for key, value in info.items())
            terminalreporter.line("  ".join([f"{name:{width}}", *figures, seconds]).rstrip())
        for note in sorted(self.config.stash[NOTES]):
            terminalreporter.line(note)


def _is_too_slow(session: Any) -> bool:
    """Whether --benchmark-compare-fail will fail the run, which pytest-benchmark finds only after saving."""
    if not session.compare_fail:
        return False
    list(session.prepare_benchmarks())
    found = session.performance_regressions
    session.performance_regressions = []
    return bool(found)


def _may_be_luck(now: Figures, then: Figures) -> bool:
    """Whether a program's own seeds may explain the change, by a t-test with the larger deviation."""
    deviation = max(figures.get("deviation", 0) for figures in (now, then))
    if not deviation:
        return False
    new, old = (figures.get("runs") or figures.get("seeds", 1) for figures in (now, then))
    name = _compared_figure(now, then)
    return may_be_luck(now[name] - then[name], deviation, (new, old), _CONFIDENCE)


def _shown(value: object) -> object:
    return round(value, 4) if isinstance(value, float) else value


def _compared_figure(now: Figures, then: Figures) -> str:
    return "graded" if "graded" in now and "graded" in then else "objective"


def _loss(now: Figures, then: Figures) -> float | None:
    """Return the fraction by which a result is worse than a saved one, or None unless both have one."""
    new, old = (figures.get(_compared_figure(now, then)) for figures in (now, then))
    if new is None or old is None:
        return None
    return float((old - new if now.get("goal") == "max" else new - old) / (abs(old) or 1))


def _changes(now: Figures, saved: list[Figures]) -> dict[str, Any]:
    """Small losses add up, so the best saved result is shown beside the last."""
    last = saved[-1]
    best = max(reversed(saved), key=lambda then: _loss(now, then) or 0)
    changes = {"before": last[_compared_figure(now, last)], "change": _change(now, last)}
    if best is not last:
        changes |= {"best": best[_compared_figure(now, best)], "against_best": _change(now, best)}
    return changes


def _change(now: Figures, then: Figures) -> str:
    loss = _loss(now, then)
    words = f"{abs(loss):.1%} {'worse' if loss > 0 else 'better'}" if loss else "none"
    if loss and _may_be_luck(now, then):
        words += " (may be luck)"
    factor = time_factor(then.get("wall_seconds", 0), now.get("wall_seconds", 0))
    return f"{words}, {factor:.3g}x the time" if factor else words
