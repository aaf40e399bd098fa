"""Numbers as programs print them, read exactly."""

import re
from fractions import Fraction

from pdgrade._grader.common.findings import Findings, shown

# The lengths are bounded so that 1e999999999 is refused and not computed.
_NUMBER = re.compile(r"[+-]?([0-9]{1,60}(\.[0-9]{0,60})?|\.[0-9]{1,60})([eE][+-]?[0-9]{1,3})?")
_PLAIN = re.compile(r"-?[0-9]{1,60}")


def parse_number(word: str) -> Fraction | None:
    return Fraction(word) if _NUMBER.fullmatch(word) else None


def is_number(word: str) -> bool:
    return _NUMBER.fullmatch(word) is not None


def parse_whole(word: str) -> int | None:
    if _PLAIN.fullmatch(word):
        return int(word)
    value = parse_number(word)
    return int(value) if value is not None and value.denominator == 1 else None


def solution_integer(word: str, what: str, line: int, findings: Findings) -> int | None:
    """Read an integer in a solution. 5.5 is a fault and gives None; 5.0 or +5 is only a warning."""
    if _PLAIN.fullmatch(word):
        return int(word)
    value = parse_whole(word)
    if value is None:
        findings.faults.add("bad-number", f"{what} is {shown(word)}; it must be a whole number", line)
    else:
        findings.quirk("number-form", f"{what} is written {word}, not as plain digits", line)
    return value


def decimal(value: Fraction | int) -> str:
    """Write a number without an exponent or trailing zeros, exact up to twelve places."""
    whole, rest = divmod(round(abs(Fraction(value)) * 10**12), 10**12)
    return ("-" if value < 0 else "") + f"{whole}.{rest:012d}".rstrip("0").rstrip(".")
