"""A validation in words."""

import statistics
from collections.abc import Iterator

from pdgrade._tuning.comparison import CONFIDENCE, Comparison
from pdgrade._tuning.validation import Validation

_MUCH_SLOWER = 1.5
_OPEN = ("too few observations", "no clear difference")


def summary(validation: Validation) -> str:
    return " ".join(sentences(validation))


def sentences(validation: Validation) -> list[str]:
    if not validation.quality.pairs:
        return [
            "The tuned values are no better than the defaults.",
            "No trial beat them on new seeds in the time allowed.",
        ]
    quality = validation.quality
    return [
        _headline(validation),
        *_gains(validation),
        *_objections(validation),
        *_evidence(validation),
        "Legal runs of {}: {} before, {} after.".format(len(quality.pairs), *quality.legal),
        *_times(validation),
    ]


def case_lines(validation: Validation) -> list[str]:
    """Return each case's own verdict."""
    cases = validation.cases.items()
    return [f"{name}: {'; '.join([case.verdict, *_case_figures(case)])}." for name, case in cases]


def _case_figures(case: Validation) -> Iterator[str]:
    quality = case.quality
    if case.points and any(case.points.gains):
        yield _points(case.points)
    if quality.gains:
        yield _change(quality)
    yield "legal runs of {}: {} before, {} after".format(len(quality.pairs), *quality.legal)


def gain_in_words(validation: Validation) -> str:
    deciding = validation.deciding
    if not deciding.gains:
        return "no legal run"
    return _points(deciding) if deciding is validation.points else _change(deciding)


def _headline(validation: Validation) -> str:
    gain = validation.deciding.gain
    if validation.better and not (gain and gain[1] > 0):
        return "The tuned values are better, since more of their runs are legal."
    if validation.better:
        return "The tuned values are better."
    if validation.verdict == "worse":
        return "The tuned values are no better than the defaults."
    return "The tuned values are not confirmed as a gain."


def _gains(validation: Validation) -> Iterator[str]:
    quality = validation.quality
    if validation.points and any(validation.points.gains):
        yield f"By the course's score, a case earns {_points(validation.points)}."
    elif validation.prices_time and quality.gains:
        yield "The points that can be known stay the same."
    if quality.gains:
        runs = "the runs that they were chosen on" if quality.nothing_unseen else "unseen runs"
        yield f"On {runs} the {'normalised cost' if quality.absolute else 'objective'} is {_change(quality)}."
    own = validation.own_seed
    if own and own.quality.gains:
        size = _size(own.quality, abs(statistics.fmean(own.quality.gains)))
        yield f"On the cases themselves, as the program is handed in, it is {size} {_direction(own.quality)}."


def _objections(validation: Validation) -> Iterator[str]:
    if validation.is_too_slow:
        slowdown = validation.quality.slowdown
        bound = validation.max_slowdown
        yield f"They take {slowdown:.3g} times as long, and --max-slowdown allows {bound:g}."
    elif validation.risks_time_points:
        yield "They are slower, and time earns points: against the class, or on another case."
    if validation.risks_other_points:
        yield "They give up quality, on which further points depend that cannot be known without the class."
    if validation.loses_with_own_seed:
        yield "They are better on average, but the one result that your program gives here is worse."
    for name, case in validation.doubtful_cases.items():
        start = "They are worse" if name in validation.ruined_cases else "Warning: they may be worse"
        parts = "; ".join([*_case_figures(case), f"{case.quality.slowdown:.2g} times the time"])
        yield f"{start} on {name}, which was left out: {parts}. Tune on that case too."


def _evidence(validation: Validation) -> Iterator[str]:
    quality = validation.quality
    count = len(quality.observations)
    if quality.nothing_unseen:
        yield "Nothing is unseen, since no seed changed a result and no case was held out."
    elif validation.verdict == "too few observations":
        yield f"Distinct observations: {count}, which is too few to rule out luck."
    elif count < len(quality.pairs):
        yield f"Identical repeats count once, which leaves {count} observations."
    if validation.verdict in _OPEN and count > len(quality.cases):
        seeds = len(quality.pairs) // len(quality.cases)
        yield f"More runs may settle it: repeat the command with more --validation-seeds than {seeds}."
    if validation.better and not (quality.held_out or validation.left_out):
        yield "This may not hold on a case of another size. --holdout keeps a case back to check that."
    if validation.better and validation.unchecked:
        yield f"Warning: the short check of left-out cases could not try {', '.join(validation.unchecked)}."
    worse = [name for name, case in validation.cases.items() if case.deciding.looks == "worse"]
    if worse and len(quality.cases) > 1:
        yield f"Warning: they are worse on {', '.join(worse)}."


def _times(validation: Validation) -> Iterator[str]:
    yield "Seconds a run: {:.3g} before, {:.3g} after.".format(*validation.quality.seconds)
    if validation.better and validation.quality.slowdown > _MUCH_SLOWER:
        yield "Warning: they are much slower. Check that a larger case still ends within its time limit."


def _size(comparison: Comparison, gain: float) -> str:
    return f"{gain:.4f}" if comparison.absolute else f"{gain:.2%}"


def _direction(comparison: Comparison) -> str:
    return "lower" if comparison.sign * statistics.fmean(comparison.gains) >= 0 else "higher"


def _change(comparison: Comparison) -> str:
    text = f"{_size(comparison, abs(statistics.fmean(comparison.gains)))} {_direction(comparison)}"
    if not comparison.gain:
        return text
    low, high = (_size(comparison, end) for end in comparison.gain[1:])
    return f"{text} ({CONFIDENCE:.0%} interval of the gain: {low} to {high})"


def _points(points: Comparison) -> str:
    gain = statistics.fmean(points.gains)
    text = f"{abs(gain):.2f} points {'more' if gain >= 0 else 'less'}"
    if not points.gain:
        return text
    return f"{text} ({CONFIDENCE:.0%} interval of the gain: {points.gain[1]:.2f} to {points.gain[2]:.2f})"
