"""Finding the `// tune:` marks of a submission."""

import re
from collections.abc import Collection, Iterator, Mapping
from dataclasses import dataclass, replace
from itertools import groupby

from pdgrade._grader.common.errors import FileError
from pdgrade._grader.common.findings import shown
from pdgrade._tuning.marks.declarations import as_stored
from pdgrade._tuning.marks.literals import Literal, last_literal
from pdgrade._tuning.marks.tokens import Line, Token, source_lines

SEED = "seed"
# Values reach the program as doubles, which hold every whole number up to here.
MAX_WHOLE = 2**53
# A range with fewer whole numbers than this is too coarse for a double.
_MIN_WHOLE_VALUES = 20

_BOUND = r"[+-]?(?:\d+(?:\.\d+)?|\.\d+)(?:e[+-]?\d+)?"
_MARK = re.compile(
    r"(?:\btune\s*:|^/[/*!<]+\s*tune\b)\s*"
    rf"(?:seed|(?P<low>{_BOUND})f?\s*\.\.\s*(?P<high>{_BOUND})f?(?P<log>[\s,]+log)?)"
    r"\s*(?:$|\*/|//|[,;(#]|- )",
    re.IGNORECASE,
)
_MEANT_AS_MARK = re.compile(
    r"^/[/*!<]+\s*tune(?:\s*:|\W+\d[\d.]*\s*(?:[-~,]|to)\s*\.?\d)"
    r"|\btune:\s*[-.\d]|\btun(?:e|ing)\W*\d[\d.e+-]*\s*\.\.",
    re.IGNORECASE,
)
# What students seed with, when it is not a number.
CHANGING_SEED = re.compile(
    r"(?:std)?(?:::)?\b(?:time\s*\(\s*(?:0|NULL|nullptr)\s*\)|random_device\s*(?:\{\s*\}|\(\s*\))\s*\(\s*\))"
    r"|\brd\s*\(\s*\)|(?:std::)?\bchrono::\w+::now\(\)\.time_since_epoch\(\)\.count\(\)"
)
SEEDING = re.compile(
    r"srand(om|48)?|mt19937(_64)?|default_random_engine|minstd_rand0?|\w*seed", re.IGNORECASE
)
_TRUTH = {"false": 0, "true": 1}
_LAST_VARIABLE = re.compile(r"(?<=[({=)])\s*([A-Za-z_]\w*(?:(?:\.|->|::)\w+)*)[\s)};]*$")


@dataclass(frozen=True)
class Range:
    low: float
    high: float
    log: bool
    whole: bool


@dataclass(frozen=True, eq=False)
class Mark:
    """A marked constant. One without a range is a seed."""

    name: str
    path: str
    line: Line
    literal: Literal
    range: Range | None = None

    @property
    def place(self) -> str:
        return f"{self.path}:{self.line.number}"


def find_marks(sources: Mapping[str, str], *, only_seeds: bool = False) -> list[Mark]:
    """Return the marks of these source files, each constant under a name of its own."""
    marks: list[Mark] = []
    names = {SEED}
    for path, source in sorted(sources.items()):
        for mark in _marks_in(path, sources, only_seeds) if "tune" in source.lower() else ():
            if mark.range:
                mark = replace(mark, name=_unused(mark.name, names))
                names.add(mark.name)
            marks.append(mark)
    return marks


def _unused(name: str, taken: Collection[str]) -> str:
    numbered = (f"{name}_{number}" for number in range(2, len(taken) + 3))
    return next(each for each in (name, *numbered) if each not in taken)


def _marks_in(path: str, sources: Mapping[str, str], only_seeds: bool) -> Iterator[Mark]:
    source = sources[path]
    for line in source_lines(source):
        text = " ".join(comment.text for comment in line.comments)
        # Without code, a mark inside other text is a line that was commented out.
        found = _MARK.search(text) if line.code else None
        try:
            if found and not found["low"]:
                yield Mark(SEED, path, line, seed_literal(line, source))
            elif only_seeds:
                continue
            elif found:
                literal = as_stored(_required_literal(line, source), line, sources)
                yield Mark(literal.name, path, line, literal, _range(found, literal))
            elif line.code and _MEANT_AS_MARK.search(text):
                raise ValueError(
                    "write a mark as // tune: LOW..HIGH, with log after it or not, or // tune: seed"
                )
            elif _MEANT_AS_MARK.match(text) and _MARK.search(text):
                raise ValueError("put the mark at the end of the line that holds the number")
        except ValueError as error:
            raise FileError(path, line.number, str(error)) from error


def _required_literal(line: Line, source: str) -> Literal:
    literal = last_literal(line, source)
    if literal:
        return literal
    for at, token in reversed(list(enumerate(line.code))):
        if token.text in _TRUTH:
            return Literal(token, _TRUTH[token.text], "", line.code[:at])
    raise ValueError("a mark applies to the last number on its line, and this line has no plain number")


def seed_literal(line: Line, source: str) -> Literal:
    """Return the seed of a line: its call of time() or the like, its last number, or its last variable."""
    # Another statement on the line may read the clock for a timer.
    statements = (list(tokens) for _, tokens in groupby(line.code, lambda token: token.text == ";"))
    seeding = (tokens for tokens in statements if any(SEEDING.fullmatch(token.text) for token in tokens))
    line = replace(line, code=next(seeding, line.code))
    span = (line.code[0].start, line.code[-1].end)
    found = CHANGING_SEED.search(source, *span)
    variable = None if found or last_literal(line, source) else _LAST_VARIABLE.search(source, *span)
    if found:
        token = Token("call", found[0], found.start())
    elif variable:
        token = Token("call", variable[1], variable.start(1))
    else:
        return _required_literal(line, source)
    return Literal(token, 0, "u", [each for each in line.code if each.start < token.start])


def _range(found: re.Match[str], literal: Literal) -> Range:
    low = float(found["low"])
    high = float(found["high"])
    log = bool(found["log"])
    written = f"{found['low']}..{found['high']}"
    present = shown(literal.token.text)
    if not low < high or max(-low, high) > MAX_WHOLE:
        raise ValueError(f"in {written}, the first number must be the smaller, and both at most 9e15 in size")
    if not low <= literal.value <= high:
        raise ValueError(f"the last number on the line is {present}, which is not in {written}")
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
