"""Reading the dates and durations that an LMS writes, in English or Chinese."""

import re
import unicodedata
from datetime import datetime

_MONTHS = ("jan", "feb", "mar", "apr", "may", "jun", "jul", "aug", "sep", "oct", "nov", "dec")
_MONTH = rf"(?P<month>{'|'.join(_MONTHS)})[a-z]*\.?"
# Not 4/5/2026, which is April in one country and May in the next.
_DATES = (
    re.compile(r"(?P<year>\d{4}) *[-/.年] *(?P<month>\d\d?) *[-/.月] *(?P<day>\d\d?)"),
    re.compile(rf"(?P<day>\d\d?) {_MONTH},? (?P<year>\d{{4}})"),
    re.compile(rf"{_MONTH} (?P<day>\d\d?),? (?P<year>\d{{4}})"),
)
_CLOCK = re.compile(r"(\d\d?):(\d\d)(?::(\d\d))?(?:\.\d+)? *(z\b|utc|[+-]\d\d:?\d\d)?")
_MORNING = re.compile(r"(?<![a-z])am\b|上午|凌晨|早上")
_AFTERNOON = re.compile(r"(?<![a-z])pm\b|下午|晚上")
_DAYS_IN = {
    "year|年": 365,
    "day|日|天": 1,
    "hour|小時|小时": 1 / 24,
    "min|分": 1 / 1440,
    "sec|秒": 1 / 86400,
}


def read_time(text: str) -> str:
    """Return a date and time in ISO form, with its zone if it has one, or "" if the text gives none."""
    text = unicodedata.normalize("NFKC", text).casefold()
    date = next(filter(None, (pattern.search(text) for pattern in _DATES)), None)
    clock = _CLOCK.search(text, date.end()) if date else None
    if not (date and clock):
        return ""
    month = int(date["month"]) if date["month"].isdigit() else 1 + _MONTHS.index(date["month"])
    hour = int(clock[1])
    if _MORNING.search(text) or _AFTERNOON.search(text):
        hour = hour % 12 + (12 if _AFTERNOON.search(text) else 0)
    zone = "+00:00" if clock[4] in ("z", "utc") else clock[4] or ""
    written = f"{date['year']}-{month:02}-{int(date['day']):02}T{hour:02}:{clock[2]}:{clock[3] or '00'}{zone}"
    try:
        return datetime.fromisoformat(written).isoformat()
    except ValueError:
        return ""


def read_days(text: str) -> float:
    """Return a duration such as "2 days 3 hours", in days."""
    return sum(
        int(count) * days
        for unit, days in _DAYS_IN.items()
        for count in re.findall(rf"(\d{{1,6}}) *(?:{unit})", text, re.IGNORECASE)
    )
