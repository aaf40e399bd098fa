"""A constant's likely role in an annealer, and the range that suits that role."""

import re
from collections.abc import Sequence, Set
from dataclasses import dataclass

from pdgrade._tuning.constants.uses import Use
from pdgrade._tuning.marks.mark import Range


@dataclass(frozen=True)
class Role:
    name: str
    reach: float  # its range spans this factor on either side
    names: str = "$^"  # of variables that have it, where their use does not show a role
    is_near_one: bool = False  # what matters is its distance from 1
    # The ends of its range that must stay legal, since it may really be a rule of the problem.
    legal_ends: tuple[int, ...] = ()


COOLING = Role("cooling", 5, r"cool\w*(rate|ratio|factor|coef)|cooling|decay|reduce_?ra", is_near_one=True)
END = Role(
    "end temperature", 300, r"(min|end|final|last|stop|froz\w*|low)_?t(emp|$)|^t(emp\w*)?_?(min|end|f)"
)
START = Role("start temperature", 100, r"(init\w*|start|max)_?temp|^t(emp\w*)?_?(0|init|start)|^temperature")
ACCEPTANCE = Role("start temperature, as the share of moves accepted", 10, is_near_one=True)
REJECTS = Role("share of rejected moves that ends a phase", 10, is_near_one=True)
SCHEDULE = Role("cooling schedule", 10)
MOVES = Role(
    "number of moves or rounds", 5, r"moves|iter|steps|sweeps|passes|restarts|tries", legal_ends=(1,)
)
WEIGHT = Role("a cost's weight", 10, r"weight|penal|^_*(alpha|beta|gamma|lamb?da)_?$")
PROBABILITY = Role("a move's probability", 4, r"prob(?!lem)|chance")
OTHER = Role("other setting", 4, is_near_one=True, legal_ends=(0, 1))
# The likeliest to give a gain come first.
ROLES = (COOLING, START, MOVES, END, WEIGHT, ACCEPTANCE, SCHEDULE, REJECTS, PROBABILITY, OTHER)

_BY_USE = {
    Use.COOLING: COOLING,
    Use.ACCEPTANCE: ACCEPTANCE,
    Use.START: START,
    Use.END: END,
    Use.SCHEDULE: SCHEDULE,
    Use.REJECTS: REJECTS,
    Use.PROBABILITY: PROBABILITY,
    Use.MOVES: MOVES,
    Use.WEIGHT: WEIGHT,
}
_GUARD = re.compile(
    r"time_?(limit|out|budget)|(limit|max\w*|run|total)_?time$|sec(ond)?s|deadline|seed", re.I
)
_SENTINEL = re.compile(r"(^|_)(inf|infinity|infty|invalid|none|null|nil|big|huge|large|no_\w+)(_|$)", re.I)
_RULE = re.compile(
    r"aspect|balanc|util|dead|white|outline|chip|width|height|bound|(^|_)(ar|pi|ub|lb)(_|$)", re.I
)
_NO_SETTING = re.compile(
    r"^_*max_?(\w|cells?|nets?|blocks?|val\w*|cost|dist\w*)$|"
    r"eps|toler|buf|size|len|debug|verbos|print|log|plot|draw|time|thread|mode|type",
    re.I,
)
# The courses' balance bounds, aspect ratios, shares of a rectangle and dead-space ratios.
_RULE_NUMBERS = (0.1, 0.15, 0.4, 0.45, 0.5, 0.55, 0.6, 0.8, 2)
_ALL_NINES = re.compile(r"9{4,}")
_HUGE = 10**9
_LARGEST_TAG = 4
_FAR_AWAY = 10**5


def role_of(value: float, uses: Set[Use], names: Sequence[str]) -> Role | None:
    """Return the role of a number that these variables hold, or None if it must not be tuned."""
    is_tag = Use.TAG in uses and (isinstance(value, int) or not uses - {Use.TAG})
    is_guard = Use.TIME_LIMIT in uses or any(map(_GUARD.search, names))
    if value <= 0 or is_tag or is_guard or Use.SENTINEL in uses or any(map(_SENTINEL.search, names)):
        return None
    used = [role for use, role in _BY_USE.items() if use in uses]
    named = [role for role in ROLES if any(re.search(role.names, name, re.I) for name in names)]
    role = next(iter(used + named), OTHER if names else None)
    if role is not START and (value >= _HUGE or _ALL_NINES.fullmatch(f"{value:.0f}")):
        return None
    if (role is MOVES and value < 1) or (role is REJECTS and value >= 1):
        role = OTHER if names else None
    if role is COOLING and value > 2:
        role = SCHEDULE  # it heats again
    if not names and value in (1, 2) and role not in (START, END):
        return None  # part of a formula, such as a block's centre
    is_a_balance = Use.BOUND in uses and value < (100 if role is OTHER else 1)
    may_be_a_rule = Use.RULE in uses or is_a_balance or any(map(_RULE.search, names))
    if may_be_a_rule and (role in (MOVES, OTHER) or not used):
        return None
    if role is OTHER and not _may_be_a_setting(value, names):
        return None
    return role


def _may_be_a_setting(value: float, names: Sequence[str]) -> bool:
    is_small = value >= 1 and value == int(value) and value <= _LARGEST_TAG
    return not (
        is_small or value >= _FAR_AWAY or value in _RULE_NUMBERS or any(map(_NO_SETTING.search, names))
    )


def range_for(value: float, role: Role, uses: Set[Use], *, whole: bool) -> Range:
    reach = role.reach
    if whole:
        most = 100 if role is PROBABILITY and value < 100 else _HUGE + value
        return Range(max(round(value / reach), 1), min(round(value * reach), most), True, True)
    gap = abs(1 - value)
    near = _short(gap / reach)
    far = _short(gap * reach)
    is_near_one = role.is_near_one or Use.RATE in uses
    if is_near_one and 0.5 <= value < 1:
        return Range(round(max(1 - far, value / 2), 12), round(1 - near, 12), False, False)
    if is_near_one and 1 < value <= 1.5:
        return Range(round(1 + near, 12), round(1 + far, 12), False, False)
    high = _short(value * reach)
    if value < 1 and (is_near_one or Use.SHARE in uses or role is PROBABILITY):
        return Range(_short(value / reach), min(high, round(1 - near, 12)), value < 0.1, False)
    return Range(_short(value / reach), high, True, False)


def _short(number: float) -> float:
    return float(f"{number:.2g}")
