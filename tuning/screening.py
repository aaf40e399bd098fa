"""Finding by experiment which candidates change a program's result and leave it legal, and in what range."""

import math
import random
import time
from collections.abc import Sequence
from dataclasses import dataclass, field, replace

from pdgrade._tuning.constants.roles import OTHER, ROLES
from pdgrade._tuning.evaluation_result import Evaluation
from pdgrade._tuning.evaluations import evaluate
from pdgrade._tuning.goal import Goal, overtime
from pdgrade._tuning.marks.mark import Mark, Range
from pdgrade._tuning.spaces import Values
from pdgrade._tuning.targets import Request, Target

MOST_KEPT = 14

_ROLES = {role.name: role for role in ROLES}
# The same result in this share of the time is a change too.
_MUCH_FASTER = 0.6
_MEASURABLE_SECONDS = 0.2
_SLOWER_CASE = 10  # times the quickest, is still probed
_STARTS = 12
_DRAWS_PER_START = 40


@dataclass(frozen=True, eq=False)
class Baseline:
    """A legal run of the defaults, to compare probes with."""

    request: Request
    result: Evaluation
    goal: Goal


@dataclass(frozen=True)
class Effect:
    """What one constant's other value did to a run."""

    name: str
    value: float
    loss: float  # less the baseline's
    log_time: float  # over the baseline's


@dataclass
class Screening:
    kept: list[Mark] = field(default_factory=list)  # with the ranges that stayed legal
    dropped: dict[str, str] = field(default_factory=dict)  # the reason for each name
    effects: list[Effect] = field(default_factory=list)


@dataclass
class _Side:
    """The probes of one constant towards one end of its range: half way, and then as that turns out."""

    mark: Mark
    end: float
    baselines: Sequence[Baseline]
    is_repeatable: bool
    probes: list[tuple[float, Evaluation]] = field(default_factory=list)

    @property
    def default(self) -> float:
        return self.mark.literal.value

    def _part_way(self, share: float) -> float:
        assert self.mark.range
        return _between(self.default, self.end, share, self.mark.range)

    def next_value(self) -> float | None:
        if self.end == self.default or len(self.probes) == 2:
            return None
        if not self.probes:
            return self._part_way(0.5)
        if _is_illegal(self.probes[0][1]):
            return self._part_way(0.2)
        return None if self.changes or self.probes[0][1].is_stopped else self.end

    def baseline(self, probe: int) -> Baseline:
        """A second probe has another case if one is quick. After an illegal probe, only the seed changes."""
        first, *others = self.baselines
        if not probe:
            return first
        same_case = [each for each in others if each.request.case is first.request.case] or [first]
        if _is_illegal(self.probes[0][1]):
            return same_case[0]
        longest = _SLOWER_CASE * first.goal.usual_seconds
        other_case = [each for each in others if each not in same_case and each.goal.usual_seconds <= longest]
        return (other_case or same_case)[0]

    @property
    def changes(self) -> bool:
        return any(
            result.legal and (not self.is_repeatable or self._differs(result, self.baseline(at).result))
            for at, (_, result) in enumerate(self.probes)
        )

    def _differs(self, result: Evaluation, usual: Evaluation) -> bool:
        """One time is weak evidence, so it counts only beside a known role."""
        is_faster = usual.seconds > _MEASURABLE_SECONDS and result.seconds < _MUCH_FASTER * usual.seconds
        return result.outcome != usual.outcome or (is_faster and self.mark.role != OTHER.name)

    @property
    def bound(self) -> float:
        """The end of the range, or where a probe was illegal, the furthest value that was not."""
        legal = [value for value, result in self.probes if not _is_illegal(result)]
        return self.end if len(legal) == len(self.probes) else next(iter(legal), self.default)

    def effects(self) -> list[Effect]:
        found = []
        for at, (value, result) in enumerate(self.probes):
            usual = self.baseline(at)
            if result.legal:
                loss = usual.goal.loss(result) - usual.goal.loss(usual.result)
                log_time = math.log(max(result.seconds, 0.001) / max(usual.result.seconds, 0.001))
                found.append(Effect(self.mark.name, value, loss, log_time))
        return found


def screen(
    target: Target,
    candidates: Sequence[tuple[Mark, Sequence[Baseline]]],
    is_repeatable: bool,
    deadlines: tuple[float, float],
) -> Screening:
    """Probe the candidates in their order, until the first deadline, or the second while none is kept.

    Without `is_repeatable`, a change in the output shows nothing.
    """
    found = Screening()
    batch = max(target.width // 2, 1)
    for first in range(0, len(candidates), batch):
        waiting = []
        for mark, baselines in candidates[first : first + batch]:
            assert mark.range
            if len(found.kept) >= MOST_KEPT:
                found.dropped[mark.name] = "enough others were kept"
            elif time.monotonic() > deadlines[0 if found.kept else 1]:
                found.dropped[mark.name] = "no time to screen; a new --out with a larger budget screens again"
            elif mark.role == OTHER.name and not is_repeatable:
                found.dropped[mark.name] = "no known role, and no two runs are alike"
            else:
                ends = (mark.range.low, mark.range.high)
                waiting.append([_Side(mark, end, baselines, is_repeatable) for end in ends])
        _probe(target, [side for sides in waiting for side in sides])
        for sides in waiting:
            _decide(sides, found)
    return found


def _probe(target: Target, sides: Sequence[_Side]) -> None:
    while True:
        wanted = [(side, value) for side in sides for value in [side.next_value()] if value is not None]
        if not wanted:
            return
        requests = []
        for side, value in wanted:
            baseline = side.baseline(len(side.probes))
            values = {**target.space.defaults, side.mark.name: value}
            requests.append(baseline.request._replace(values=values, max_seconds=baseline.goal.patience))
        for (side, value), result in zip(wanted, evaluate(target, requests), strict=True):
            side.probes.append((value, result))


def _decide(sides: Sequence[_Side], found: Screening) -> None:
    mark = sides[0].mark
    assert mark.range
    is_broken = [side.bound == side.default != side.end for side in sides]
    changes = any(side.changes for side in sides)
    if any(is_broken[end] for end in _ROLES[mark.role].legal_ends) or (any(is_broken) and not changes):
        found.dropped[mark.name] = "illegal at other values"
    elif not changes:
        found.dropped[mark.name] = "no change seen"
    else:
        found.kept.append(replace(mark, range=mark.range.between(sides[0].bound, sides[1].bound)))
        found.effects += [effect for side in sides for effect in side.effects()]


def _is_illegal(result: Evaluation) -> bool:
    return not (result.legal or result.is_stopped)


def _between(start: float, end: float, share: float, span: Range) -> float:
    """Return the value this share of the way to an end. A fraction, such as cooling, moves by its odds."""
    if span.whole:
        step = round(start * (end / start) ** share - start)
        return start + (step or (1 if end > start else -1))
    if span.log or max(start, end) >= 1:
        value = start * (end / start) ** share
        return float(f"{value:.3g}") if span.log else value
    odds = (start / (1 - start)) ** (1 - share) * (end / (1 - end)) ** share
    return round(1 - float(f"{1 / (1 + odds):.3g}"), 12)


def starts(effects: Sequence[Effect], defaults: Values, goal: Goal, seed: int) -> list[Values]:
    """Return combinations of the probed values that would be good if their effects added up.

    Values drawn from the whole of many ranges are nearly all far worse than the student's own.
    """
    rng = random.Random(seed)
    choices = {name: [effect for effect in effects if effect.name == name] for name in defaults}

    def draw() -> list[Effect]:
        share = rng.uniform(0.2, 0.7)
        return [rng.choice(own) for own in choices.values() if own and rng.random() < share]

    def expected(combination: list[Effect]) -> float:
        seconds = goal.usual_seconds * math.exp(sum(effect.log_time for effect in combination))
        return sum(effect.loss for effect in combination) + overtime(goal.share_of_time(seconds))

    found: list[Values] = []
    for _ in range(_STARTS):
        best = min((draw() for _ in range(_DRAWS_PER_START)), key=expected)
        values = {**defaults, **{effect.name: effect.value for effect in best}}
        if values != defaults and values not in found:
            found.append(values)
    return found
