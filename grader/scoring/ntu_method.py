"""NTU's points: a mark for quality and one for time, by their places in a class's results."""

from pdgrade._grader.common.verdicts import REFERENCE
from pdgrade._grader.config.formulas import number_text
from pdgrade._grader.scoring import ntu
from pdgrade._grader.scoring.scale import LegalResult
from pdgrade._grader.scoring.standing import Earned, Standing


def by_ntu(standing: Standing, own: LegalResult) -> Earned:
    if not (standing.past_table or standing.scale.legal):
        return 1, "No student has a legal result to compare with"
    # Only the course's own table is extrapolated; the reference can lie too far off even that.
    mark, how = _mark(
        standing, own, standing.settings.clamp or own.student == REFERENCE or not standing.past_table
    )
    source = "a past class's results" if standing.past_table else "this class's results"
    if standing.scale.is_partial and standing.past_table:
        ratio = f"The table's best mark stands in for the class's, so the ratio is {mark:.5f} / {ntu.TOP}"
        return mark / ntu.TOP, f"Compared with {source}, {how}. {ratio}"
    best = standing.remembered(_best_mark)
    if best <= 0:
        return mark / ntu.FULL, f"Compared with {source}, {how} of 10"
    ratio = f"The best such mark in the class is {best:.5f}, so the ratio is {mark:.5f} / {best:.5f}"
    return mark / best, f"Compared with {source}, {how}. {ratio}"


def _best_mark(standing: Standing) -> float:
    return max(
        (_mark(standing, result, standing.settings.clamp)[0] for result in standing.scale.legal), default=0
    )


def _own_table(standing: Standing) -> ntu.Table:
    legal = standing.scale.legal
    qualities = sorted(standing.sign * standing.quality(result) for result in legal)
    seconds = sorted(_seconds(standing, result) for result in legal)
    return ntu.Table(qualities, seconds, standing.bounds)


def _mark(standing: Standing, result: LegalResult, clamp: bool) -> tuple[float, str]:
    """Return a result's mark out of 10, and how it came about."""
    table = standing.past_table or standing.remembered(_own_table)
    weight = standing.settings.ntu_quality_share
    seconds = _seconds(standing, result)
    parts = table.quality_score(standing.sign * standing.quality(result)), table.runtime_score(seconds)
    quality, speed = (min(max(part, 0), ntu.FULL) if clamp else part for part in parts)
    mark = weight * quality + (1 - weight) * speed
    value = f"{standing.quality(result):.4f}" if standing.bounds else number_text(result.objective)
    measured = round(result.seconds, 3)
    tie = f" (it counts as {seconds:g} s, since such close times tie)" if seconds != measured else ""
    return mark, (
        f"the {standing.graded_name} of {value} gets {quality:.5f} of 10, "
        f"and the time of {measured:g} s gets {speed:.5f} of 10{tie}. "
        f"With quality at {100 * weight:g}% and time at {100 - 100 * weight:g}%, that is {mark:.5f}"
    )


def _seconds(standing: Standing, result: LegalResult) -> float:
    """Return the time to look up. The course's own table is followed exactly, without ties."""
    return round(result.seconds if standing.past_table else standing.ties.counted(result.seconds), 3)
