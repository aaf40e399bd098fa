"""Matching the runs that a class needs with those that are stored, so that none is done without cause."""

import uuid
from collections import defaultdict
from collections.abc import Callable, Sequence
from dataclasses import replace

from pdgrade._grader.common.student_ids import id_key
from pdgrade._grader.config.run_settings import Limits
from pdgrade._grader.store.models import Series, StoredRun

# The verdict that a run gets for breaking each limit.
_BROKEN = {
    "seconds": "timeout",
    "memory_mb": "memory",
    "output_mb": "output_limit",
    "disk_mb": "output_limit",
    "stack_mb": "crash",
    "processes": "crash",
}
# In order: a student's own on that case, their own on a case since renamed, and those of a former id.
_PREFERENCES: tuple[Callable[[Series], object], ...] = (
    lambda series: (id_key(series.submission), series.case_name),
    lambda series: id_key(series.submission),
    lambda series: series.case_name,
    lambda series: None,
)


def match_series(wanted: Sequence[Series], stored: Sequence[Series]) -> list[Series]:
    """Give each wanted series the key of a stored one with the same program and input, or else a new key.

    No stored series serves twice, so that running one student again never moves another with the same code.
    """
    free = defaultdict(list)
    for series in stored:
        free[series.program_key, series.case_key].append(series)
    keys: dict[Series, str] = {}
    for trait in _PREFERENCES:
        for series in wanted:
            alike = free[series.program_key, series.case_key] if series not in keys else []
            if match := next((other for other in alike if trait(other) == trait(series)), None):
                alike.remove(match)
                keys[series] = match.key
    return [replace(series, key=keys.get(series) or uuid.uuid4().hex) for series in wanted]


def holds_under(run: StoredRun, limits: Limits) -> bool:
    """Whether a run would have ended the same under these limits as under those that it had."""
    old, new = run.details.limits, limits.model_dump()
    used = {"seconds": run.wall_seconds, "memory_mb": run.peak_mb}
    for name, verdict in _BROKEN.items():
        if new[name] > old[name] and run.verdict == verdict:
            return False
        fits = (measured := used.get(name)) is not None and measured <= new[name]
        if new[name] < old[name] and not (fits or run.verdict == verdict):
            return False
    return bool(new["cores"] == old["cores"])
