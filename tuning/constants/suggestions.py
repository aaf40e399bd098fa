"""Lines with marks, to paste into a submission that has none."""

import math
import re
from collections import defaultdict
from collections.abc import Mapping
from dataclasses import replace

from pdgrade._tuning.constants.candidates import Survey
from pdgrade._tuning.marks.literals import literals_of
from pdgrade._tuning.marks.mark import Mark
from pdgrade._tuning.marks.tokens import ENCODING

MAX_SUGGESTIONS = 20

_ORDINALS = {1: "1st", 2: "2nd", 3: "3rd"}


def suggested_marks(sources: Mapping[str, str]) -> list[str]:
    """Return `file:line: code  // tune: ...` for the seeds and the likeliest constants, in source order."""
    survey = Survey(sources)
    marks = survey.seeds() + survey.constants()[:MAX_SUGGESTIONS]
    lines = defaultdict(list)
    for mark in sorted(
        marks, key=lambda mark: (mark.path, mark.line.number, bool(mark.range), mark.literal.token.start)
    ):
        lines[mark.place].append(mark)
    return [f"{place}: {_marked_line(own, sources[own[0].path])}" for place, own in lines.items()]


def _marked_line(marks: list[Mark], source: str) -> str:
    tokens = marks[0].line.code
    code = source[tokens[0].start : tokens[-1].end].encode(ENCODING).decode(errors="replace")
    return f"{code}  // tune: {', '.join(_item(mark, source, len(marks)) for mark in marks)}"


def _item(mark: Mark, source: str, marks_on_line: int) -> str:
    if not mark.range:
        text = mark.literal.token.text
        others = [
            each
            for each in literals_of(mark.line, source)
            if each and not mark.overlaps(replace(mark, literal=each))
        ]
        return f"seed={text}" if others and not re.search(r"[\s,;]", text) else "seed"
    literal = mark.literal
    span = mark.range
    if isinstance(literal.value, int) and not literal.follows_real_type:
        span = span.between(math.ceil(span.low), math.ceil(span.high))
    literals = literals_of(mark.line, source)
    if len(literals) == marks_on_line == 1:
        return str(span)
    if sum(bool(each and each.name == literal.name) for each in literals) == 1:
        return f"{literal.name}={span}"
    place = 1 + sum(token.kind == "number" for token in literal.before)
    return f"{_ORDINALS.get(place, f'{place}th')}={span}"
