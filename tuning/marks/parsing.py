"""Finding the `// tune:` marks of a submission."""

import re
from collections.abc import Iterator, Mapping
from itertools import combinations

from pdgrade._grader.common.errors import FileError
from pdgrade._grader.common.findings import shown
from pdgrade._tuning.marks.declarations import as_stored
from pdgrade._tuning.marks.literals import Literal, literals_of, required_literal, truths_of
from pdgrade._tuning.marks.mark import SEED, Mark, Range, with_own_names
from pdgrade._tuning.marks.seeds import marked_seed
from pdgrade._tuning.marks.tokens import Line, is_python, source_lines

# Values reach the program as doubles, which hold every whole number up to here.
MAX_WHOLE = 2**53
# A range with fewer whole numbers than this is too coarse for a double.
_MIN_WHOLE_VALUES = 20

_BOUND = r"[+-]?(?:\d+(?:\.\d+)?|\.\d+)(?:e[+-]?\d+)?"
_OPENING = r"^(?:/[/*!<]+|#+)\s*tune"
_ITEM = re.compile(
    rf"(?:(?P<which>[\w.'+-]+)\s*=\s*)?(?P<low>{_BOUND})f?\s*\.\.\s*(?P<high>{_BOUND})f?"
    r"(?P<log>[\s,]+log\b(?!\s*=))?|seed\b(?:\s*=\s*(?P<seed>[^\s,;]+))?",
    re.IGNORECASE,
)
_ANY_ITEM = "(?:{})".format(re.sub(r"\?P<\w+>", "?:", _ITEM.pattern))
_NEXT_ITEM = rf"\s*,\s*(?=[\w.'+-]+\s*=\s*{_BOUND}f?\s*\.\.|seed=)"
_MARK = re.compile(
    rf"(?:\btune\s*:|{_OPENING}\b)\s*(?P<items>{_ANY_ITEM}(?:{_NEXT_ITEM}{_ANY_ITEM})*)"
    rf"(?!{_NEXT_ITEM})\s*(?:$|\*/|//|[,;(#]|- )",
    re.IGNORECASE,
)
_MEANT_AS_MARK = re.compile(
    rf"{_OPENING}(?:\s*:|\W+\d[\d.]*\s*(?:[-~,]|to)\s*\.?\d)"
    r"|\btune:\s*[-.\d]|\btun(?:e|ing)\W*\d[\d.e+-]*\s*\.\.",
    re.IGNORECASE,
)
_LOST_ITEM = re.compile(r"\s*,\s*(\w+\s*=|seed\b)")
_ORDINAL = re.compile(r"([1-9]\d?)(?:st|nd|rd|th)")


def find_marks(sources: Mapping[str, str], *, only_seeds: bool = False) -> list[Mark]:
    """Return the marks of these source files, each constant under a name of its own."""
    marked = [path for path, source in sorted(sources.items()) if "tune" in source.lower()]
    return with_own_names(mark for path in marked for mark in _marks_in(path, sources, only_seeds))


def is_off(line: Line) -> bool:
    """Whether a line's comment keeps --auto away from it."""
    return any(
        re.search(rf"(\btune\s*:|{_OPENING})\s*off\b", comment.text, re.I) for comment in line.comments
    )


def _marks_in(path: str, sources: Mapping[str, str], only_seeds: bool) -> Iterator[Mark]:
    source = sources[path]
    for line in source_lines(source, path):
        text = " ".join(comment.text for comment in line.comments)
        # Without code, a mark inside other text is a line that was commented out.
        found = _MARK.search(text) if line.code else None
        try:
            if (
                found
                and not only_seeds
                and "=" in found["items"]
                and _LOST_ITEM.match(text, found.end("items"))
            ):
                raise ValueError("write a mark as NAME=LOW..HIGH, or seed=VALUE, for each number")
            if found:
                items = [item for item in _ITEM.finditer(found["items"]) if not (only_seeds and item["low"])]
                yield from _marks_of(items, path, line, sources)
            elif only_seeds or is_off(line) or (is_python(path) and not re.search(r"\d", text)):
                continue
            elif line.code and _MEANT_AS_MARK.search(text):
                sign = "#" if is_python(path) else "//"
                raise ValueError(
                    f"write a mark as {sign} tune: LOW..HIGH, with log after it or not, or {sign} tune: seed"
                )
            elif _MEANT_AS_MARK.match(text) and _MARK.search(text):
                raise ValueError("put the mark at the end of the line that holds the number")
        except ValueError as error:
            raise FileError(path, line.number, str(error)) from error


def _marks_of(items: list[re.Match[str]], path: str, line: Line, sources: Mapping[str, str]) -> list[Mark]:
    source = sources[path]
    marks = []
    for item in items:
        if not item["low"]:
            marks.append(Mark(SEED, path, line, marked_seed(item["seed"], path, line, source)))
            continue
        literal = (
            _named_literal(item["which"], line, source) if item["which"] else required_literal(line, source)
        )
        if not is_python(path):
            literal = as_stored(literal, line, sources)
        marks.append(Mark(literal.name, path, line, literal, _range(item, literal)))
    if any(one.overlaps(other) for one, other in combinations(marks, 2)):
        raise ValueError(
            "two marks apply to one number; say which each means, as in a=1..9, b=1..9 or seed=s"
        )
    return marks


def _named_literal(which: str, line: Line, source: str) -> Literal:
    """Return the number that a mark names: by its variable, as it is written, or by its place."""
    literals = literals_of(line, source)
    ordinal = _ORDINAL.fullmatch(which)
    if ordinal:
        named = list(filter(None, literals[int(ordinal[1]) - 1 : int(ordinal[1])]))
    else:
        named = [
            each for each in literals + truths_of(line) if each and which in (each.name, each.token.text)
        ]
    if len(named) != 1:
        raise ValueError(
            f"{shown(which)} names {len(named) or 'none'} of this line's numbers; "
            "name one by its variable, as it is written, or by its place, such as 2nd"
        )
    return named[0]


def _range(found: re.Match[str], literal: Literal) -> Range:
    low = float(found["low"])
    high = float(found["high"])
    log = bool(found["log"])
    written = f"{found['low']}..{found['high']}"
    present = shown(literal.token.text)
    which = "the number" if found["which"] else "the last number on the line"
    if not low < high or max(-low, high) > MAX_WHOLE:
        raise ValueError(f"in {written}, the first number must be the smaller, and both at most 9e15 in size")
    if not low <= literal.value <= high:
        raise ValueError(f"{which} is {present}, which is not in {written}")
    if log and low <= 0:
        raise ValueError(f"a log range must start above 0, and {written} does not")
    if low < 0 and "u" in literal.suffix.lower():
        raise ValueError(f"{present} is unsigned, so its range cannot start below 0")
    whole = isinstance(literal.value, int)
    has_fraction = not (low.is_integer() and high.is_integer())
    may_be_real = literal.follows_real_type and not literal.suffix
    if whole and may_be_real and (has_fraction or high - low < _MIN_WHOLE_VALUES):
        whole = False
    if literal.in_integer and has_fraction:
        raise ValueError(f"{literal.name} is an integer variable, so {written} must be whole numbers")
    if whole and has_fraction:
        raise ValueError(
            f"{present} is a whole number, and {written} has a fraction; "
            f"write {literal.value}.0, or give a range of whole numbers"
        )
    return Range(low, high, log, whole)
