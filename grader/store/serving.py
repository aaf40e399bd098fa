"""Which of the stored builds and runs serve, under today's limits and the TA's requests to run again.

The earliest that serves is the one that counts. So going back to earlier settings brings back their results.
"""

from collections import defaultdict
from collections.abc import Mapping, Sequence
from typing import Literal, Protocol, TypeVar

from pdgrade._grader.common.verdicts import Verdict
from pdgrade._grader.store.measurements import Measurements
from pdgrade._grader.store.rows import Release, Rerun, Slot, StoredBuild, StoredRun

Work = tuple[Literal["build", "run"], int]  # a build or a run, by its id
Try = TypeVar("Try", StoredBuild, StoredRun)

# The verdict that a run gets for breaking each limit.
_BROKEN = {
    "seconds": "timeout",
    "memory_mb": "memory",
    "output_mb": "output_limit",
    "disk_mb": "output_limit",
    "stack_mb": "crash",
    "processes": "crash",
}


class Serving:
    """The store's measurements as they are now. Requests since the release do not touch its scale."""

    def __init__(
        self, measurements: Measurements, release: Release | None, pending: Sequence[Rerun] = ()
    ) -> None:
        self.is_released = release is not None
        self._measurements = measurements
        self.runs = {run.id: run for run in measurements.runs()}
        self._by_series: dict[str, list[StoredRun]] = defaultdict(list)
        for run in self.runs.values():
            self._by_series[run.series].append(run)
        self.reruns = sorted([*measurements.reruns(), *pending], key=lambda rerun: rerun.request)
        self.last_request = max((each.request for each in (*self.reruns, release) if each), default=0)
        self.set_aside = self._set_aside_by(self.last_request)
        self.set_aside_at_release = self._set_aside_by(release.request) if release else self.set_aside

    def build(self, key: str, *, for_scale: bool = False) -> StoredBuild | None:
        set_aside = self.set_aside_at_release if for_scale else self.set_aside
        return _first(
            [build for build in self._measurements.builds(key) if ("build", build.id) not in set_aside]
        )

    def work_of(self, slot: Slot) -> set[Work]:
        """Return every build and run that was made for a slot's program and case."""
        builds: set[Work] = {("build", build.id or 0) for build in self._measurements.builds(slot.build_key)}
        return builds | {("run", run.id) for run in self._by_series.get(slot.series, ())}

    def candidates(self, slot: Slot) -> list[StoredRun]:
        """Return all the runs that could serve a slot, oldest first."""
        set_aside = self.set_aside_at_release if slot.for_scale else self.set_aside
        runs = (run for run in self._by_series.get(slot.series, ()) if not run.provisional)
        return [run for run in runs if ("run", run.id) not in set_aside and holds_under(run, slot.limits)]

    def repeats(self, slot: Slot) -> list[StoredRun | None]:
        """Return the run that counts for each of a slot's repeats, if there is one."""
        runs = self.candidates(slot)
        return [_first([run for run in runs if run.repeat == repeat]) for repeat in range(slot.repeats)]

    def _set_aside_by(self, request: int) -> set[Work]:
        last = {(each.kind, each.target): each.set_aside for each in self.reruns if each.request <= request}
        return {work for work, is_set_aside in last.items() if is_set_aside}


def _first(tries: Sequence[Try]) -> Try | None:
    """Return the first try that the grader did not fail at, or else the last, which says why it did."""
    done = (each for each in tries if each.verdict != "grader_error")
    return next(done, tries[-1] if tries else None)


def is_owed(work: StoredBuild | StoredRun | None) -> bool:
    return work is None or work.verdict == "grader_error"


class Measured(Protocol):
    @property
    def limits(self) -> Mapping[str, float]: ...
    @property
    def verdict(self) -> Verdict | None: ...
    @property
    def wall_seconds(self) -> float | None: ...
    @property
    def peak_mb(self) -> float | None: ...


def holds_under(run: Measured, limits: Mapping[str, float]) -> bool:
    """Whether a run would have ended the same under these limits as under those that it had."""
    if not (limits and run.limits) or limits == run.limits:
        return True
    used = {"seconds": run.wall_seconds, "memory_mb": run.peak_mb}
    for name, verdict in _BROKEN.items():
        if limits[name] > run.limits[name] and run.verdict == verdict:
            return False
        measured = used.get(name)
        fits = measured is not None and measured <= limits[name]
        if limits[name] < run.limits[name] and not (fits or run.verdict == verdict):
            return False
    return limits["cores"] == run.limits["cores"]
