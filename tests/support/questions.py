"""Answering a question by pasting its line."""

import re


def pasted(question):
    """The setting that a question's answer offers, as a dotted key for Course.configure."""
    table, key, value = re.search(
        r"under \[(\S+?)\][^:]*: (\w+) = (\{.*?\}|\[.*?\]|\".*?\"|\w+)", question.answer
    ).groups()
    return f"{table}.{key} = {value}"
