"""Printing what the TA should look at. A few items are printed whole, and many are summed up."""

from collections import defaultdict
from collections.abc import Mapping, Sequence

from pdgrade._grader.common.findings import listing
from pdgrade._grader.scoring.leaderboard import Leaderboard
from pdgrade._grader.scoring.review_items import FOR_INFORMATION, Item, review_items
from pdgrade._grader.scoring.tried_mends import mend_lines
from pdgrade.commands import options

_MOST_PRINTED_WHOLE = 8
# These are never the students' doing, so each different one is printed.
_ALWAYS_WHOLE = ("Notices", "Grader errors", "Nothing was handed in")


def print_review(leaderboard: Leaderboard) -> None:
    groups = {
        title: items for title, items in review_items(leaderboard).items() if title not in FOR_INFORMATION
    }
    optional = {title: items for title, items in groups.items() if items[0].topic not in _ALWAYS_WHOLE}
    is_many = sum(map(len, optional.values())) > _MOST_PRINTED_WHOLE
    for title, items in groups.items():
        if not (is_many and title in optional):
            _print_whole(title, items)
    if is_many:
        _sum_up(optional)
        _print_mends(leaderboard)


def _print_whole(title: str, items: Sequence[Item]) -> None:
    alike: dict[tuple[str, str], list[str]] = defaultdict(list)
    for item in items:
        alike[item.text, item.fix] += item.students
    options.say(f"\n{title}")
    for (text, fix), students in alike.items():
        who = listing(students, 8 if text else 200)
        options.say("  " + ": ".join(filter(None, [who, text])).replace("\n", "\n      "))
        if fix:
            options.say(f"    To mend: {fix}".replace("\n", "\n      "))


def _sum_up(groups: Mapping[str, Sequence[Item]]) -> None:
    by_topic: dict[str, list[Item]] = defaultdict(list)
    for items in groups.values():
        by_topic[items[0].topic] += items
    options.say("\nThe report's first page has the cause of each of these, and any advice")
    for topic, items in by_topic.items():
        students = sorted({item.submission for item in items})
        options.say(f"  {topic}: {listing(students, 8)}")


def _print_mends(leaderboard: Leaderboard) -> None:
    mends = dict.fromkeys(mend_lines(mend, leaderboard.assignment) for mend in leaderboard.mends.values())
    if mends:
        options.say("\nThese settings worked when they were tried")
    for lines in mends:
        options.say(f"  {lines}".replace("\n", "\n    "))
