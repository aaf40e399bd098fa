"""Writing a class's pages in this process, and reading them without a browser."""

import html
import re

from pdgrade._grader.store.queries import open_store
from pdgrade.commands.publishing import publishing


def publish(course, **flags):
    with open_store(course.out, write=True) as store, publishing(store, **flags) as leaderboard:
        return leaderboard


def page_text(course, path):
    """Return a page's words, with one space between any two."""
    source = re.sub(r"(?s)<(style|script).*?</\1>|<[^>]*>", " ", (course.out / path).read_text())
    return " ".join(html.unescape(source).split())
