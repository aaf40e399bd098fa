"""Numbers, times and sentences as the pages show them."""

import re
from collections.abc import Iterable

from pdgrade._grader.scoring.results import figure


def places_for(values: Iterable[float | None]) -> int:
    """Return the number of decimals, at most 3, that a column of these values needs."""
    return max((len(figure(value).partition(".")[2]) for value in values if value is not None), default=0)


def grouped(value: float | None, places: int | None = None) -> str:
    """Format a number with thousands separators. Without `places`, it has the decimals that it needs."""
    if value is None:
        return ""
    places = places_for([value]) if places is None else places
    return f"{round(value, places) + 0:,.{places}f}"


def grouped_in(text: str) -> str:
    """Put thousands separators into the large numbers of a sentence. In a formula, a comma means more."""
    if " = " in text:
        return text
    return re.sub(r"(?<![\w.])[1-9]\d{3,}\b", lambda found: f"{int(found[0]):,}", text)


def sentence(message: str) -> str:
    """Give a message a capital letter and a full stop."""
    return message[:1].upper() + message[1:] + ("" if message.endswith((".", "?")) else ".")


def moment(timestamp: str) -> str:
    """Shorten one of the store's ISO times to the minute."""
    return f"{timestamp.replace('T', ' ')[:16]} UTC"
